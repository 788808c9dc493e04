//! What a split needs to be true of types, for its stages to compile and to be independent.

use quote::ToTokens;

use super::body::{Access, Body, Home, Jump, Kind, Lending, Mode, Place, Use, VariableId};
use super::dependence::Edge;
use super::effects::{Effects, Scan};
use super::formula::{Condition, Failure, Formula, Property};
use super::items::Items;
use super::loans::outlasts;
use super::scope::Scope;
use super::shape::{self, Shape};
use super::split::Split;

struct Conditions<'a> {
    split: &'a Split,
    body: &'a Body,
    items: &'a Items,
    found: Vec<Condition>,
}

pub(super) fn of(split: &Split, edges: &[Edge], scope: &Scope, items: &Items) -> Vec<Condition> {
    let body = &split.body;
    let mut conditions = Conditions { split, body, items, found: Vec::new() };
    let ignored = edges.iter().filter(|edge| split.stages[edge.from] > split.stages[edge.to]);
    for waiver in ignored.filter_map(|edge| edge.waiver.as_ref()) {
        conditions.add(waiver.condition.clone());
    }
    for variable in 0..body.variables.len() {
        if split.origin(variable).is_some_and(|origin| split.sends(origin, variable)) {
            conditions.can_be_sent(variable);
            conditions.borrows_nothing_left_behind(variable);
            conditions.shares_nothing_with_earlier_stages(variable);
        }
        if body.is_outer(variable) {
            conditions.can_be_captured(variable);
            conditions.holds_no_borrow_of_state(variable);
        } else {
            conditions.drops_unnoticed(variable);
        }
    }
    conditions.source_is_no_channel();
    conditions.callees_are_functions();
    if !scope.returns_no_borrow {
        conditions.returns_no_borrow_of_state();
    }
    conditions.found
}

