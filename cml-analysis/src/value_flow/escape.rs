//! What code outside the block can do with the values that reach it: whatever their types allow.

use super::solver::Solver;
use super::*;
use crate::anf::TypeId;
use crate::graph::{Op, Shape};

/// A use of an unknown value, which may be of one of the block's types once that is exposed.
#[derive(Clone, Copy)]
pub(super) enum Waiting {
    Load(Key, Slot),
    Store(Key, Slot),
    Call(NodeId),
}

impl Solver<'_> {
    pub(super) fn escape_at(&self, node: NodeId, cause: Cause) -> Escape {
        Escape::new(self.graph.nodes[node].loc, cause)
    }

    /// Exposes every value that a slot has or gets.
    pub(super) fn leak(&mut self, slot: Slot, exposure: Exposure, escape: Escape) {
        if self.flow.leaks[slot].includes(exposure) {
            return;
        }
        self.flow.leaks[slot] = self.flow.leaks[slot] | exposure;
        for index in 0..self.flow.contents[slot].len() {
            self.expose(slot, self.flow.contents[slot][index], exposure, escape.clone());
        }
        self.leak_causes.entry(slot).or_insert(escape);
    }

    pub(super) fn expose(&mut self, slot: Slot, value: Value, exposure: Exposure, escape: Escape) {
        let atom = self.flow.values.atom(value);
        if !matches!(atom, Atom::Object(_)) && value != Value::DATA {
            self.flow.given_away.push(slot);
        }
        if !matches!(atom, Atom::Outside(_)) {
            // Nothing follows a shared value, so nothing sees outside code get it.
            let unseen = value.route() == Route::Shared && exposure.includes(Exposure::RETURNED);
            self.pending_exposures.push((
                slot,
                value.direct(),
                if unseen { exposure | Exposure::OWNED } else { exposure },
                escape,
            ));
        }
    }

    pub(super) fn widen_exposure(
        &mut self,
        slot: Slot,
        value: Value,
        mut exposure: Exposure,
        escape: Escape,
    ) {
        // Privacy ends at modules, so the code around a block of statements can open its types.
        if self.program.main.is_some() && exposure.includes(Exposure::RETURNED) {
            exposure = exposure | Exposure::OWNED | Exposure::OPENED;
        }
        let known = self.exposures.entry(value).or_default();
        if known.includes(exposure) {
            return;
        }
        *known = *known | exposure;
        let exposure = *known;
        if exposure.includes(Exposure::LENT) {
            for node in self.swappable.remove(&value).unwrap_or_default() {
                self.call_unknown(node, None);
            }
        }
        match self.flow.values.atom(value) {
            Atom::Channel(site, end) => {
                self.expose_channel(site, end, exposure, Escape { slot: Some(slot), ..escape })
            }
            Atom::Object(object) => self.expose_object(object, value, exposure, &escape),
            Atom::Outside(_) => {}
        }
    }

    pub(super) fn expose_channel(
        &mut self,
        site: SiteId,
        end: Option<Side>,
        exposure: Exposure,
        escape: Escape,
    ) {
        for side in Side::BOTH {
            let held = end.is_none_or(|end| end == side);
            if held {
                self.flow.escapes.entry((site, side)).or_insert_with(|| escape.clone());
            }
            // An end that was swapped for another channel's has outside code on its other side.
            match side {
                _ if !held && !exposure.includes(Exposure::LENT) => {}
                Side::Send => self.add(self.flow.messages[site], Value::UNKNOWN),
                Side::Recv => self.leak(
                    self.flow.messages[site],
                    Exposure::OWNED,
                    Escape { cause: Cause::Sent, ..escape.clone() },
                ),
            }
        }
    }

    fn expose_object(&mut self, id: ObjectId, value: Value, exposure: Exposure, escape: &Escape) {
        let object = &self.graph.objects[id];
        if let Shape::Named(ty) = object.shape {
            return self.expose_type(ty, exposure, escape);
        }
        if let Some(code) = object.shape.code() {
            // A closure cannot be opened, only called.
            let routine = &self.graph.routines[code];
            // An event or a future runs once, so one that is only returned is followed.
            let is_owned = exposure == Exposure::RETURNED
                && matches!(object.shape, Shape::Event(_) | Shape::Future(_));
            if let (true, Some(&param)) = (routine.takes_closure, routine.params.first()) {
                self.flow.owned_params.extend(is_owned.then_some(OwnedParam {
                    param,
                    object: id,
                    borrowed: false,
                }));
                self.add(
                    param.into(),
                    self.flow
                        .values
                        .via(if is_owned { Route::Owned } else { Route::Shared }, value),
                );
            }
            return self.enter(
                code,
                if is_owned { exposure } else { exposure | Exposure::OWNED },
                escape.clone(),
            );
        }
        for (key, _) in &object.parts {
            // What a thread gives, or a lock guards, is not followed out of the block.
            let exposure = if *key == Key::Content { exposure | Exposure::OWNED } else { exposure };
            self.expose_part(self.flow.parts[&(id, *key)], exposure, escape.clone());
        }
    }

    pub(super) fn expose_part(&mut self, part: Slot, exposure: Exposure, escape: Escape) {
        self.add(part, Value::UNKNOWN);
        self.leak(part, exposure, escape);
    }

    fn expose_type(&mut self, id: TypeId, exposure: Exposure, escape: &Escape) {
        let (def, object) = (&self.program.types[id], self.graph.named[id]);
        let opened = exposure.includes(Exposure::OPENED);
        for (field, (key, _)) in def.fields.iter().zip(&self.graph.objects[object].parts) {
            let part = self.flow.parts[&(object, *key)];
            if opened || (def.public && field.public) {
                // Whoever has the value can borrow its fields, and swap them.
                self.expose_part(part, exposure | Exposure::LENT, escape.clone());
            } else if exposure.includes(Exposure::SWAPPED) {
                self.edge(part, part, Route::Shared);
            }
        }
        if opened {
            for function in
                self.methods.of_type[id].clone().into_iter().chain(self.methods.all_extensions())
            {
                self.enter(function, Exposure::ALL, escape.clone());
            }
        }
        if exposure.includes(Exposure::OWNED) || exposure.includes(Exposure::SWAPPED) {
            let params: Vec<VarId> = self
                .flow
                .owned_params
                .iter()
                .filter(|owned| owned.object == object)
                .map(|owned| owned.param)
                .collect();
            params.into_iter().for_each(|param| self.add(param.into(), Value::UNKNOWN));
        }
        if exposure.includes(Exposure::RETURNED) {
            std::mem::take(&mut self.waiting[id])
                .into_iter()
                .for_each(|waiting| self.resume(id, waiting));
        }
    }

    pub(super) fn when_lent(&mut self, value: Value, call: NodeId) {
        if self
            .exposures
            .get(&value.direct())
            .is_some_and(|exposure| exposure.includes(Exposure::LENT))
        {
            self.call_unknown(call, None);
        } else {
            self.swappable.entry(value.direct()).or_default().push(call);
        }
    }

    pub(super) fn when_exposed_with(&mut self, key: Key, waiting: Waiting) {
        for id in self.types_with.get(&key).cloned().unwrap_or_default() {
            self.when_exposed(id, waiting);
        }
    }

    pub(super) fn when_exposed(&mut self, id: TypeId, waiting: Waiting) {
        let value = self.flow.values.of_object(self.graph, self.graph.named[id]);
        if self.exposures.get(&value).is_some_and(|exposure| exposure.includes(Exposure::RETURNED))
        {
            self.resume(id, waiting);
        } else {
            self.waiting[id].push(waiting);
        }
    }

    fn resume(&mut self, id: TypeId, waiting: Waiting) {
        let object = self.graph.named[id];
        match waiting {
            Waiting::Load(key, to) => self.edge(self.flow.parts[&(object, key)], to, Route::Shared),
            Waiting::Store(key, from) => {
                self.edge(from, self.flow.parts[&(object, key)], Route::Shared)
            }
            Waiting::Call(node) => {
                if let Op::Call { args, .. } = &self.graph.nodes[node].op {
                    let value = self.flow.values.of_object(self.graph, object);
                    self.call(node, args[0], self.flow.values.via(Route::Shared, value));
                }
            }
        }
    }
}
