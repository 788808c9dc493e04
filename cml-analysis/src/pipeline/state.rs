//! How a stage holds the variables from outside the loop that it changes.
//!
//! A stage is a closure, and a closure can do less with a captured variable than the loop could:
//! it cannot move the value out and assign another, nor store a reborrow of it.

use super::body::{Access, Body, HEAD, Jump, Kind, Lending, Mode, Place, UnitId, Use, VariableId};
use super::items::Items;
use super::loans::Loans;
use super::shape::Shape;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Holding {
    /// Captured where it is.
    InPlace,
    /// Moved, for the length of the loop, to a frame that no other stage writes near.
    Framed,
    /// Moved to an `Option` in such a frame, from which the stage takes it while it runs.
    Slotted,
}

impl Body {
    /// The part of `place` that a closure is sure to capture apart from the rest. A field reached
    /// through `Deref` is not, so fields are told apart only where the struct is known.
    pub(super) fn captured(&self, place: &Place, items: &Items) -> Place {
        let shape = &self.variables[place.variable].binding.shape;
        let field = place.fields.first().filter(|field| match shape {
            Shape::Named(name) => {
                name == "Self" || items.has_field(name, &quote::quote!(#field).to_string())
            }
            _ => false,
        });
        Place { variable: place.variable, fields: field.cloned().into_iter().collect() }
    }

    /// Whether later stages can read copies of an outer variable that an earlier one keeps changing.
    pub(super) fn can_snapshot(&self, variable: VariableId) -> bool {
        let binding = &self.variables[variable].binding;
        let mut writes = self
            .uses_of(variable)
            .filter(|(_, used)| self.access(used) == Access::Write)
            .peekable();
        self.is_outer(variable)
            && binding.name != "self"
            && !matches!(
                binding.shape,
                Shape::Owner | Shape::Array | Shape::Closure | Shape::ExclusiveReference
            )
            && writes.peek().is_some()
            && writes.all(|(_, used)| {
                used.is_whole() && matches!(used.mode, Mode::Assign | Mode::Update)
            })
    }

    /// A panic loses a moved variable, so only one that the panic would end anyway may move.
    fn can_move(&self, variable: VariableId) -> bool {
        let known = &self.variables[variable];
        let lends_to_label = |(unit, used): (UnitId, &Use)| {
            used.is_leaving
                && matches!(used.lending, Lending::Through | Lending::Direct)
                && self.units[unit].jumps.contains(&Jump::Out)
        };
        known.declared().is_some_and(|declared| declared.is_in_frame)
            && known.binding.is_mutable
            && known.binding.shape != Shape::Array
            && !self.uses_of(variable).any(lends_to_label)
    }

    pub(super) fn is_slotted(&self, variable: VariableId) -> bool {
        let uses = || self.uses_of(variable).map(|(_, used)| used);
        self.can_move(variable)
            && self.variables[variable].binding.shape != Shape::Scalar
            && uses().any(|used| used.is_whole() && used.mode == Mode::Assign)
            && uses().next().is_some_and(|first| first.mode != Mode::Assign)
    }

    pub(super) fn holding(&self, variable: VariableId, stages: &[usize], loans: &Loans) -> Holding {
        if self.is_slotted(variable) {
            return Holding::Slotted;
        }
        let is_exclusive = |(_, used): (UnitId, &Use)| {
            used.is_whole() && matches!(used.mode, Mode::Assign | Mode::Update | Mode::Mutate)
        };
        let is_unborrowed =
            self.uses_of(variable).any(is_exclusive) || self.is_pristine(variable, stages, loans);
        if self.can_move(variable) && is_unborrowed { Holding::Framed } else { Holding::InPlace }
    }

    /// Whether one stage has the variable to itself, and nothing borrows it before or after the loop.
    fn is_pristine(&self, variable: VariableId, stages: &[usize], loans: &Loans) -> bool {
        let known = &self.variables[variable];
        let is_write = |(_, used): &(UnitId, &Use)| self.access(used) == Access::Write;
        let Some((writer, _)) = self.uses_of(variable).find(is_write) else { return false };
        let is_lent = |used: &Use| {
            let user = used.place.variable;
            if user == variable {
                used.lending != Lending::Nothing
            } else {
                !used.is_operand && loans.may_borrow(self, user, variable)
            }
        };
        let keeps = |used: &Use| {
            let keeper = used.place.variable;
            keeper != variable
                && self.is_outer(keeper)
                && used.mode != Mode::Update
                && self.access(used) != Access::Read
                && self.variables[keeper].binding.shape != Shape::Scalar
        };
        let mut own_units =
            self.units.iter().zip(stages).filter(|(_, stage)| **stage == stages[writer]);
        known.declared().is_some_and(|declared| !declared.is_mentioned)
            && !self
                .iterator
                .as_ref()
                .is_some_and(|origin| origin.sources.contains(&known.binding.name.to_string()))
            && self.uses_of(variable).all(|(unit, _)| stages[unit] == stages[writer])
            && !own_units
                .any(|(unit, _)| unit.uses.iter().any(is_lent) && unit.uses.iter().any(keeps))
    }

    /// Whether a slotted variable that `unit` may move has a value again before its stage lets go.
    pub(super) fn is_refilled(&self, unit: UnitId, used: &Use, stages: &[usize]) -> bool {
        let assigns =
            self.uses_of(used.place.variable).filter(|(_, used)| used.mode == Mode::Assign);
        let Some(last) = assigns.map(|(at, _)| at).filter(|&at| at >= unit).max() else {
            // It is needed in the next round, so this was no move.
            return true;
        };
        let lets_go = |at: UnitId| match stages[unit] {
            0 => self.units[at].leaves_loop(),
            _ => at != unit && self.is_barrier(at),
        };
        let is_same_message = stages[unit] == 0
            || self.units[unit].parent == self.units[last].parent
                && self.units[unit].kind == Kind::Statement;
        // When the loop's own test fails, only a pattern is sure to have moved nothing.
        let survives_test = unit != HEAD || used.is_destructured;
        used.is_whole() && survives_test && is_same_message && !(unit..=last).any(lets_go)
    }
}
