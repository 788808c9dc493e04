//! The scopes of a source file, and the names that each binds.

use super::{Binding, scanner};
use std::ops::Range;

pub struct Outline {
    pub(super) text: String,
    pub(super) line_starts: Vec<usize>,
    /// In order of their starts. The first is the file, and is its own parent.
    pub(super) scopes: Vec<Scope>,
}

pub(super) struct Scope {
    pub kind: ScopeKind,
    /// Of a module or a macro's rules.
    pub name: String,
    pub parent: usize,
    /// From the start of the item or statement to the opening delimiter.
    pub header: Range<usize>,
    pub end: usize,
    pub entries: Vec<Entry>,
    pub globs: Vec<Vec<String>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum ScopeKind {
    Module,
    Block,
    /// The body of an `impl` or a trait, whose names are not in scope.
    Members,
    /// An `extern` block, whose names belong to the scope around it.
    Extern,
    /// The braces of a macro call, whose `pub` items are taken to appear around it.
    MacroCall,
    /// The rules of a macro, whose names are looked up wherever it is used.
    MacroRules,
}

pub(super) struct Entry {
    pub name: String,
    pub binding: Binding,
    pub kind: EntryKind,
    /// A block that starts in this range holds the item itself.
    pub header: Range<usize>,
    pub conditional: bool,
    pub public: bool,
    /// The path of some import in the file starts with this name.
    pub starts_import: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum EntryKind {
    Item,
    Module,
    Macro,
}

impl Outline {
    pub fn of(text: &str) -> Self {
        let text = without_mark(text);
        let breaks = text.match_indices('\n').map(|(at, _)| at + 1);
        let line_starts = std::iter::once(0).chain(breaks).collect();
        Self { text: text.to_owned(), line_starts, scopes: scanner::scan(text) }
    }

    pub(super) fn is_of(&self, text: &str) -> bool {
        self.text == without_mark(text)
    }
}

fn without_mark(text: &str) -> &str {
    text.strip_prefix('\u{feff}').unwrap_or(text)
}
