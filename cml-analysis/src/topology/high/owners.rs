//! Follows the channel out of a library, inside a value that outside code can only own.
//!
//! Outside code cannot copy such a value, so the functions that take it by value or by `&mut` run
//! one after another. Each is followed as if it had received the value in a message. Those that
//! take it by `&` get a shared handle, and are not followed. An event or a future is such a value
//! too: its one function takes it by value.

use super::paths::Path;
use super::search::{ContextId, Exit, Found, Search, Waiter};
use super::state::{Position, State};
use crate::anf::FnId;
use crate::graph::{NodeId, ObjectId, Shape};
use crate::topology::Reason;
use crate::value_flow::{Exposure, Value};
use rustc_hash::FxHashSet;

/// One of the copies of the channel in a result that goes to outside code.
#[derive(Clone, Copy)]
pub(super) struct Owner {
    /// Indexes [`Search::results`].
    result: usize,
    copy: usize,
    many: bool,
    /// The function only borrows the value, so it can be called again.
    repeats: bool,
}

impl Search<'_, '_> {
    pub(super) fn return_to_outside(
        &mut self,
        context: ContextId,
        function: FnId,
        exit: &Exit,
    ) -> Found {
        if self.flow.entries[function] == Exposure::NONE || self.flow.owned_params.is_empty() {
            return Ok(());
        }
        let result = self.results.len();
        self.results.push(None);
        let mut state = State {
            attempted: exit.state.attempted,
            running: exit.state.running,
            ..State::default()
        };
        // Outside code has run the first half of an event, and now makes its offers.
        self.settle(context, &exit.state.offers, &mut state)?;
        for (copy, holder) in exit.state.holders.iter().enumerate() {
            let objects = self.flow.of(holder.var).to_vec();
            for (object, at) in self.sealed_within(objects, holder.at) {
                for owned in self.flow.owned_params.iter().filter(|owned| owned.object == object) {
                    let (target, mut entry) =
                        (self.graph.vars[owned.param].function, State::default());
                    let node = self.graph.routines[target].entry;
                    entry.under_way = state.under_way;
                    self.hold(&mut entry, owned.param, at);
                    let owner =
                        Some(Owner { result, copy, many: at.many, repeats: owned.borrowed });
                    let called = self.resume_after(node, entry);
                    let waiter = Waiter::new(context, node, state.clone(), target);
                    self.wait(called, Waiter { owner, ..waiter })?;
                }
            }
        }
        Ok(())
    }

    /// The outermost values that outside code cannot open along a path, each with the rest of the path.
    fn sealed_within(
        &mut self,
        mut values: Vec<Value>,
        mut at: Position,
    ) -> Vec<(ObjectId, Position)> {
        let mut found = Vec::new();
        if !self.tracker.paths.is_exact(at.path) {
            let anywhere = Position { path: Path::ANYWHERE, many: true };
            return self.flow.owned_params.iter().map(|owned| (owned.object, anywhere)).collect();
        }
        for key in self.tracker.paths.keys(at.path) {
            let mut inner = FxHashSet::<Value>::default();
            for object in values.iter().filter_map(|&value| self.flow.values.object(value)) {
                self.steps += 1;
                match (self.graph.objects[object].shape, self.flow.parts.get(&(object, key))) {
                    (_, None) => {}
                    (Shape::Named(_) | Shape::Event(_) | Shape::Future(_), _) => {
                        found.extend((!found.contains(&(object, at))).then_some((object, at)))
                    }
                    (_, Some(&part)) => inner.extend(&self.flow.contents[part]),
                }
            }
            values = inner.into_iter().collect();
            at.path = self.tracker.paths.under(&[key], at.path).unwrap_or(at.path);
        }
        found
    }

    /// A function that outside code calls on its value may make this attempt.
    pub(super) fn owner_attempts(
        &mut self,
        waiter: &Waiter,
        owner: Owner,
        attempt: NodeId,
        forks: bool,
    ) -> Found {
        let other_copy = *self.results[owner.result].get_or_insert(owner.copy) != owner.copy;
        if other_copy || owner.many || (owner.repeats && forks) {
            return Err(Reason::Shared(attempt));
        }
        let mut state = waiter.state.clone();
        state.attempted |= owner.repeats;
        self.fork(waiter, attempt, &mut state)
    }
}
