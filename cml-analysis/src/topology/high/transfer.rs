//! How the steps within a function move the channel, and the handle of the running thread.
//!
//! Holders are a *may* analysis: one is removed only when that place is certainly emptied. The
//! thread's handle is a *must* analysis: it is forgotten as soon as its place is in doubt.

use super::paths::Path;
use super::search::{ContextId, Search};
use super::state::{Holder, Position, Removed, State, insert_sorted};
use crate::anf::VarId;
use crate::graph::{AccessId, Key, LoadMode, NodeId, Op, Shape};
use crate::rule::Rule;
use crate::value_flow::Atom;

/// Taking an element tries each subset of the copies in a collection, up to this many.
const MAX_COPIES: usize = 3;

impl Search<'_, '_> {
    pub(super) fn transfer(&mut self, context: ContextId, node: NodeId, mut state: State) {
        let op = &self.graph.nodes[node].op;
        if !self.concerns(&state, op) {
            op.defined().into_iter().for_each(|var| state.forget(var));
            return self.advance(context, node, state);
        }
        match *op {
            Op::Copy { to, from }
            | Op::Share { to, from }
            | Op::Filter { to, from, .. }
            | Op::End { to, from, .. } => {
                let (positions, handle) = (state.positions(from), self.handle_under(&state, from));
                self.define(&mut state, to, positions, handle);
            }
            Op::New { to, object, ref fields } => {
                // Whoever has another copy of the lock can take the handle out.
                if matches!(self.graph.objects[object].shape, Shape::Mutex | Shape::Cell) {
                    op.each_used(&mut |var| self.lose_handle(&mut state, var));
                }
                let (mut positions, mut handle) = (Vec::new(), None);
                for &(key, field) in fields {
                    positions.extend(self.nested(key, state.positions(field)));
                    handle = handle.or(self
                        .handle_under(&state, field)
                        .map(|path| self.tracker.paths.push(key, path)));
                }
                self.define(&mut state, to, positions, handle);
            }
            Op::Load { to, base, key, mode: LoadMode::Take } if self.tracker.extended => {
                return self.take(context, node, &state, to, base, key);
            }
            Op::Load { to, base, key, mode } => {
                let mut handle = self.handle_in(&state, base, key);
                if key.is_plural() && mode != LoadMode::All && handle.take().is_some() {
                    state.move_handle(None);
                }
                let positions = self.inside(&state, base, key);
                self.define(&mut state, to, positions, handle);
            }
            Op::Join { to, thread } => {
                if self.handle_under(&state, thread) == Some(Path::HERE)
                    || !self.holds(Rule::JoinsNameTheirThread)
                {
                    state.running = None;
                }
                let (positions, handle) = (
                    self.inside(&state, thread, Key::Content),
                    self.handle_in(&state, thread, Key::Content),
                );
                self.define(&mut state, to, positions, handle);
            }
            Op::Absent { base, key } if self.handle_in(&state, base, key).is_some() => return,
            Op::Indexed { element, access } if self.tracker.extended => {
                return self.indexed(context, node, state, element, access);
            }
            Op::Absent { .. } | Op::Indexed { .. } => {}
            Op::Get { to, channel } => {
                // Only a signal's place is ever both a handle and a channel.
                if self.handle_under(&state, channel) == Some(Path::HERE) {
                    state.running = None;
                }
                state.forget(to);
            }
            Op::Discard { base, key, all } => self.discard(&mut state, base, key, all),
            Op::Store { base, key, value } => {
                let (positions, handle) =
                    (self.nested(key, state.positions(value)), self.handle_under(&state, value));
                if !key.is_plural() {
                    self.discard(&mut state, base, key, true);
                }
                if let Some(path) = handle {
                    let path = self.tracker.paths.push(key, path);
                    self.place_handle(&mut state, base, Some(path));
                }
                self.store_through(&mut state, node, base, &positions);
            }
            Op::Replace { target, value } => {
                [target, value].into_iter().for_each(|var| self.lose_handle(&mut state, var));
                let positions = state.positions(value);
                self.store_through(&mut state, node, target, &positions);
            }
            Op::Release { .. } => state.move_handle(None),
            _ => {
                op.each_used(&mut |var| self.lose_handle(&mut state, var));
                op.defined().into_iter().for_each(|var| state.forget(var));
            }
        }
        self.advance(context, node, state);
    }

    fn concerns(&self, state: &State, op: &Op) -> bool {
        let handle = state.handle().map(|(root, _)| root);
        let mut concerns = matches!(op, Op::Release { .. } | Op::Join { .. });
        op.each_used(&mut |var| {
            concerns |= state.holders.iter().any(|holder| holder.var == var)
                || (handle.is_some() && handle == Some(self.graph.place_of(var).0));
        });
        concerns
    }

    /// Gives a variable a new value. A borrow leaves the thread's handle where it is.
    fn define(
        &mut self,
        state: &mut State,
        to: VarId,
        positions: Vec<Position>,
        handle: Option<Path>,
    ) {
        state.forget(to);
        positions.into_iter().for_each(|at| self.hold(state, to, at));
        if handle.is_some() && self.graph.vars[to].origin.is_none() {
            self.place_handle(state, to, handle);
        }
    }

    /// Adds a copy of the channel to a variable, if the value flow agrees that it could be there.
    pub(super) fn hold(&mut self, state: &mut State, var: VarId, at: Position) {
        let possible = self.flow.of(var).iter().any(|&value| match self.flow.values.atom(value) {
            Atom::Channel(site, _) => {
                site == self.site && matches!(at.path, Path::HERE | Path::ANYWHERE)
            }
            Atom::Object(_) => at.path != Path::HERE,
            Atom::Outside(_) => false,
        });
        if possible {
            let earlier = state
                .holders
                .iter()
                .position(|holder| holder.var == var && holder.at.path == at.path);
            let at = self.combined(at, earlier.map(|index| state.holders.remove(index).at));
            insert_sorted(&mut state.holders, Holder { var, at });
        }
    }

