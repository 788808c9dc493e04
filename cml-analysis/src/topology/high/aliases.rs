//! Which variables see a store: those of the current function whose values reach the object.
//!
//! No other thread's can, as Rust lets an object be changed only through an exclusive reference;
//! what changes under a lock is shared, and is not followed. Callers learn of it on return.

use super::paths::MAX_LENGTH;
use crate::anf::{FnId, VarId};
use crate::facts::Facts;
use crate::graph::{Key, ObjectId};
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
}

impl Aliases {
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
    fn new(Facts { graph, flow, .. }: &Facts) -> Self {
        let mut index = Self::default();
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

    /// Every way to the object, unless there are too many or they go round.
    fn routes(&self, object: ObjectId) -> Option<Vec<(ObjectId, Option<Vec<Key>>)>> {
        let (mut routes, mut next) = (vec![(object, Vec::new())], 0);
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
        let (mut found, mut seen, mut next) =
            (vec![(object, Some(Vec::new()))], FxHashSet::default(), 0);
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

/// An object that a slot holds both shared and not would otherwise count twice.
fn push_new<T: PartialEq>(items: &mut Vec<T>, item: T) {
    if items.last() != Some(&item) {
        items.push(item);
    }
}
