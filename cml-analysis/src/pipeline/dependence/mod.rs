//! The loop's dependence graph. An edge says that one unit's stage may not come after another's.
//!
//! Any numbering of stages that respects the edges leaves the sequential results. Some edges are
//! needed only for some types: those carry the condition on which they may be ignored.

mod locals;

use super::body::{Access, Body, HEAD, Jump, Mode, Place, UnitId, Use, VariableId};
use super::effects::Effects;
use super::formula::{Condition, Failure, Formula, Property};
use super::items::Items;
use super::loans::Loans;
use super::shape::Shape;

pub(super) struct Edge {
    pub(super) from: UnitId,
    pub(super) to: UnitId,
    pub(super) reason: Reason,
    pub(super) waiver: Option<Waiver>,
}

#[derive(Clone, PartialEq, Eq)]
pub(super) enum Reason {
    /// `to` runs only if `from` lets it.
    Control,
    /// `from` ends the loop or the round, so `to` cannot run ahead of it.
    Exit,
    /// `from` may change this outer place, and `to` uses it.
    Carried(Place),
    /// Both use this outer place, which may hold shared state.
    Shared(Place),
    /// Both need this variable of the round, which is in one stage at a time.
    Local(VariableId),
    /// `from` uses this variable, which borrows from something that stays with `to`.
    Borrow(VariableId),
    Order,
    Thread,
    Panic,
}

#[derive(Clone)]
pub(super) struct Waiver {
    pub(super) condition: Condition,
    /// The declarations suggest that it holds.
    pub(super) is_likely: bool,
}

struct Graph<'a> {
    body: &'a Body,
    items: &'a Items,
    edges: Vec<Edge>,
}

pub(super) fn edges(body: &Body, loans: &Loans, items: &Items) -> Vec<Edge> {
    let mut graph = Graph { body, items, edges: Vec::new() };
    graph.control();
    graph.effects();
    graph.outer_variables();
    let barriers: Vec<_> = (1..body.units.len()).filter(|&unit| body.is_barrier(unit)).collect();
    for (id, variable) in body.variables.iter().enumerate() {
        if let Some(declaration) = variable.declaring_unit() {
            graph.local(id, declaration, &barriers);
            graph.borrower(id, declaration, loans);
        }
    }
    graph.edges
}

