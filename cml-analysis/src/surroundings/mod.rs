//! What is known of the code around a block. Knowing nothing is always sound.
//!
//! The macro and the command both learn it here, from the source file's text and the package's
//! manifest, so they cannot disagree.

pub(crate) mod globs;
mod lexer;
mod manifest;
mod outline;
mod resolve;
mod scanner;
#[cfg(test)]
mod tests;

pub use manifest::Manifest;
pub use outline::Outline;

use crate::Source;
use proc_macro2::LineColumn;
use resolve::Visible;
use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::PathBuf;

/// The edition decides when temporaries, and so the guards in them, are dropped.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Edition {
    Rust2021,
    #[default]
    Rust2024,
}

/// What a name means in the scopes that enclose a block.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Binding {
    /// Imported by `use`, with its whole path: `["std", "collections", "HashMap"]`.
    Import(Vec<String>),
    /// An item or macro of the user's, or a name with several meanings under `#[cfg]`.
    Defined,
}

#[derive(Clone, Debug, Default)]
pub struct Surroundings {
    pub(crate) edition: Edition,
    /// The name under which the user depends on this library, if it is not `cml`.
    pub(crate) renamed: Option<String>,
    /// At least those that the block mentions.
    pub(crate) names: BTreeMap<String, Binding>,
    /// Those of the names that the enclosing function binds, which a module in it cannot see.
    pub(crate) in_function: BTreeSet<String>,
}

impl Surroundings {
    /// For the block whose macro path or attribute starts at `start`.
    pub fn new(manifest: Manifest, outline: &Outline, start: LineColumn, block: &Source) -> Self {
        let words = block.words();
        let Visible { names, in_function } =
            outline.visible_at(start, &|name| words.contains(name));
        Self { names, in_function, ..Self::of_package(manifest) }
    }

    /// For a block with no names around it.
    pub fn of_package(Manifest { edition, renamed }: Manifest) -> Self {
        Self { edition, renamed, ..Self::default() }
    }

    /// The name of this library in the user's code.
    pub(crate) fn facade(&self) -> &str {
        self.renamed.as_deref().unwrap_or("cml")
    }

    /// The same, from the files on disk. Whatever cannot be read is left unknown.
    pub fn of_call_site(
        file: Option<PathBuf>,
        start: LineColumn,
        manifest_dir: Option<PathBuf>,
        block: &Source,
    ) -> Self {
        thread_local! {
            // A file's blocks are expanded one after another, so each file is scanned once.
            static LAST: RefCell<Outline> = RefCell::new(Outline::of(""));
        }
        let manifest = manifest_dir.map(|dir| Manifest::read(&dir)).unwrap_or_default();
        let text = file.and_then(|file| fs::read_to_string(file).ok()).unwrap_or_default();
        LAST.with_borrow_mut(|outline| {
            if !outline.is_of(&text) {
                *outline = Outline::of(&text);
            }
            Self::new(manifest, outline, start, block)
        })
    }
}
