//! What is in scope at a `#[pipeline]` loop: the block's variables, and what went into each.

use std::collections::BTreeSet;

use proc_macro2::TokenStream;
use syn::Ident;

use super::effects::{Effects, Scan};
use super::items::Items;
use super::shape::{Binding, Shape};

/// A variable of the block that is in scope at a loop.
#[derive(Clone)]
pub(super) struct Declared {
    pub(super) binding: Binding,
    /// It belongs to the innermost function or closure, which can move it, and ends with it.
    pub(super) is_in_frame: bool,
    /// It has been named since it was declared, so something may be borrowing it.
    pub(super) is_mentioned: bool,
    pub(super) origin: Origin,
}

/// What went into a value.
#[derive(Clone, Default)]
pub(super) struct Origin {
    /// The effects that using it may have.
    pub(super) effects: Effects,
    /// The variables that it may borrow from or share state with.
    pub(super) sources: BTreeSet<String>,
    pub(super) borrows_exclusively: bool,
    pub(super) is_clone: bool,
    /// It comes from stdout or stderr, and then whether from their lock.
    names_output: bool,
    locks: bool,
}

#[derive(Default)]
pub(super) struct Scope {
    pub(super) variables: Vec<Declared>,
    /// Inside one of the block's functions, every name that is not in `variables` is an item.
    pub(super) is_complete: bool,
    pub(super) is_const: bool,
    /// The written return type of the enclosing function shows no borrow.
    pub(super) returns_no_borrow: bool,
}

impl Scope {
    pub(super) fn find(&self, name: &str) -> Option<&Declared> {
        self.variables.iter().rev().find(|variable| variable.binding.name == name)
    }

    /// That lock is re-entrant: this thread may print while it is held, and another would block.
    pub(super) fn may_hold_output_lock(&self) -> bool {
        self.variables.iter().any(|variable| variable.origin.names_output && variable.origin.locks)
    }

    pub(super) fn find_mut(&mut self, name: &Ident) -> Option<&mut Declared> {
        self.variables.iter_mut().rev().find(|variable| variable.binding.name == *name)
    }

    pub(super) fn origin(&self, tokens: TokenStream, items: &Items) -> Origin {
        let scan = Scan::of(tokens);
        let mut origin = Origin {
            effects: items.effects(&scan),
            sources: BTreeSet::new(),
            borrows_exclusively: scan.borrows_exclusively,
            is_clone: scan.items.contains("clone"),
            names_output: ["stdout", "stderr"].iter().any(|&name| scan.items.contains(name)),
            locks: scan.items.contains("lock"),
        };
        for name in scan.variables {
            match self.find(&name) {
                Some(source)
                    if source.binding.shape == Shape::Scalar && !scan.borrows_exclusively =>
                {
                    continue;
                }
                Some(source) => origin.absorb(&source.origin),
                None if self.is_complete || !name.starts_with(char::is_lowercase) => continue,
                None => {}
            }
            origin.sources.insert(name);
        }
        origin
    }
}

impl Origin {
    pub(super) fn absorb(&mut self, other: &Self) {
        self.effects |= other.effects;
        self.sources.extend(other.sources.iter().cloned());
        self.borrows_exclusively |= other.borrows_exclusively;
        self.names_output |= other.names_output;
    }
}
