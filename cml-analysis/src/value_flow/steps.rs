//! What each step of the flow graph does to the values.

use super::escape::Waiting;
use super::solver::Solver;
use super::*;
use crate::anf::Ty;
use crate::graph::{Classes, LoadMode, Op};
use crate::rule::Rule;

impl Solver<'_> {
    /// Sets up a node that some run reaches.
    pub(super) fn start(&mut self, node: NodeId) {
        let graph = self.graph;
        match &graph.nodes[node].op {
            Op::Skip
            | Op::Indexed { .. }
            | Op::Reorder(_)
            | Op::Absent { .. }
            | Op::Discard { .. } => {}
            Op::Outside(to, ty) => self.add_outside((*to).into(), ty),
            Op::Create(to, site) => {
                let channel = self.flow.values.channel(*site, None);
                self.add((*to).into(), channel);
            }
            Op::Copy { to, from } => self.edge((*from).into(), (*to).into(), Route::Direct),
            Op::Share { to, from } => self.edge((*from).into(), (*to).into(), Route::Shared),
            Op::Filter { to, from, .. } => {
                self.flow.sources[(*to).into()].push((*from).into());
                return self.watch(*from, node);
            }
            Op::End { to, from, .. } => {
                self.flow.sources[(*to).into()].push((*from).into());
                self.watch(*from, node);
            }
            Op::New { to, object, fields } => {
                for (key, field) in fields {
                    match self.flow.parts.get(&(*object, *key)) {
                        Some(&part) => self.edge((*field).into(), part, Route::Direct),
                        None => self.leak((*field).into(), Exposure::LENT, self.misjudged(node)),
                    }
                }
                self.add_object((*to).into(), *object);
            }
            Op::Load { base: var, .. }
            | Op::Store { base: var, .. }
            | Op::Attempt { channel: var, .. }
            | Op::Put { channel: var, .. }
            | Op::Get { channel: var, .. }
            | Op::Join { thread: var, .. } => self.watch(*var, node),
            Op::Replace { target, value } => {
                self.watch(*target, node);
                self.watch(*value, node);
            }
            Op::Call { .. } => self.start_call(node),
            Op::Spawn { to, body, thread } => {
                self.add_object((*to).into(), *thread);
                self.watch(*body, node);
            }
            Op::Escape { to, args, callee } => {
                if self.broken != Some(Rule::OutsideCallsEscape) {
                    let escape = self.escape_at(node, Cause::Passed(callee.clone()));
                    args.iter()
                        .for_each(|arg| self.leak((*arg).into(), Exposure::LENT, escape.clone()));
                }
                self.add((*to).into(), Value::UNKNOWN);
            }
            Op::Operator { to, args, .. } => {
                self.add((*to).into(), Value::DATA);
                args.iter().for_each(|arg| self.watch(*arg, node));
            }
            Op::Release { vars, results, sees_fields, to } => {
                let (exposure, escape) = (
                    if *sees_fields { Exposure::ALL } else { Exposure::LENT },
                    self.escape_at(node, Cause::Passed(to.clone())),
                );
                vars.iter().for_each(|var| self.leak((*var).into(), exposure, escape.clone()));
                results.iter().for_each(|var| self.add((*var).into(), Value::UNKNOWN));
            }
            Op::Return(var) => {
                self.edge((*var).into(), self.results[graph.nodes[node].function], Route::Direct)
            }
        }
        self.pass(node);
    }

    /// Follows up a value in one of the variables that a node watches.
    pub(super) fn react(&mut self, node: NodeId, var: VarId, value: Value) {
        let graph = self.graph;
        let atom = self.flow.values.atom(value);
        match (&graph.nodes[node].op, atom) {
            (&Op::Filter { to, classes, .. }, _)
                if classes.meets(self.flow.values.class(value)) =>
            {
                self.carry(var.into(), to.into(), value);
                self.pass(node);
            }
            (&Op::End { to, side, .. }, Atom::Channel(site, _)) => {
                let end = self.flow.values.channel(site, Some(side));
                self.carry(var.into(), to.into(), self.flow.values.via(value.route(), end));
            }
            (&Op::End { to, side, .. }, Atom::Outside(ty)) => {
                let message = self.flow.values.part_type(ty, None).into();
                self.add_outside(
                    to.into(),
                    &if side == Side::Send { Ty::Sender(message) } else { Ty::Receiver(message) },
                );
            }
            (&Op::Load { to, key, mode, .. }, _) => {
                self.load(node, var, value, key, mode, to.into())
            }
            (&Op::Store { key, value: stored, .. }, _) => {
                self.store(node, var, value, key, stored.into())
            }
            (&Op::Replace { target, value: new }, _) => {
                let (targets, news) = (self.flow.of(target).to_vec(), self.flow.of(new).to_vec());
                if var == target {
                    news.into_iter()
                        .for_each(|other| self.replace(node, (target, value), (new, other)));
                } else {
                    targets
                        .into_iter()
                        .for_each(|other| self.replace(node, (target, other), (new, value)));
                }
            }
            (Op::Call { .. } | Op::Spawn { .. }, _) => self.call(node, var, value),
            (Op::Operator { to, args, compares }, _) => {
                self.operand(node, *to, args, *compares, var, value)
            }
            (Op::Attempt { .. }, Atom::Object(_)) => self.misuse(node, var, value),
            (&Op::Put { message, .. }, Atom::Channel(site, _)) => {
                self.edge(message.into(), self.flow.messages[site], Route::Direct)
            }
            (&Op::Put { message, .. }, _) => {
                self.leak(message.into(), Exposure::OWNED, self.escape_at(node, Cause::Sent))
            }
            (&Op::Get { to, .. }, Atom::Channel(site, _)) => {
                self.edge(self.flow.messages[site], to.into(), Route::Direct)
            }
            (&Op::Get { to, .. }, Atom::Outside(ty)) => {
                self.add_outside(to.into(), &self.flow.values.part_type(ty, None))
            }
            (&Op::Get { to, .. }, _) => self.add(to.into(), Value::UNKNOWN),
            (&Op::Join { to, .. }, _) => {
                self.load(node, var, value, Key::Content, LoadMode::Part, to.into())
            }
            _ => {}
        }
    }

    pub(super) fn add_outside(&mut self, slot: Slot, ty: &Ty) {
        let value = self.flow.values.outside(self.graph, ty);
        self.add(slot, value);
    }

    fn add_object(&mut self, slot: Slot, object: ObjectId) {
        let value = self.flow.values.of_object(self.graph, object);
        self.add(slot, value);
    }

    fn part_of(&self, value: Value, key: Key) -> Option<Slot> {
        self.flow.parts.get(&(self.flow.values.object(value)?, key)).copied()
    }

    fn load(
        &mut self,
        node: NodeId,
        base: VarId,
        value: Value,
        key: Key,
        mode: LoadMode,
        to: Slot,
    ) {
        if let Some(part) = self.part_of(value, key) {
            return self.edge(part, to, value.route());
        }
        let ty = match self.flow.values.atom(value) {
            Atom::Outside(ty) => self.flow.values.part_type(ty, Some(key)),
            _ => {
                self.misuse(node, base, value);
                Ty::Unknown
            }
        };
        self.add_outside(to, &ty);
        if mode != LoadMode::Tuple && self.may_be_named(value) {
            self.when_exposed_with(key, Waiting::Load(key, to));
        }
    }

    fn store(&mut self, node: NodeId, base: VarId, value: Value, key: Key, stored: Slot) {
        if let Some(part) = self.part_of(value, key) {
            return self.edge(stored, part, stored_through(value));
        }
        self.misuse(node, base, value);
        self.leak(stored, Exposure::OWNED, self.escape_at(node, Cause::Stored));
        if self.may_be_named(value) {
            self.when_exposed_with(key, Waiting::Store(key, stored));
        }
    }

    /// Whether a value that lacks a field may really be one of the block's types, back from outside.
    pub(super) fn may_be_named(&self, value: Value) -> bool {
        self.flow.values.class(value).meets(Classes::UNKNOWN | Classes::NAMED)
    }

    /// The target's objects take on the parts of the new value. Handles and code cannot be merged
    /// like that, so they escape, and each then stands for the other.
    fn replace(
        &mut self,
        node: NodeId,
        (target, old): (VarId, Value),
        (source, new): (VarId, Value),
    ) {
        let class = self.flow.values.class(old);
        let mergeable = Classes::COLLECTIONS
            | Classes::MAP
            | Classes::FALLIBLE
            | Classes::TUPLE
            | Classes::NAMED;
        let alike = class == self.flow.values.class(new)
            && (class != Classes::NAMED || old.direct() == new.direct());
        let escape = self.escape_at(node, Cause::Overwrites);
        match self.flow.values.atom(old) {
            Atom::Object(object) if alike && class.meets(mergeable) => {
                self.flow.merged.extend(
                    self.flow
                        .values
                        .object(new)
                        .filter(|&other| other != object)
                        .map(|other| (object, other)),
                );
                for (key, _) in &self.graph.objects[object].parts {
                    let to = self.flow.parts[&(object, *key)];
                    match self.part_of(new, *key) {
                        // The new value may be a reference, whose owner then sees later stores.
                        Some(from) => {
                            self.edge(from, to, stored_through(old).max(new.route()));
                            self.edge(to, from, stored_through(old));
                        }
                        None => {
                            self.load(node, source, new, *key, LoadMode::Tuple, to);
                            self.leak(to, Exposure::OWNED, escape.clone());
                        }
                    }
                }
            }
            Atom::Outside(_) => self.expose(
                source.into(),
                new,
                Exposure::OWNED,
                self.escape_at(node, Cause::Stored),
            ),
            _ => {
                self.expose(target.into(), old, Exposure::LENT, escape.clone());
                self.expose(source.into(), new, Exposure::LENT, escape);
            }
        }
    }

    /// An operator on anything but plain data is a call. A comparison only looks at our handles
    /// and std's containers, so it runs unknown code only if its left side is unknown.
    fn operand(
        &mut self,
        node: NodeId,
        to: VarId,
        args: &[VarId],
        compares: bool,
        var: VarId,
        value: Value,
    ) {
        let escape =
            |this: &Self| this.escape_at(node, Cause::Passed("an overloaded operator".into()));
        if compares {
            if var == args[0] && value == Value::UNKNOWN {
                self.leak(args[1].into(), Exposure::OWNED, escape(self));
            }
        } else if value != Value::DATA {
            self.expose(var.into(), value, Exposure::LENT, escape(self));
            self.add(to.into(), Value::UNKNOWN);
        }
    }

    fn misuse(&mut self, node: NodeId, var: VarId, value: Value) {
        self.expose(var.into(), value, Exposure::LENT, self.misjudged(node));
    }

    fn misjudged(&self, node: NodeId) -> Escape {
        self.escape_at(node, Cause::Passed("code whose types are not known".into()))
    }
}

/// What is stored in an object that came from outside goes back there unseen.
fn stored_through(base: Value) -> Route {
    if base.route() == Route::Direct { Route::Direct } else { Route::Shared }
}
