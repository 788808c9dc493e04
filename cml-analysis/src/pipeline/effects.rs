//! What a piece of code may do besides reading and writing the variables that it names.
//!
//! The scan is over tokens and goes by name, so it sees into macros, and a clash of names only
//! adds effects.

use std::collections::BTreeSet;
use std::ops::{BitAnd, BitOr, BitOrAssign};

use proc_macro2::{Delimiter, TokenStream, TokenTree};

use super::vocabulary::{self as words, listed};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Effects(u8);

impl Effects {
    pub(super) const NONE: Self = Self(0);
    pub(super) const PRINTS: Self = Self(1);
    /// Operates on a channel, a lock or other shared state.
    pub(super) const OPERATES: Self = Self(2);
    /// Names such state, so a value made from it may be a way to reach that state.
    pub(super) const SHARES: Self = Self(4);
    /// Must run on the loop's own thread.
    pub(super) const PINNED: Self = Self(8);
    /// Holds a `panic!` or an assertion.
    pub(super) const PANICS: Self = Self(16);
    /// Names a type whose destructor or operators have effects, which no statement shows.
    pub(super) const HIDDEN: Self = Self(32);
    /// May make a closure, so that its effects come when its value is used.
    pub(super) const LAZY: Self = Self(64);
    /// Names `Rc`: it has no order to keep, but cannot leave its thread.
    pub(super) const COUNTED: Self = Self(128);
    /// The effects that must keep their order.
    pub(super) const ORDERED: Self = Self(1 | 2 | 4 | 8);

    pub(super) fn any(self, of: Self) -> bool {
        self & of != Self::NONE
    }

    /// The effects of using a value that code with these effects has made.
    pub(super) fn latent(self) -> Self {
        if self.any(Self::LAZY) {
            self
        } else if self.any(Self::SHARES) {
            self & (Self::SHARES | Self::PINNED | Self::HIDDEN | Self::COUNTED)
        } else {
            self & (Self::HIDDEN | Self::COUNTED)
        }
    }
}

impl BitOr for Effects {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for Effects {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

impl BitAnd for Effects {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

/// The effects that tokens show by themselves, and the names through which they may have more.
#[derive(Default)]
pub(super) struct Scan {
    pub(super) effects: Effects,
    /// Names that may be the block's functions, methods, statics or types.
    pub(super) items: BTreeSet<String>,
    /// Names that may be variables.
    pub(super) variables: BTreeSet<String>,
    /// It may take a `&mut` that outlasts it.
    pub(super) borrows_exclusively: bool,
}

impl Scan {
    pub(super) fn of(tokens: TokenStream) -> Self {
        let mut scan = Self::default();
        scan.add(tokens);
        scan
    }

    fn add(&mut self, tokens: TokenStream) {
        let trees: Vec<_> = tokens.into_iter().collect();
        for (at, tree) in trees.iter().enumerate() {
            match tree {
                TokenTree::Group(group) => self.add(group.stream()),
                TokenTree::Ident(name) => {
                    self.name(&name.to_string(), &trees[..at], &trees[at + 1..]);
                }
                TokenTree::Punct(punct) if punct.as_char() == '|' => {
                    self.effects |= Effects::LAZY;
                    self.borrows_exclusively = true;
                }
                TokenTree::Literal(literal) => {
                    self.variables.extend(super::macros::captured_names(&literal.to_string()));
                }
                TokenTree::Punct(_) => {}
            }
        }
    }

    fn name(&mut self, name: &str, before: &[TokenTree], after: &[TokenTree]) {
        let back = |distance: usize| before.len().checked_sub(distance).map(|at| &before[at]);
        let is_member = is_punct(back(1), '.') && !is_punct(back(2), '.');
        let arguments = match after.first() {
            Some(TokenTree::Group(group)) if group.delimiter() == Delimiter::Parenthesis => {
                Some(group.stream())
            }
            _ => None,
        };
        let is_qualifier = is_punct(after.first(), ':') && is_punct(after.get(1), ':');
        let is_called = arguments.is_some() || is_qualifier && is_punct(after.get(2), '<');
        if is_punct(after.first(), '!') && matches!(after.get(1), Some(TokenTree::Group(_))) {
            self.effects |= macro_effects(name);
            return;
        }
        if is_member && !is_called {
            return;
        }
        self.borrows_exclusively |= name.ends_with("mut") || is_member && !words::is_cheap(name);
        self.borrows_exclusively |= matches!(name, "drain" | "by_ref" | "entry");
        if is_called {
            self.effects |= call_effects(name, arguments.is_some_and(|list| list.is_empty()));
        }
        if !is_member && (is_called || is_qualifier || name.starts_with(char::is_uppercase)) {
            self.effects |= type_effects(name);
        }
        self.effects |= match name {
            "__private" if after.get(2).is_some_and(|next| next.to_string() != "Duplicate") => {
                Effects::OPERATES
            }
            "unsafe" => Effects::OPERATES | Effects::PINNED,
            "fs" if is_qualifier => Effects::OPERATES,
            "impl" | "dyn" | "async" | "try_iter" => Effects::LAZY,
            _ => Effects::NONE,
        };
        let is_qualified = is_punct(back(1), ':') && is_punct(back(2), ':');
        let owner = back(3).filter(|_| is_qualified).map(ToString::to_string);
        if !owner.is_some_and(|owner| listed(words::OWNERS, &owner)) {
            self.items.insert(name.to_owned());
        }
        if !is_member && !is_qualified && !is_qualifier {
            self.variables.insert(name.to_owned());
        }
    }
}

fn is_punct(tree: Option<&TokenTree>, expected: char) -> bool {
    matches!(tree, Some(TokenTree::Punct(punct)) if punct.as_char() == expected)
}

fn macro_effects(name: &str) -> Effects {
    if listed(words::PRINTING_MACROS, name) {
        Effects::PRINTS
    } else if listed(words::PANICKING_MACROS, name) {
        Effects::PANICS
    } else if words::is_known_macro(name) || listed("if in match return while", name) {
        Effects::NONE
    } else {
        Effects::OPERATES | Effects::PINNED
    }
}

fn call_effects(name: &str, is_bare: bool) -> Effects {
    if listed(words::THREAD_OPERATIONS, name) {
        Effects::OPERATES | Effects::PINNED
    } else if listed(words::SHARED_OPERATIONS, name)
        || name.starts_with("fetch_")
        || is_bare && listed(words::SHARED_IF_BARE, name)
    {
        Effects::OPERATES
    } else {
        Effects::NONE
    }
}

fn type_effects(name: &str) -> Effects {
    if name == "Rc" {
        Effects::COUNTED
    } else if listed(words::THREAD_TYPES, name) {
        Effects::SHARES | Effects::PINNED
    } else if listed(words::SHARED_TYPES, name)
        || name.starts_with("Atomic")
        || name.ends_with("_evt")
    {
        Effects::SHARES
    } else {
        Effects::NONE
    }
}
