//! From a path to analysed blocks: the steps that every subcommand shares.

use crate::blocks::{self, Found, MAX_DEPTH, Search};
use crate::console::{Console, Status};
use crate::excerpt::Excerpts;
use crate::file::{File, Unreadable, name_of};
use crate::paths::Input;
use cml_analysis::anf::{Loc, SiteId};
use cml_analysis::deadlock::{self, Report};
use cml_analysis::{Analysis, Level, Outcome};
use proc_macro2::Span;
use std::cell::OnceCell;
use std::path::Path;

pub struct Block {
    /// The macro's path, or the attribute.
    pub head: Span,
    pub whole: Span,
    pub outcome: Outcome,
    late_check: OnceCell<Report>,
}

impl Block {
    fn analyse(Found { source, surroundings, head, whole }: Found) -> Self {
        let outcome = cml_analysis::analyse(source, &surroundings);
        Self { head, whole, outcome, late_check: OnceCell::new() }
    }

    pub fn line(&self) -> usize {
        self.head.start().line
    }

    pub fn analysis(&self) -> Option<&Analysis> {
        self.outcome.analysis.as_ref()
    }

    /// The macro skips this check under `deadlock = "allow"` or after an error. Here it is always made.
    pub fn deadlock<'a>(&'a self, analysis: &'a Analysis) -> &'a Report {
        let check = || deadlock::check(&analysis.program, &analysis.options);
        analysis.deadlock.as_ref().unwrap_or_else(|| self.late_check.get_or_init(check))
    }

    /// The places that create channels, in the order of the source.
    pub fn sites(&self) -> Vec<SiteId> {
        let Some(Analysis { program, .. }) = self.analysis() else { return Vec::new() };
        let mut sites: Vec<_> = program.sites.ids().collect();
        sites.sort_by_cached_key(|&id| self.span_of(program.sites[id].loc).start());
        sites
    }

    fn holds(&self, span: Span) -> bool {
        (self.whole.start()..self.whole.end()).contains(&span.start())
    }

    /// The span if it is part of the block, and otherwise the block's head.
    pub fn own(&self, span: Span) -> Span {
        let inside = self.whole.join(span).is_some_and(|both| {
            both.start() == self.whole.start() && both.end() == self.whole.end()
        });
        if inside { span } else { self.head }
    }

    pub fn span_of(&self, loc: Loc) -> Span {
        self.analysis().map_or(self.head, |analysis| self.own(analysis.program.spans[loc]))
    }

    pub fn line_of(&self, loc: Loc) -> usize {
        self.span_of(loc).start().line
    }
}

pub struct Analysed {
    pub file: File,
    pub blocks: Vec<Block>,
    /// The lines of the blocks that only a use of the `macro_rules!` around them completes.
    pub templates: Vec<usize>,
    /// What is wrong with the file outside its blocks.
    pub fault: Option<Unreadable>,
}

impl Analysed {
    pub fn read(input: &Input) -> Result<Self, Unreadable> {
        let file = File::read(&input.path)?;
        let Search { blocks, templates, too_deep } = blocks::search(&file);
        let blocks = analyse_all(blocks);
        let fault = match too_deep {
            Some(span) => Some((span, format!("brackets nest more than {MAX_DEPTH} deep"))),
            // In a folder, a file with no block may well be a fragment for `include!`.
            None if input.named || !blocks.is_empty() => syntax_error(&file),
            None => None,
        };
        let fault = fault.filter(|(span, _)| !blocks.iter().any(|block| block.holds(*span)));
        let fault = fault.map(|(span, cause)| Unreadable::at(&file.path, span, cause));
        let templates = templates.iter().map(|span| span.start().line).collect();
        Ok(Self { file, blocks, templates, fault })
    }

    /// Reads the one file of a subcommand, and reports what is wrong with it.
    pub fn open(path: &Path, console: &mut Console) -> Option<Self> {
        let read = Self::read(&Input { path: path.to_owned(), named: true });
        let analysed = read.map_err(|unreadable| refuse(&unreadable, console)).ok()?;
        analysed.complain(console, |level| level == Level::Error);
        if analysed.blocks.is_empty() && analysed.templates.is_empty() && analysed.fault.is_none() {
            console.note(&format!("{} has no `cml!` block", analysed.file.name));
        }
        Some(analysed)
    }

    pub fn complain(&self, console: &mut Console, wanted: impl Fn(Level) -> bool) {
        if let Some(fault) = &self.fault {
            refuse(fault, console);
        }
        for line in &self.templates {
            let place = format!("{}:{line}", self.file.name);
            console.note(&format!("skipped the block at {place}, which uses a macro's variables"));
        }
        let excerpts = Excerpts::of(&self.file);
        for block in &self.blocks {
            for diagnostic in block.outcome.diagnostics.iter().filter(|it| wanted(it.level)) {
                let status = match diagnostic.level {
                    Level::Error => Status::WouldNotCompile,
                    Level::Warning => Status::Success,
                };
                console
                    .complain(status, excerpts.diagnostic(diagnostic, block.own(diagnostic.span)));
            }
        }
    }
}

/// A block inside one that does not parse is passed over, so that one mistake gives one message.
fn analyse_all(found: Vec<Found>) -> Vec<Block> {
    let mut blocks = Vec::<Block>::new();
    for next in found {
        if !blocks.last().is_some_and(|last| last.analysis().is_none() && last.holds(next.head)) {
            blocks.push(Block::analyse(next));
        }
    }
    blocks
}

pub fn refuse(Unreadable { path, cause }: &Unreadable, console: &mut Console) {
    console.refuse(&format!("cannot read {}: {cause}", name_of(path)), None);
}

fn syntax_error(file: &File) -> Option<(Span, String)> {
    // What is too deep to parse safely is given the benefit of the doubt.
    cml_analysis::check_nesting(&file.tokens).ok()?;
    let error = syn::parse2::<syn::File>(file.tokens.clone()).err()?;
    let last = || Some(file.tokens.clone().into_iter().last()?.span());
    let span = error.span().source_text().filter(|text| !text.is_empty()).map(|_| error.span());
    Some((span.or_else(last)?, format!("it is not Rust: {error}")))
}
