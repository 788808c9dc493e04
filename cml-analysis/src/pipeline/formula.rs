//! Statements about types, which the macro makes and the compiler decides.

use proc_macro2::Span;
use syn::Ident;

use super::body::{Body, Place, VariableId};
use super::shape::{self, Shape};

#[derive(Clone, PartialEq, Eq)]
pub(super) enum Formula {
    Is(Property, Place),
    /// The type written on this variable's declaration has no elided lifetime.
    HidesNoLifetime(VariableId),
    /// The enclosing function's result borrows nothing.
    ReturnIsOwned,
    /// This name is an item of the enclosing module, and so not a closure.
    IsItem(Ident),
    All(Vec<Formula>),
    Any(Vec<Formula>),
}

/// Each is a question of the runtime's `Type`, whose traits define them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Property {
    Owned,
    Frozen,
    Copy,
    Reference,
    SharedReference,
    ExclusiveReference,
    Iterator,
    Collection,
    NotAChannel,
    Send,
    Shareable,
}

/// A formula that a split depends on, and what to say if it is false.
#[derive(Clone)]
pub(super) struct Condition {
    pub(super) formula: Formula,
    pub(super) failure: Failure,
    pub(super) subject: String,
    pub(super) span: Span,
    /// It is about a variable that is plainly a number, and not worth showing.
    pub(super) is_evident: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Failure {
    MayBorrow,
    MayShare,
    IsNotCopy,
    StaysOnItsThread,
    MayBeAClosure,
    IsAChannel,
}

impl Property {
    pub(super) fn of(self, place: &Place) -> Formula {
        Formula::Is(self, place.clone())
    }

    pub(super) fn of_variable(self, variable: VariableId) -> Formula {
        Formula::Is(self, Place::whole(variable))
    }
}

impl Formula {
    pub(super) const TRUE: Self = Self::All(Vec::new());
    pub(super) const FALSE: Self = Self::Any(Vec::new());

    pub(super) fn known(holds: bool) -> Self {
        if holds { Self::TRUE } else { Self::FALSE }
    }

    pub(super) fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::join(parts, &Self::TRUE, Self::FALSE, Self::All)
    }

    pub(super) fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::join(parts, &Self::FALSE, Self::TRUE, Self::Any)
    }

    fn join(
        parts: impl IntoIterator<Item = Self>,
        neutral: &Self,
        decisive: Self,
        combine: fn(Vec<Self>) -> Self,
    ) -> Self {
        let mut kept = Vec::new();
        for part in parts {
            if part == decisive {
                return decisive;
            } else if part != *neutral && !kept.contains(&part) {
                kept.push(part);
            }
        }
        if kept.len() == 1 { kept.remove(0) } else { combine(kept) }
    }

    pub(super) fn owns_its_data(body: &Body, variable: VariableId) -> Self {
        let annotation = body.variables[variable].binding.annotation.as_ref();
        let is_written = annotation.is_some_and(|ty| !shape::has_hole(ty));
        let written = is_written.then_some(Self::HidesNoLifetime(variable));
        Self::any([Property::Owned.of_variable(variable)].into_iter().chain(written))
    }
}

impl Failure {
    pub(super) fn unless(self, formula: Formula, body: &Body, place: &Place) -> Condition {
        let binding = &body.variables[place.variable].binding;
        let (span, is_evident) = (binding.name.span(), binding.shape == Shape::Scalar);
        Condition { formula, failure: self, subject: body.describe(place), span, is_evident }
    }
}

impl Condition {
    pub(super) fn clause(&self) -> String {
        let claim = match self.failure {
            Failure::MayBorrow => "borrows nothing that another stage changes, moves or drops",
            Failure::MayShare => "holds no cell, lock or `&mut` that two stages could reach",
            Failure::IsNotCopy => "is `Copy`",
            Failure::StaysOnItsThread => "can cross threads",
            Failure::IsAChannel => "is not a channel",
            Failure::MayBeAClosure => "is a function of the module, not a closure",
        };
        format!("`{}` {claim}", self.subject)
    }
}