impl Conditions<'_> {
    fn add(&mut self, condition: Condition) {
        let is_known = self.found.iter().any(|known| known.formula == condition.formula);
        if condition.formula != Formula::TRUE && !is_known {
            self.found.push(condition);
        }
    }

    fn require(&mut self, failure: Failure, place: &Place, any: impl IntoIterator<Item = Formula>) {
        self.add(failure.unless(Formula::any(any), self.body, place));
    }

    /// To write a type on a `let` in the loop is to say that its values are independent.
    fn is_vouched_for(&self, variable: VariableId) -> Formula {
        let annotation = self.body.variables[variable].binding.annotation.as_ref();
        Formula::known(annotation.is_some_and(|ty| {
            let effects = self.items.effects(&Scan::of(ty.to_token_stream()));
            !shape::has_hole(ty) && !effects.any(Effects::SHARES)
        }))
    }

    /// If what the loop is given cannot cross threads, it runs as written. A value that it makes and
    /// hands on is the user's to mend, so there the missing `Send` is left to be an error.
    fn can_be_sent(&mut self, sent: VariableId) {
        let variable = &self.body.variables[sent];
        let is_borrowed = matches!(
            variable.binding.shape,
            Shape::View | Shape::SharedReference | Shape::ExclusiveReference
        );
        let is_given =
            variable.declaring_unit().is_none_or(|unit| self.body.units[unit].kind == Kind::Loop);
        if (is_borrowed || is_given) && variable.binding.shape != Shape::Scalar {
            self.require(
                Failure::StaysOnItsThread,
                &Place::whole(sent),
                [Property::Send.of_variable(sent)],
            );
        }
    }

    /// A value that is sent must be whole, and neither borrow from nor lend to what stays behind.
    fn borrows_nothing_left_behind(&mut self, sent: VariableId) {
        let (split, body) = (self.split, self.body);
        if body.is_outer(sent) {
            return;
        }
        let whole = Place::whole(sent);
        let loans = &split.loans;
        self.require(
            Failure::MayBorrow,
            &whole,
            [Formula::owns_its_data(body, sent), loans.outlast(body, sent)],
        );

        let last = split.last_stage(sent).unwrap_or(0);
        for (_, used) in body.uses_of(sent).filter(|(unit, _)| split.stages[*unit] < last) {
            if used.may_move() && (used.is_destructured || !used.place.fields.is_empty()) {
                let is_reference = Property::Reference.of(&whole);
                self.require(
                    Failure::IsNotCopy,
                    &used.place,
                    [Property::Copy.of(&used.place), is_reference],
                );
            }
        }

        for holder in
            (0..body.variables.len()).filter(|&holder| holder != sent && !body.is_outer(holder))
        {
            if split.origin(holder).is_some_and(|stage| stage < last)
                && loans.may_borrow(body, holder, sent)
            {
                let first_away = body
                    .users(sent)
                    .into_iter()
                    .find(|&unit| Some(split.stages[unit]) > split.origin(holder));
                let is_dead = body.users(holder).last().copied() < first_away
                    && split.last_stage(holder) <= split.origin(holder);
                let has_no_destructor = Formula::any(
                    [Property::Frozen, Property::Copy].map(|it| it.of_variable(holder)),
                );
                let alternatives = [
                    Property::Copy.of(&whole),
                    Formula::owns_its_data(body, holder),
                    Formula::all([Formula::known(is_dead), has_no_destructor]),
                ];
                self.require(Failure::MayBorrow, &Place::whole(holder), alternatives);
            }
        }
    }

    /// A sent value may be a second way to reach something that an earlier stage goes on using.
    fn shares_nothing_with_earlier_stages(&mut self, sent: VariableId) {
        let (split, body) = (self.split, self.body);
        let (origin, last) = (split.origin(sent).unwrap_or(0), split.last_stage(sent).unwrap_or(0));
        let frozen = |(_, used): (usize, &Use)| Property::Frozen.of(&used.place);
        let earlier = body.uses().filter(|(unit, used)| {
            let user = used.place.variable;
            let changes_through = used.mode == Mode::Mutate
                && used.is_whole()
                && used.lending == Lending::Through
                && !body.variables[user].binding.is_mutable;
            let is_clone = (used.mode, used.lending) == (Mode::Query, Lending::Nothing);
            let takes_handle = body.is_outer(user)
                && !used.is_operand
                && (is_clone || used.lending == Lending::Direct);
            split.stages[*unit] < last
                && (used.is_exposed || changes_through || takes_handle)
                && (user == sent || split.loans.sources[sent].contains(&user))
        });
        let later = body
            .uses_of(sent)
            .filter(|(unit, used)| split.stages[*unit] > origin && !used.is_operand);
        let alternatives = [
            self.is_vouched_for(sent),
            Property::Frozen.of_variable(sent),
            Property::ExclusiveReference.of_variable(sent),
            Formula::all(earlier.map(frozen)),
            Formula::all(later.map(frozen).chain([Property::Copy.of_variable(sent)])),
        ];
        self.require(Failure::MayShare, &Place::whole(sent), alternatives);
    }

    /// A destructor must not be noticed to run in another stage than the loop's operations on
    /// shared state, nor at the end of a message that comes before the end of its block.
    fn drops_unnoticed(&mut self, local: VariableId) {
        let (split, body) = (self.split, self.body);
        let Some(stage) = split.last_stage(local).or(split.origin(local)) else { return };
        let operates =
            |&unit: &usize| body.units[unit].effects.any(Effects::OPERATES | Effects::SHARES);
        let is_elsewhere =
            (0..body.units.len()).find(operates).is_some_and(|unit| split.stages[unit] != stage);
        let is_early = body.extent(local).any(|unit| {
            split.stages[unit] < stage
                && body.is_barrier(unit)
                && split.stages[unit..=*body.extent(local).end()].contains(&stage)
        });
        let is_given_away =
            body.uses_of(local).any(|(_, used)| used.is_whole() && used.mode == Mode::Value);
        if (is_elsewhere || is_early) && !is_given_away {
            let [frozen, copy, exclusive] = [Property::Frozen, Property::Copy, Property::Reference]
                .map(|it| it.of_variable(local));
            self.require(
                Failure::MayShare,
                &Place::whole(local),
                [self.is_vouched_for(local), frozen, copy, exclusive],
            );
        }
    }

    /// Iterating a channel is an operation on it, and must keep its place among the others.
    fn source_is_no_channel(&mut self) {
        let (split, body) = (self.split, self.body);
        let mut staged = body.units.iter().zip(&split.stages);
        if let Some(source) = &body.source
            && staged.any(|(unit, &stage)| stage > 0 && unit.effects.any(Effects::ORDERED))
        {
            self.require(Failure::IsAChannel, source, [Property::NotAChannel.of(source)]);
        }
    }

    fn can_be_captured(&mut self, outer: VariableId) {
        let (split, body) = (self.split, self.body);
        if matches!(body.variables[outer].home, Home::Item) {
            return;
        }
        let origin = split.origin(outer);
        for (unit, used) in body.uses_of(outer) {
            let stage = split.stages[unit];
            if stage > 0 && origin.is_none_or(|origin| origin == stage) {
                let place = body.captured(&used.place, self.items);
                self.require(Failure::StaysOnItsThread, &place, [Property::Shareable.of(&place)]);
            }
            // A real move is followed by an exit or by an assignment.
            let is_assigned = || {
                body.uses_of(outer).any(|(_, other)| {
                    other.mode == Mode::Assign && other.place.overlaps(&used.place)
                })
            };
            let is_refilled =
                || body.is_slotted(outer) && body.is_refilled(unit, used, &split.stages);
            // In `state = state.next()`, the method may well take `self`.
            let replaces = |other: &Use| other.mode == Mode::Assign && other.place == used.place;
            let is_replaced = used.is_exact
                && used.mode == Mode::Mutate
                && body.units[unit].uses.iter().any(replaces);
            let may_move = used.may_move()
                || is_replaced && body.variables[outer].binding.shape != Shape::Owner;
            if may_move && (used.is_leaving || is_assigned() && !is_refilled()) {
                let may_reborrow = used.is_leaving || !used.place.fields.is_empty();
                let reborrows = Formula::all([
                    Formula::known(may_reborrow),
                    Property::Reference.of_variable(outer),
                ]);
                self.require(
                    Failure::IsNotCopy,
                    &used.place,
                    [Property::Copy.of(&used.place), reborrows],
                );
            }
        }
    }

    /// The loop may let one variable's borrow of another lapse and renew it. A closure captures
    /// both for the whole loop.
    fn holds_no_borrow_of_state(&mut self, holder: VariableId) {
        let body = self.body;
        let is_slotted = body.is_slotted(holder);
        let taken = self.split.loans.held_by(holder).filter(|loan| {
            !is_slotted || loan.lender(body).is_some_and(|used| used.place.variable != holder)
        });
        let assigned: Vec<_> =
            body.uses_of(holder).filter(|(_, used)| used.mode == Mode::Assign).collect();
        let outlast = taken.map(|loan| {
            Formula::any([outlasts(body, loan), Formula::owns_its_data(body, loan.taker)])
        });
        let owned = Formula::all(assigned.iter().map(|(_, used)| Property::Owned.of(&used.place)));
        self.require(Failure::MayBorrow, &Place::whole(holder), [owned, Formula::all(outlast)]);

        let Some(origin) = body.variables[holder].declared().map(|declared| &declared.origin)
        else {
            return;
        };
        let clashes = body.uses().any(|(_, used)| {
            let lender = used.place.variable;
            let is_write = body.access(used) == Access::Write;
            let excludes =
                is_write || origin.borrows_exclusively && body.variables[lender].binding.is_mutable;
            lender != holder
                && body.is_outer(lender)
                && origin.sources.contains(&body.variables[lender].binding.name.to_string())
                && excludes
                && (used.is_leaving || !assigned.is_empty())
        });
        if clashes {
            self.require(
                Failure::MayBorrow,
                &Place::whole(holder),
                [Formula::owns_its_data(body, holder)],
            );
        }
    }

    fn callees_are_functions(&mut self) {
        let staged = self.body.units.iter().zip(&self.split.stages);
        let calls: Vec<_> = staged
            .flat_map(|(unit, stage)| unit.callees.iter().map(move |name| (name, stage)))
            .collect();
        for &(name, stage) in &calls {
            if calls.iter().any(|&(other, other_stage)| other == name && other_stage != stage) {
                let formula = Formula::IsItem(name.clone());
                self.add(Condition {
                    formula,
                    failure: Failure::MayBeAClosure,
                    subject: name.to_string(),
                    span: name.span(),
                    is_evident: false,
                });
            }
        }
    }

    /// A borrow that the loop returns on one path would, in a closure, last on every path.
    fn returns_no_borrow_of_state(&mut self) {
        let body = self.body;
        if !body.units.iter().any(|unit| unit.jumps.contains(&Jump::Return)) {
            return;
        }
        for (_, used) in body.uses() {
            let lender = used.place.variable;

            let is_data =
                body.is_outer(lender) && !matches!(body.variables[lender].home, Home::Item);
            if used.is_leaving
                && is_data
                && used.lending != Lending::Nothing
                && !matches!(
                    body.variables[lender].binding.shape,
                    Shape::SharedReference | Shape::Scalar
                )
            {
                let alternatives = [
                    Formula::ReturnIsOwned,
                    Property::Copy.of_variable(lender),
                    Property::Copy.of(&used.place),
                ];
                let is_by_value = used.lending == Lending::Value;
                self.require(
                    Failure::MayBorrow,
                    &used.place,
                    alternatives.into_iter().take(if is_by_value { 3 } else { 2 }),
                );
            }
        }
    }
}
