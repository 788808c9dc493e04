//! Errors and warnings, in one form for the compiler and for the command.

use proc_macro2::{Literal, Span, TokenStream};
use quote::quote_spanned;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    Warning,
    Error,
}

/// A message at the user's own tokens. It has one span, so its notes name the other sites by line.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub level: Level,
    pub span: Span,
    pub message: String,
    pub notes: Vec<String>,
    pub help: Option<String>,
}

impl Diagnostic {
    pub(crate) fn error(span: Span, message: impl Into<String>) -> Self {
        Self { level: Level::Error, span, message: message.into(), notes: Vec::new(), help: None }
    }

    pub(crate) fn warning(span: Span, message: impl Into<String>) -> Self {
        Self { level: Level::Warning, ..Self::error(span, message) }
    }

    #[must_use]
    pub(crate) fn note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    #[must_use]
    pub(crate) fn help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }

    pub fn is_error(&self) -> bool {
        self.level == Level::Error
    }

    /// The message, then a line for each note and for the help.
    pub fn text(&self) -> String {
        let notes = self.notes.iter().map(|note| format!("\nnote: {note}"));
        let help = self.help.iter().map(|help| format!("\nhelp: {help}"));
        std::iter::once(self.message.clone()).chain(notes).chain(help).collect()
    }

    pub(crate) fn literal(&self) -> Literal {
        let mut text = Literal::string(&self.text());
        text.set_span(self.span);
        text
    }

    /// As an expression it fits any type and silences the errors that would follow from it. The
    /// compiler prints it once, however often it stands.
    pub(crate) fn compile_error(&self) -> TokenStream {
        let text = self.literal();
        quote_spanned!(self.span=> ::core::compile_error! { #text })
    }

    pub(crate) fn from_syntax(error: syn::Error) -> impl Iterator<Item = Self> {
        error.into_iter().map(|error| Self::error(error.span(), error.to_string()))
    }
}
