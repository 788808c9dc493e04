//! What each variable may borrow, and when such a borrow can outlast its stage.
//!
//! Flow is tracked a unit at a time: whatever a unit declares or writes may hold whatever it reads.

use std::collections::BTreeSet;

use super::body::{Access, Body, HEAD, Kind, Lending, Mode, Place, UnitId, Use, VariableId};
use super::formula::{Formula, Property};
use super::shape::Shape;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Loan {
    /// The variable that first held it.
    pub(super) taker: VariableId,
    pub(super) unit: UnitId,
    /// The index of the use that lends, or `None` for a temporary of the unit.
    source: Option<usize>,
}

pub(super) struct Loans {
    held: Vec<BTreeSet<Loan>>,
    /// For each variable, those that it was computed from.
    pub(super) sources: Vec<BTreeSet<VariableId>>,
}

impl Loan {
    pub(super) fn lender(self, body: &Body) -> Option<&Use> {
        self.source.map(|at| &body.units[self.unit].uses[at])
    }
}

impl Loans {
    pub(super) fn of(body: &Body) -> Self {
        let count = body.variables.len();
        let mut loans =
            Self { held: vec![BTreeSet::new(); count], sources: vec![BTreeSet::new(); count] };
        let declared = body.variables.iter().enumerate();
        let declared =
            declared.filter_map(|(id, variable)| Some((variable.declaring_unit()?, id, true)));
        let written = body.uses().filter(|(_, used)| may_store_in(body, used));
        let written = written.map(|(unit, used)| (unit, used.place.variable, false));
        let flows: BTreeSet<_> = declared.chain(written).collect();
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for &(unit, taker, is_result) in &flows {
                changed |= loans.flow(body, unit, taker, is_result);
            }
        }
        loans
    }

    fn flow(&mut self, body: &Body, unit: UnitId, taker: VariableId, is_result: bool) -> bool {
        let mut held = self.held[taker].clone();
        let mut sources = self.sources[taker].clone();
        if body.units[unit].lends_temporary {
            held.insert(Loan { taker, unit, source: None });
        }
        for (at, used) in body.units[unit].uses.iter().enumerate() {
            let lender = used.place.variable;
            let is_kept = !used.is_operand || used.lending != Lending::Nothing;
            if !is_kept
                || is_result && !used.reaches_result
                || lender == taker && !body.is_outer(taker)
            {
                continue;
            }
            if used.lending != Lending::Nothing {
                held.insert(Loan { taker, unit, source: Some(at) });
            }
            // What an outer variable holds is checked where it is assigned.
            if !body.is_outer(lender) {
                held.extend(&self.held[lender]);
            }
            sources.insert(lender);
            sources.extend(&self.sources[lender]);
        }
        if body.is_outer(taker) {
            held.retain(|loan| {
                loan.lender(body).is_some_and(|used| body.is_outer(used.place.variable))
            });
        }
        let changed = held != self.held[taker] || sources != self.sources[taker];
        (self.held[taker], self.sources[taker]) = (held, sources);
        changed
    }

    pub(super) fn held_by(&self, variable: VariableId) -> impl Iterator<Item = Loan> {
        self.held[variable].iter().copied()
    }

    pub(super) fn may_borrow(&self, body: &Body, holder: VariableId, lender: VariableId) -> bool {
        let mut lenders = self.held_by(holder).filter_map(|loan| loan.lender(body));
        lenders.any(|used| used.place.variable == lender)
    }

    /// When all that `variable` may borrow outlives the loop and is left alone by it.
    pub(super) fn outlast(&self, body: &Body, variable: VariableId) -> Formula {
        Formula::all(self.held_by(variable).map(|loan| {
            let was_never_taken =
                (loan.taker != variable).then(|| Formula::owns_its_data(body, loan.taker));
            Formula::any([outlasts(body, loan)].into_iter().chain(was_never_taken))
        }))
    }
}

fn may_store_in(body: &Body, used: &Use) -> bool {
    let binding = &body.variables[used.place.variable].binding;
    match used.mode {
        Mode::Assign => true,
        // An outer variable that only ever gains borrows could not have their owners change.
        _ if body.is_outer(used.place.variable) => false,
        Mode::Mutate | Mode::Method => {
            binding.is_mutable || binding.shape == Shape::ExclusiveReference
        }
        Mode::Read | Mode::Query | Mode::Value | Mode::Update => false,
    }
}

pub(super) fn outlasts(body: &Body, loan: Loan) -> Formula {
    let Some(used) = loan.lender(body) else { return Formula::FALSE };
    let (place, root) = (&used.place, Place::whole(used.place.variable));
    let shared_reference =
        Formula::any([Property::SharedReference.of(&root), Property::SharedReference.of(place)]);
    let is_owner =
        matches!(body.variables[place.variable].binding.shape, Shape::Owner | Shape::Array);
    let (by_value, through, direct) = if body.is_outer(place.variable) {
        let overlapping =
            body.uses_of(place.variable).filter(|(_, other)| other.place.overlaps(place));
        let unchanged = Formula::all(overlapping.map(|(_, other)| match body.access(other) {
            Access::Read => Formula::TRUE,
            Access::Doubtful if other.mode == Mode::Method => Property::Frozen.of(&root),
            Access::Doubtful => Property::Frozen.of(&other.place),
            Access::Write => Formula::FALSE,
        }));
        if unchanged == Formula::TRUE {
            return unchanged;
        }
        // `while let Some(node) = cursor` takes the cursor apart, and a new one is assigned.
        let is_consumed =
            loan.unit == HEAD && used.is_destructured && body.is_slotted(place.variable);
        let by_value =
            [Formula::known(is_consumed), Property::Copy.of(place), Property::Owned.of(place)];
        (Formula::any(by_value), Formula::any([shared_reference, unchanged.clone()]), unchanged)
    } else {
        let is_last = Formula::known(!is_used_later(body, loan.unit, place));
        let by_value = [
            is_last.clone(),
            Property::Copy.of(place),
            Property::Owned.of(place),
            Property::Copy.of(&root),
        ];
        let reborrowed = Formula::all([is_last, Property::Reference.of(&root)]);
        (Formula::any(by_value), Formula::any([shared_reference, reborrowed]), Formula::FALSE)
    };
    let through = if is_owner && place.fields.is_empty() { direct.clone() } else { through };
    match used.lending {
        Lending::Nothing => Formula::TRUE,
        Lending::Value => by_value,
        Lending::Yield if used.is_exact => {
            Formula::any([Property::Iterator.of(place), Property::Collection.of(place), through])
        }
        Lending::Yield | Lending::Through => through,
        Lending::Direct => direct,
    }
}

fn is_used_later(body: &Body, unit: UnitId, place: &Place) -> bool {
    let declared = body.variables[place.variable].declaring_unit().unwrap_or(HEAD);
    let mut around = body.ancestors(unit).chain([unit]).filter(|&header| header > declared);
    around.any(|header| body.units[header].kind == Kind::Loop)
        || body.uses_of(place.variable).any(|(at, other)| at > unit && other.place.overlaps(place))
}
