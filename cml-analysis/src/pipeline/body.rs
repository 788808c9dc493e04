//! A loop as the planner sees it: units of code, numbered in source order, and what each does.
//!
//! A unit is a whole statement, or the header of one that has been opened so that its inner
//! statements are units too. Unit 0 is the loop's own header.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use proc_macro2::Span;
use syn::Member;

use super::effects::Effects;
use super::scope::{Declared, Origin};
use super::shape::{Binding, Shape};

pub(super) type UnitId = usize;
pub(super) type VariableId = usize;

pub(super) const HEAD: UnitId = 0;
/// The estimated cost of a call whose code is not known. A unit that costs as much is worth a stage.
pub(super) const CALL_COST: u32 = 16;

#[derive(Default)]
pub(super) struct Body {
    pub(super) units: Vec<Unit>,
    pub(super) variables: Vec<Variable>,
    /// What the iterator of a `for` loop was made from, unless it is a range.
    pub(super) iterator: Option<Origin>,
    /// The place at the start of that iterator's chain of methods.
    pub(super) source: Option<Place>,
    /// It holds a `break` or `continue` to a label outside it.
    pub(super) leaves_by_label: bool,
    /// For each variable, where its uses are: the unit, and the index among that unit's uses.
    index: Vec<Vec<(UnitId, usize)>>,
}

pub(super) struct Variable {
    pub(super) binding: Binding,
    pub(super) home: Home,
}

pub(super) enum Home {
    /// Declared by this unit, afresh in each round.
    Round(UnitId),
    /// Declared before the loop; in the block, if the declaration is known.
    Outer(Option<Box<Declared>>),
    /// A static or a constant.
    Item,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Statement,
    Branch,
    Loop,
}

pub(super) struct Unit {
    pub(super) kind: Kind,
    pub(super) span: Span,
    pub(super) parent: UnitId,
    /// The last unit inside it, or itself.
    pub(super) last: UnitId,
    /// In the order of evaluation.
    pub(super) uses: Vec<Use>,
    pub(super) jumps: Vec<Jump>,
    pub(super) effects: Effects,
    /// Called names that may be closures declared outside the block.
    pub(super) callees: Vec<syn::Ident>,
    /// What it declares may borrow from one of its temporaries.
    pub(super) lends_temporary: bool,
    pub(super) cost: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Jump {
    Return,
    /// By a `?` or an outer label.
    Out,
    Break(UnitId),
    Continue(UnitId),
}

#[derive(Clone, PartialEq, Eq)]
pub(super) struct Place {
    pub(super) variable: VariableId,
    pub(super) fields: Vec<Member>,
}

#[derive(Clone)]
pub(super) struct Use {
    pub(super) place: Place,
    pub(super) span: Span,
    pub(super) mode: Mode,
    /// It is the place itself that is used, and not an element of it or its referent.
    pub(super) is_exact: bool,
    /// It only feeds an operator, a test or an index, so no call sees it and nothing keeps it.
    pub(super) is_operand: bool,
    /// It is given to code that we do not know.
    pub(super) is_exposed: bool,
    /// A pattern or `..base` may move some of its parts and leave the others.
    pub(super) is_destructured: bool,
    /// The loop is certain to be left before the next round.
    pub(super) is_leaving: bool,
    /// Its value may end up in what the unit declares.
    pub(super) reaches_result: bool,
    pub(super) lending: Lending,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    Read,
    /// The receiver of a method whose name suggests `&self`.
    Query,
    /// A move, a copy or a reborrow: only the type says which.
    Value,
    /// The receiver of an unknown method: any of the others.
    Method,
    /// `&mut`, or a method known to take it.
    Mutate,
    /// `+=` and the like.
    Update,
    Assign,
}

/// How a value made from a use may borrow from the place.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Lending {
    Nothing,
    /// Only by a reborrow, if the place holds a `&mut`.
    Value,
    /// As `Through`, unless the place is an iterator or a collection.
    Yield,
    /// From the place, or from its referent if it is a reference.
    Through,
    Direct,
}

/// What a use of an outer variable does to it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Access {
    Read,
    /// A read for most types, but not for all.
    Doubtful,
    Write,
}

impl Place {
    pub(super) fn whole(variable: VariableId) -> Self {
        Self { variable, fields: Vec::new() }
    }

    pub(super) fn overlaps(&self, other: &Self) -> bool {
        self.variable == other.variable
            && self.fields.iter().zip(&other.fields).all(|(a, b)| a == b)
    }
}

impl Use {
    pub(super) fn is_whole(&self) -> bool {
        self.is_exact && self.place.fields.is_empty()
    }

    pub(super) fn may_move(&self) -> bool {
        self.is_exact && matches!(self.mode, Mode::Value | Mode::Method)
    }
}