    pub(super) fn combined(&self, at: Position, earlier: Option<Position>) -> Position {
        let paths = &self.tracker.paths;
        let again = earlier.is_some_and(|earlier| earlier.many || paths.is_plural(at.path));
        Position {
            many: (at.many || again || !paths.is_exact(at.path))
                && self.holds(Rule::CollectionsRepeat),
            ..at
        }
    }

    fn nested(&mut self, key: Key, positions: Vec<Position>) -> Vec<Position> {
        positions
            .into_iter()
            .map(|at| Position { path: self.tracker.paths.push(key, at.path), ..at })
            .collect()
    }

    fn inside(&self, state: &State, base: VarId, key: Key) -> Vec<Position> {
        let inner = |at: Position| {
            Some(Position { path: self.tracker.paths.under(&[key], at.path)?, ..at })
        };
        state.positions(base).into_iter().filter_map(inner).collect()
    }

    /// The element that leaves may hold any of the copies, and the thread's handle, or none.
    fn take(
        &mut self,
        context: ContextId,
        node: NodeId,
        state: &State,
        to: VarId,
        base: VarId,
        key: Key,
    ) {
        let (mut single, mut many): (Vec<_>, Vec<_>) =
            self.inside(state, base, key).into_iter().partition(|at| !at.many);
        if single.len() > MAX_COPIES {
            many.append(&mut single);
        }
        let handles = match self.handle_in(state, base, key) {
            Some(path) if key.is_plural() => vec![Some(path), None],
            handle => vec![handle],
        };
        for subset in 0..1usize << single.len() {
            for &handle in &handles {
                let (mut state, mut positions) = (state.clone(), many.clone());
                for (_, &at) in
                    single.iter().enumerate().filter(|(index, _)| subset >> index & 1 == 1)
                {
                    let path = self.tracker.paths.push(key, at.path);
                    self.remove(&mut state, base, path, false);
                    positions.push(at);
                }
                self.define(&mut state, to, positions, handle);
                self.advance(context, node, state);
            }
        }
    }

    /// A copy that one read has found is not at an index that that read excludes.
    fn indexed(
        &mut self,
        context: ContextId,
        node: NodeId,
        mut state: State,
        element: VarId,
        access: AccessId,
    ) {
        let accesses = &self.graph.accesses;
        let (&[Position { path, many: false }], true) =
            (&state.positions(element)[..], self.graph.exclusive[access])
        else {
            return self.advance(context, node, state);
        };
        if !state
            .found_by
            .iter()
            .any(|&(earlier, at)| at == path && accesses[earlier].excludes(&accesses[access]))
        {
            let mut found = state.clone();
            insert_sorted(&mut found.found_by, (access, path));
            self.advance(context, node, found);
        }
        state.holders.retain(|holder| holder.var != element);
        self.advance(context, node, state);
    }

    fn discard(&mut self, state: &mut State, base: VarId, key: Key, all: bool) {
        if self.handle_in(state, base, key).is_some() {
            state.move_handle(None);
        }
        if all && self.tracker.extended && !self.inside(state, base, key).is_empty() {
            let path = self.tracker.paths.push(key, Path::HERE);
            self.remove(state, base, path, true);
        }
    }

    /// The one copy at `path` in `var` has left, or with `all`, everything under it. So it has
    /// also left the place that `var` borrows, and, if that is a parameter, the caller's.
    pub(super) fn remove(&mut self, state: &mut State, var: VarId, path: Path, all: bool) {
        let graph = self.graph;
        self.remove_from(state, var, path, all);
        let (root, keys) = graph.place_of(var);
        // Emptying one element does not empty the others.
        if all && keys.iter().any(|key| key.is_plural()) {
            return;
        }
        let path = self.tracker.paths.prefixed(keys, path);
        if self.tracker.paths.is_exact(path) {
            self.remove_from(state, root, path, all);
            let variable = &graph.vars[root];
            if !variable.reassigned && graph.mutable_params.contains(&root) {
                insert_sorted(&mut state.removed, Removed { param: root, path, all });
            }
        }
    }

    fn remove_from(&self, state: &mut State, var: VarId, path: Path, all: bool) {
        let paths = &self.tracker.paths;
        let keys = paths.keys(path);
        let is_gone = |at: Position| {
            if all { paths.keys(at.path).starts_with(&keys) } else { at.path == path && !at.many }
        };
        state.holders.retain(|holder| holder.var != var || !is_gone(holder.at));
    }

    /// Where the running thread's handle is within the place that `var` stands for.
    pub(super) fn handle_under(&self, state: &State, var: VarId) -> Option<Path> {
        let ((root, path), (place, keys)) = (state.handle()?, self.graph.place_of(var));
        (root == place).then(|| self.tracker.paths.under(keys, path))?
    }

    fn handle_in(&self, state: &State, base: VarId, key: Key) -> Option<Path> {
        self.tracker.paths.under(&[key], self.handle_under(state, base)?)
    }

    pub(super) fn place_handle(&mut self, state: &mut State, var: VarId, path: Option<Path>) {
        let (root, keys) = self.graph.place_of(var);
        let path = path.map(|path| self.tracker.paths.prefixed(keys, path));
        state.move_handle(
            path.filter(|&path| self.tracker.paths.is_exact(path)).map(|path| (root, path)),
        );
    }

    pub(super) fn lose_handle(&self, state: &mut State, var: VarId) {
        if self.handle_under(state, var).is_some() {
            state.move_handle(None);
        }
    }
}