impl Graph<'_> {
    fn add(&mut self, from: UnitId, to: UnitId, reason: Reason, waiver: Option<Waiver>) {
        if from != to {
            self.edges.push(Edge { from, to, reason, waiver });
        }
    }

    fn tie(&mut self, one: UnitId, other: UnitId, reason: Reason, waiver: Option<Waiver>) {
        self.add(one, other, reason.clone(), waiver.clone());
        self.add(other, one, reason, waiver);
    }

    /// No stage ever runs a round that might not happen, so the first stage takes every exit.
    fn control(&mut self) {
        let body = self.body;
        for (id, unit) in body.units.iter().enumerate() {
            self.add(unit.parent, id, Reason::Control, None);
            for &jump in &unit.jumps {
                match jump {
                    Jump::Return | Jump::Out => self.add(id, HEAD, Reason::Exit, None),
                    Jump::Break(looped) => self.add(id, looped, Reason::Exit, None),
                    Jump::Continue(looped) => {
                        let headers = body.ancestors(id).take_while(|&header| header > looped);
                        for skipped in headers.chain(id + 1..=body.units[looped].last) {
                            self.add(id, skipped, Reason::Exit, None);
                        }
                    }
                }
            }
        }
    }

    fn effects(&mut self) {
        let body = self.body;
        let having =
            |effects| (0..body.units.len()).filter(move |&id| body.units[id].effects.any(effects));
        let ordered: Vec<_> = having(Effects::ORDERED).collect();
        for pair in ordered.windows(2) {
            self.tie(pair[0], pair[1], Reason::Order, None);
        }
        having(Effects::PINNED | Effects::COUNTED)
            .for_each(|unit| self.add(unit, HEAD, Reason::Thread, None));
        let is_lasting = |used: &Use| {
            let variable = &body.variables[used.place.variable];
            let may_write = match body.access(used) {
                Access::Read => false,
                Access::Doubtful => {
                    used.mode == Mode::Method || variable.binding.shape == Shape::ExclusiveReference
                }
                Access::Write => true,
            };
            may_write && body.is_outer(used.place.variable) && variable.survives_unwinding()
        };
        let lasting = body.uses().filter(|(_, used)| is_lasting(used)).map(|(unit, _)| unit);
        let visible: Vec<_> = lasting.chain(ordered.first().copied()).collect();
        for panicking in having(Effects::PANICS) {
            visible.iter().for_each(|&unit| self.add(panicking, unit, Reason::Panic, None));
        }
    }

    fn outer_variables(&mut self) {
        let body = self.body;
        let mut uses: Vec<(UnitId, &Use)> = Vec::new();
        for (unit, used) in body.uses().filter(|(_, used)| body.is_outer(used.place.variable)) {
            let is_repeat = |&(_, seen): &(UnitId, &Use)| {
                (&seen.place, seen.mode, seen.is_operand)
                    == (&used.place, used.mode, used.is_operand)
            };
            if !uses.iter().rev().take_while(|(at, _)| *at == unit).any(is_repeat) {
                uses.push((unit, used));
            }
        }
        let is_snapshot: Vec<_> =
            (0..body.variables.len()).map(|id| body.can_snapshot(id)).collect();
        for (at, &first) in uses.iter().enumerate() {
            for &second in uses[at + 1..].iter().filter(|(unit, _)| *unit != first.0) {
                let is_stronger = body.access(second.1) > body.access(first.1);
                let (strong, weak) = if is_stronger { (second, first) } else { (first, second) };
                let variable = strong.1.place.variable;
                if variable != weak.1.place.variable {
                    self.aliases(first, second);
                } else if body.access(strong.1) == Access::Write {
                    self.written(strong, weak, is_snapshot[variable]);
                } else if !is_snapshot[variable] {
                    self.read_twice(strong, weak);
                }
            }
        }
    }

    fn written(
        &mut self,
        (writer, write): (UnitId, &Use),
        (user, used): (UnitId, &Use),
        can_snapshot: bool,
    ) {
        let body = self.body;
        let place = body.captured(&write.place, self.items);
        if !place.overlaps(&body.captured(&used.place, self.items)) {
            return;
        }
        let reason = Reason::Carried(place.clone());
        let waiver = (can_snapshot && body.access(used) != Access::Write)
            .then(|| self.if_copy(place.variable));
        self.add(writer, user, reason.clone(), None);
        self.add(user, writer, reason, waiver);
    }

    /// Two stages may read one place at once only if neither can be changing it.
    fn read_twice(&mut self, (one, strong): (UnitId, &Use), (other, weak): (UnitId, &Use)) {
        let body = self.body;
        let shape = &body.variables[strong.place.variable].binding.shape;
        let is_doubtful = body.access(strong) == Access::Doubtful;
        let is_harmless =
            !is_doubtful && (strong.is_operand || weak.is_operand || *shape == Shape::Closure);
        let is_method =
            |used: &Use| used.mode == Mode::Method && body.access(used) == Access::Doubtful;
        let place = if is_method(strong) || is_method(weak) {
            let captured = |used: &Use| body.captured(&used.place, self.items);
            captured(strong).overlaps(&captured(weak)).then(|| Place::whole(strong.place.variable))
        } else {
            let length = |used: &&Use| used.place.fields.len();
            let doubtful =
                [strong, weak].into_iter().filter(|used| body.access(used) == Access::Doubtful);
            let decisive =
                doubtful.min_by_key(length).or([strong, weak].into_iter().max_by_key(length));
            decisive.filter(|_| strong.place.overlaps(&weak.place)).map(|used| used.place.clone())
        };
        let Some(place) = place.filter(|_| !is_harmless) else { return };
        let is_likely = match shape {
            Shape::Named(name) => !is_doubtful && self.items.is_frozen(name),
            _ => shape.is_std(),
        };
        let condition = Failure::MayShare.unless(Property::Frozen.of(&place), body, &place);
        let waiver =
            (*shape != Shape::ExclusiveReference).then_some(Waiver { condition, is_likely });
        self.tie(one, other, Reason::Shared(place), waiver);
    }

    /// Two variables may be handles of one thing if one was made from the other, or both are clones.
    fn aliases(&mut self, (one, first): (UnitId, &Use), (other, second): (UnitId, &Use)) {
        let body = self.body;
        let [a, b] = [first, second].map(|used| &body.variables[used.place.variable]);
        let origins = [a, b].map(|variable| variable.declared().map(|declared| &declared.origin));
        let comes_from = |at: usize, name: &syn::Ident| {
            origins[at].is_some_and(|origin| origin.sources.contains(&name.to_string()))
        };
        let are_siblings = matches!(origins, [Some(a), Some(b)] if a.is_clone && b.is_clone && !a.sources.is_disjoint(&b.sources));
        let are_related =
            are_siblings || comes_from(0, &b.binding.name) || comes_from(1, &a.binding.name);
        if are_related && !first.is_operand && !second.is_operand {
            let formula =
                Formula::any([first, second].map(|used| Property::Frozen.of(&used.place)));
            let condition = Failure::MayShare.unless(formula, body, &second.place);
            let is_likely = [a, b].iter().any(|variable| variable.binding.shape.is_std());
            self.tie(
                one,
                other,
                Reason::Shared(second.place.clone()),
                Some(Waiver { condition, is_likely }),
            );
        }
    }

    fn if_copy(&self, variable: VariableId) -> Waiver {
        let shape = &self.body.variables[variable].binding.shape;
        let place = Place::whole(variable);
        Waiver {
            condition: Failure::IsNotCopy.unless(Property::Copy.of(&place), self.body, &place),
            is_likely: matches!(shape, Shape::Scalar | Shape::SharedReference),
        }
    }
}
