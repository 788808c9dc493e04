//! A store adds the channel to every live variable that reaches the object, and is reported to the
//! function's callers when it returns.

use super::paths::Path;
use super::search::Search;
use super::state::{Holder, Position, State, Stored, insert_sorted};
use crate::anf::VarId;
use crate::graph::{NodeId, ObjectId};
use crate::rule::Rule;

impl Search<'_, '_> {
    pub(super) fn store_through(
        &mut self,
        state: &mut State,
        node: NodeId,
        base: VarId,
        positions: &[Position],
    ) {
        let mut objects: Vec<ObjectId> = self.flow.objects(base).collect();
        objects.sort();
        objects.dedup();
        for &at in positions {
            self.store(state, node, &objects, at);
            if !self.holds(Rule::StoresReachOwners) {
                self.hold(state, base, at);
            }
        }
    }

    /// The store goes to one of the objects, so a variable that reaches several gets one copy.
    pub(super) fn store(
        &mut self,
        state: &mut State,
        node: NodeId,
        objects: &[ObjectId],
        at: Position,
    ) {
        let mut owners = Vec::new();
        for &object in objects {
            self.find_owners(node, object, at, &mut owners);
            self.record(state, object, at);
        }
        owners.into_iter().for_each(|Holder { var, at }| self.hold(state, var, at));
    }

    fn record(&mut self, state: &mut State, object: ObjectId, at: Position) {
        self.lost |= self.tracker.aliases.may_be_lent_by_message(self.tracker.facts, object);
        let earlier = state
            .stored
            .iter()
            .position(|stored| stored.object == object && stored.at.path == at.path);
        let at = self.combined(at, earlier.map(|index| state.stored.remove(index).at));
        insert_sorted(&mut state.stored, Stored { object, at });
    }

    fn find_owners(
        &mut self,
        node: NodeId,
        object: ObjectId,
        at: Position,
        owners: &mut Vec<Holder>,
    ) {
        let function = self.graph.nodes[node].function;
        let aliases =
            self.tracker.aliases.of(self.tracker.facts, function, object, &mut self.steps);
        let (live, seen) = (self.tracker.live, self.holds(Rule::StoresReachOwners));
        for (var, keys) in aliases.iter().filter(|(var, _)| seen && live.after(node, *var)) {
            let path = keys
                .as_ref()
                .map_or(Path::ANYWHERE, |keys| self.tracker.paths.prefixed(keys, at.path));
            insert_sorted(owners, Holder { var: *var, at: Position { path, ..at } });
        }
    }
}