impl Unit {
    pub(super) fn line(&self) -> usize {
        self.span.start().line
    }

    pub(super) fn leaves_loop(&self) -> bool {
        self.jumps.iter().any(|jump| matches!(jump, Jump::Return | Jump::Out | Jump::Break(HEAD)))
    }
}

impl Variable {
    pub(super) fn declared(&self) -> Option<&Declared> {
        match &self.home {
            Home::Outer(declared) => declared.as_deref(),
            _ => None,
        }
    }

    pub(super) fn declaring_unit(&self) -> Option<UnitId> {
        match self.home {
            Home::Round(unit) => Some(unit),
            _ => None,
        }
    }

    /// Whether code that runs after a panic in the loop could see what was written to it.
    pub(super) fn survives_unwinding(&self) -> bool {
        let is_reference = matches!(self.binding.shape, Shape::ExclusiveReference | Shape::View);
        !self.declared().is_some_and(|declared| declared.is_in_frame)
            || !self.binding.is_mutable
            || is_reference
    }
}

impl Body {
    /// Every use with its unit, in source order.
    pub(super) fn uses(&self) -> impl Iterator<Item = (UnitId, &Use)> {
        let units = self.units.iter().enumerate();
        units.flat_map(|(id, unit)| unit.uses.iter().map(move |used| (id, used)))
    }

    /// To be called once every unit has been read.
    pub(super) fn indexed(mut self) -> Self {
        self.index = vec![Vec::new(); self.variables.len()];
        for (id, unit) in self.units.iter().enumerate() {
            for (at, used) in unit.uses.iter().enumerate() {
                self.index[used.place.variable].push((id, at));
            }
        }
        self
    }

    pub(super) fn uses_of(&self, variable: VariableId) -> impl Iterator<Item = (UnitId, &Use)> {
        self.index[variable].iter().map(|&(unit, at)| (unit, &self.units[unit].uses[at]))
    }

    /// The units from a local's declaration to the end of the statement in whose block it lives.
    pub(super) fn extent(&self, local: VariableId) -> RangeInclusive<UnitId> {
        let declaration = self.variables[local].declaring_unit().unwrap_or(HEAD);
        let unit = &self.units[declaration];
        let scope = if unit.kind == Kind::Statement { &self.units[unit.parent] } else { unit };
        declaration + 1..=scope.last
    }

    pub(super) fn users(&self, variable: VariableId) -> BTreeSet<UnitId> {
        self.uses_of(variable).map(|(unit, _)| unit).collect()
    }

    /// The headers around `unit`, innermost first.
    pub(super) fn ancestors(&self, unit: UnitId) -> impl Iterator<Item = UnitId> {
        let parent = |&unit: &UnitId| (unit != HEAD).then(|| self.units[unit].parent);
        std::iter::successors(parent(&unit), parent)
    }

    pub(super) fn is_outer(&self, variable: VariableId) -> bool {
        self.variables[variable].declaring_unit().is_none()
    }

    pub(super) fn access(&self, used: &Use) -> Access {
        let variable = &self.variables[used.place.variable];
        let binding = &variable.binding;
        let is_read_only = matches!(variable.home, Home::Item)
            || binding.shape == Shape::SharedReference
            || binding.shape == Shape::Closure && !binding.is_mutable;
        let is_std = binding.shape.is_std();
        let is_exclusive = binding.shape == Shape::ExclusiveReference
            || matches!(binding.annotation, Some(syn::Type::Reference(_)));
        match used.mode {
            Mode::Assign | Mode::Update => Access::Write,
            _ if is_read_only => Access::Read,
            Mode::Read => Access::Read,
            Mode::Query if is_std || !binding.is_mutable && !is_exclusive => Access::Read,
            Mode::Value if used.is_operand => Access::Read,
            Mode::Method if binding.is_mutable => Access::Write,
            Mode::Query | Mode::Value | Mode::Method => Access::Doubtful,
            Mode::Mutate => Access::Write,
        }
    }

    /// Whether the deferred work of a round must be sent on before `unit` runs: it may cut the
    /// round short, send messages of its own, or panic after something that should be seen.
    pub(super) fn is_barrier(&self, unit: UnitId) -> bool {
        let this = &self.units[unit];
        let follows_effect =
            || self.units[..unit].iter().any(|at| at.effects.any(Effects::ORDERED));
        this.kind != Kind::Statement
            || !this.jumps.is_empty()
            || this.effects.any(Effects::PANICS)
            || this.cost >= CALL_COST && follows_effect()
    }

    /// The place as the user wrote it.
    pub(super) fn describe(&self, place: &Place) -> String {
        let fields = place.fields.iter().map(|field| format!(".{}", quote::quote!(#field)));
        let name = self.variables[place.variable].binding.name.to_string();
        std::iter::once(name).chain(fields).collect()
    }
}
