//! Messages that quote the user's source, in the compiler's style.

use crate::console::printable;
use crate::file::File;
use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Snippet};
use cml_analysis::Diagnostic;
use proc_macro2::Span;

pub struct Excerpts<'a> {
    name: &'a str,
    lines: Vec<&'a str>,
}

impl<'a> Excerpts<'a> {
    pub fn of(file: &'a File) -> Self {
        Self { name: &file.name, lines: file.text.split('\n').collect() }
    }

    /// The first line of a span of this file, marked and labelled.
    pub fn quote(&self, span: Span, label: Option<&str>) -> Snippet<'a, Annotation<'a>> {
        let (start, end) = (span.start(), span.end());
        let line = self.lines[start.line - 1];
        let offset = |column| line.char_indices().nth(column).map_or(line.len(), |(at, _)| at);
        let last = if end.line == start.line { offset(end.column) } else { line.len() };
        let mark = AnnotationKind::Primary.span(offset(start.column)..last);
        Snippet::source(line)
            .line_start(start.line)
            .path(self.name)
            .annotation(mark.label(label.map(printable)))
    }

    pub fn diagnostic(&self, diagnostic: &'a Diagnostic, span: Span) -> Group<'a> {
        let level = match diagnostic.level {
            cml_analysis::Level::Error => Level::ERROR,
            cml_analysis::Level::Warning => Level::WARNING,
        };
        let tidy = |text: &str| text.lines().map(printable).collect::<Vec<_>>().join("\n");
        level
            .primary_title(&diagnostic.message)
            .element(self.quote(span, None))
            .elements(diagnostic.notes.iter().map(|note| Level::NOTE.message(tidy(note))))
            .elements(diagnostic.help.iter().map(|help| Level::HELP.message(tidy(help))))
    }
}
