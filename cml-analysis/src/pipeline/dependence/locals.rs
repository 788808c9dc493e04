//! The edges for a variable of the round, which moves down the pipeline in one message, and never
//! back. If it is immutable and `Copy`, each use can have a copy of its own.

use super::{Graph, Reason, Waiver};
use crate::pipeline::body::{Kind, Mode, Place, UnitId, Use, VariableId};
use crate::pipeline::effects::Effects;
use crate::pipeline::formula::{Failure, Formula};
use crate::pipeline::loans::Loans;
use crate::pipeline::shape::Shape;

struct Local {
    variable: VariableId,
    declaration: UnitId,
    /// Ascending.
    users: Vec<UnitId>,
    last_use: UnitId,
    /// Waives an edge that is needed only if the variable is moved by its uses.
    if_copy: Option<Waiver>,
    /// The same, unless it is ever changed.
    copies: Option<Waiver>,
}

impl Graph<'_> {
    pub(super) fn local(&mut self, variable: VariableId, declaration: UnitId, barriers: &[UnitId]) {
        let binding = &self.body.variables[variable].binding;
        let users: Vec<_> = self.body.users(variable).into_iter().collect();
        let last_use = users.last().copied().unwrap_or(declaration);
        let is_written = binding.is_mutable || !binding.is_initialised;
        let cannot_copy =
            matches!(binding.shape, Shape::Owner | Shape::ExclusiveReference | Shape::Closure);
        let if_copy = (!cannot_copy).then(|| self.if_copy(variable));
        let copies = if_copy.clone().filter(|_| !is_written);
        let local = Local { variable, declaration, users, last_use, if_copy, copies };

        self.uses_in_order(&local);
        self.refills(&local);
        self.barriers_passed(&local, barriers);
        self.blocks_that_never_end(&local);
        self.headers_around_uses(&local);
    }

    fn need(&mut self, local: &Local, from: UnitId, to: UnitId, waiver: Option<Waiver>) {
        self.add(from, to, Reason::Local(local.variable), waiver);
    }

    fn uses_in_order(&mut self, local: &Local) {
        local.users.iter().for_each(|&user| self.need(local, local.declaration, user, None));
        for (at, &user) in local.users.iter().enumerate() {
            for &later in &local.users[at + 1..] {
                self.need(local, user, later, local.copies.clone());
            }
        }
    }

    /// It may have no value to send until an assignment gives it one.
    fn refills(&mut self, local: &Local) {
        let body = self.body;
        let binding = &body.variables[local.variable].binding;
        let mut may_be_empty = !binding.is_initialised;
        for &user in &local.users {
            let uses = || {
                body.units[user].uses.iter().filter(|used| used.place.variable == local.variable)
            };
            let moves = uses().any(Use::may_move) && binding.shape != Shape::Scalar;
            let refills = uses().any(|used| used.mode == Mode::Assign);
            if refills && may_be_empty {
                self.need(local, user, local.declaration, None);
            }
            may_be_empty |= moves && !refills;
        }
    }

    /// A barrier ends a message. A guard is used by being dropped, at the end of its block.
    fn barriers_passed(&mut self, local: &Local, barriers: &[UnitId]) {
        let (body, declaration) = (self.body, local.declaration);
        let is_guard = local.users.is_empty()
            && body.variables[local.variable].binding.shape != Shape::Scalar
            && body.units[declaration].kind == Kind::Statement
            || body.units[declaration].effects.any(Effects::ORDERED);
        let end = if is_guard { *body.extent(local.variable).end() } else { local.last_use };
        for &barrier in barriers.iter().filter(|&&barrier| declaration < barrier && barrier <= end)
        {
            self.need(local, declaration, barrier, None);
            for &user in local.users.iter().filter(|&&user| user < barrier) {
                self.need(local, user, barrier, local.copies.clone());
            }
        }
    }

    /// A block may move it, or leave it without a value, only because the block never ends. Which
    /// statement sees to that cannot be told, so they all stay together.
    fn blocks_that_never_end(&mut self, local: &Local) {
        let body = self.body;
        let is_initialised = body.variables[local.variable].binding.is_initialised;
        let outlives = |&header: &UnitId| {
            body.units[header].last < local.last_use || body.units[header].kind == Kind::Loop
        };
        for (user, used) in body.uses_of(local.variable) {
            let is_first_value = !is_initialised && used.mode == Mode::Assign;
            let headers = body.ancestors(user).take_while(|&header| header > local.declaration);
            let outermost = headers.filter(outlives).last();
            if let Some(header) = outermost.filter(|_| is_first_value || used.may_move()) {
                let waiver = local.if_copy.clone().filter(|_| !is_first_value);
                for inner in header + 1..=body.units[header].last {
                    self.need(local, inner, header, waiver.clone());
                }
            }
        }
    }

    /// A message sent from inside a header cannot take what is needed again or is still borrowed.
    fn headers_around_uses(&mut self, local: &Local) {
        let body = self.body;
        let borrows = |used: &Use| used.place.variable == local.variable && !used.is_operand;
        for &user in &local.users {
            for header in body.ancestors(user).take_while(|&header| header > local.declaration) {
                let unit = &body.units[header];
                if unit.kind == Kind::Loop
                    || unit.last < local.last_use
                    || unit.lends_temporary && unit.uses.iter().any(borrows)
                {
                    self.need(local, user, header, local.copies.clone());
                }
            }
        }
    }

    /// What is plainly a borrow stays in the stage that made it, unless it is sure to outlast it.
    pub(super) fn borrower(&mut self, variable: VariableId, declaration: UnitId, loans: &Loans) {
        let body = self.body;
        let shape = &body.variables[variable].binding.shape;
        if !matches!(
            shape,
            Shape::View | Shape::SharedReference | Shape::ExclusiveReference | Shape::Closure
        ) {
            return;
        }
        let outlasts = loans.outlast(body, variable);
        if outlasts == Formula::TRUE && *shape != Shape::Closure {
            return;
        }
        // The real condition is asked of every variable that is sent.
        let condition = Failure::MayBorrow.unless(Formula::TRUE, body, &Place::whole(variable));
        let is_hopeless = outlasts == Formula::FALSE || *shape == Shape::Closure;
        let waiver = (!is_hopeless).then_some(Waiver { condition, is_likely: false });
        for user in body.users(variable) {
            self.add(user, declaration, Reason::Borrow(variable), waiver.clone());
        }
    }
}
