//! Which variables see a store: those of the current function whose values reach the object.
//!
//! No other thread's can, as Rust lets an object be changed only through an exclusive reference;
//! what changes under a lock is shared, and is not followed. Callers learn of it on return.

use super::paths::MAX_LENGTH;
use crate::anf::{FnId, VarId};
use crate::facts::Facts;
use crate::graph::{Key, ObjectId};
use crate::value_flow::Slot;
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

/// With more ways than this from other objects to one, their keys are not kept.
const MAX_ROUTES: usize = 64;

/// A variable, and the keys that lead from it to the object. With none, any keys may.
pub(super) type Alias = (VarId, Option<Vec<Key>>);

#[derive(Default)]
pub(super) struct Aliases {
    index: Option<Index>,
    found: FxHashMap<(FnId, ObjectId), Rc<[Alias]>>,
}

#[derive(Default)]
struct Index {
    containers: FxHashMap<ObjectId, Vec<(ObjectId, Key)>>,
    variables: FxHashMap<(FnId, ObjectId), Vec<VarId>>,
    merged: FxHashMap<ObjectId, Vec<ObjectId>>,
    /// The objects to which a message may hold a `&mut`.
    lent_by_message: FxHashSet<ObjectId>,
}

impl Aliases {
    /// Whether a store may reach an owner that is no caller of the function that makes it.
    pub fn may_be_lent_by_message(&mut self, facts: &Facts, object: ObjectId) -> bool {
        self.index.get_or_insert_with(|| Index::new(facts)).lent_by_message.contains(&object)
    }

    pub fn of(
        &mut self,
        facts: &Facts,
        function: FnId,
        object: ObjectId,
        steps: &mut usize,
    ) -> Rc<[Alias]> {
        let index = self.index.get_or_insert_with(|| Index::new(facts));
        let aliases = self.found.entry((function, object)).or_insert_with(|| {
            let routes = index.routes(object).unwrap_or_else(|| index.ancestors(object));
            *steps += routes.len();
            let variables = |(outer, keys): &(ObjectId, Option<Vec<Key>>)| {
                index
                    .variables
                    .get(&(function, *outer))
                    .into_iter()
                    .flatten()
                    .map(|&var| (var, keys.clone()))
                    .collect::<Vec<_>>()
            };
            routes.iter().flat_map(variables).collect()
        });
        *steps += aliases.len();
        aliases.clone()
    }
}

impl Index {
    fn new(facts: &Facts) -> Self {
        let Facts { graph, flow, .. } = facts;
        let mut index = Self::default();
        for &(first, second) in &flow.merged {
            index.merged.entry(first).or_default().push(second);
            index.merged.entry(second).or_default().push(first);
        }
        let lent =
            objects_within(facts, graph.lent_mutably.iter().map(|&var| var.into()).collect());
        index.lent_by_message =
            &objects_within(facts, flow.messages.values().copied().collect()) & &lent;
        for (outer, object) in graph.objects.iter() {
            for (key, _) in &object.parts {
                for inner in flow.contents[flow.parts[&(outer, *key)]]
                    .iter()
                    .filter_map(|&value| flow.values.object(value))
                {
                    push_new(index.containers.entry(inner).or_default(), (outer, *key));
                }
            }
        }
        for (var, variable) in graph.vars.iter() {
            flow.objects(var).for_each(|object| {
                push_new(index.variables.entry((variable.function, object)).or_default(), var)
            });
        }
        index
    }

    /// The object, and those that have been merged with it.
    fn same(&self, object: ObjectId) -> Vec<ObjectId> {
        let (mut found, mut seen, mut next) = (vec![object], FxHashSet::from_iter([object]), 0);
        while let Some(known) = found.get(next).copied() {
            found.extend(
                self.merged.get(&known).into_iter().flatten().filter(|&&other| seen.insert(other)),
            );
            next += 1;
        }
        found
    }

    /// Every way to the object, unless there are too many or they go round.
    fn routes(&self, object: ObjectId) -> Option<Vec<(ObjectId, Option<Vec<Key>>)>> {
        let (mut routes, mut next) = (
            self.same(object).into_iter().map(|object| (object, Vec::new())).collect::<Vec<_>>(),
            0,
        );
        while let Some((inner, keys)) = routes.get(next).cloned() {
            if routes.len() > MAX_ROUTES || keys.len() > MAX_LENGTH {
                return None;
            }
            let containers = self.containers.get(&inner).into_iter().flatten();
            routes.extend(containers.map(|&(outer, key)| (outer, [&[key], &keys[..]].concat())));
            next += 1;
        }
        Some(routes.into_iter().map(|(outer, keys)| (outer, Some(keys))).collect())
    }

    fn ancestors(&self, object: ObjectId) -> Vec<(ObjectId, Option<Vec<Key>>)> {
        let (mut found, mut seen, mut next) = (
            self.same(object)
                .into_iter()
                .map(|object| (object, Some(Vec::new())))
                .collect::<Vec<_>>(),
            FxHashSet::default(),
            0,
        );
        while let Some(&(inner, _)) = found.get(next) {
            let containers = self.containers.get(&inner).into_iter().flatten();
            found.extend(
                containers
                    .filter(|(outer, _)| seen.insert(*outer))
                    .map(|&(outer, _)| (outer, None)),
            );
            next += 1;
        }
        found
    }
}

/// The objects that these slots hold, at any depth.
fn objects_within(Facts { graph, flow, .. }: &Facts, mut slots: Vec<Slot>) -> FxHashSet<ObjectId> {
    let mut found = FxHashSet::default();
    while let Some(slot) = slots.pop() {
        for object in flow.contents[slot]
            .iter()
            .filter_map(|&value| flow.values.object(value))
            .filter(|&object| found.insert(object))
        {
            slots.extend(
                graph.objects[object].parts.iter().map(|(key, _)| flow.parts[&(object, *key)]),
            );
        }
    }
    found
}

/// An object that a slot holds both shared and not would otherwise count twice.
fn push_new<T: PartialEq>(items: &mut Vec<T>, item: T) {
    if items.last() != Some(&item) {
        items.push(item);
    }
}
