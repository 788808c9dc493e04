//! The symmetry reduction: states that differ only in the order of their threads and objects get
//! one key, and of threads that could swap places only one need move.

use super::key::Key;
use super::state::{Shape, State};
use super::value::Slot;
use rustc_hash::FxHashMap;
use std::hash::Hash;

/// Numbers a state's objects in the order in which its key meets them.
struct Renaming<'s> {
    state: &'s State,
    key: Key,
    numbers: Vec<usize>,
    met: Vec<Slot>,
    spelled: usize,
    bags: Vec<&'s [Slot]>,
}

const UNMET: usize = usize::MAX;

impl<'s> Renaming<'s> {
    fn name(&mut self, slot: Slot) {
        let number = &mut self.numbers.as_mut_slice()[slot];
        if *number == UNMET {
            *number = self.met.len();
            self.met.push(slot);
        }
        self.key.push(*number);
    }

    fn spell(&mut self, shape: &'s Shape) {
        self.key.push(shape.number);
        for slot in shape.names.as_slice() {
            self.name(*slot);
        }
        for bag in shape.bags.as_slice() {
            self.bags.push(bag);
        }
    }

    fn spell_objects(&mut self) {
        while self.spelled < self.met.len() {
            self.spelled += 1;
            self.spell(&self.state.object(self.met.as_slice()[self.spelled - 1]).shape);
        }
    }

    /// Orders objects by what is known of them so far.
    fn rank(&self, slot: Slot) -> (usize, usize) {
        (self.numbers[slot], self.state.object(slot).shape.number)
    }
}

impl State {
    pub fn key(&self) -> Key {
        let mut threads: Vec<&Shape> = Vec::with_capacity(self.threads.len());
        for thread in self.threads.as_slice() {
            threads.push(&thread.shape);
        }
        threads.sort_by_key(|shape| shape.number);
        let mut renaming = Renaming {
            state: self,
            key: Key::roomy(),
            numbers: vec![UNMET; self.objects.len()],
            met: Vec::with_capacity(self.objects.len()),
            spelled: 0,
            bags: Vec::new(),
        };
        renaming.key.push(threads.len());
        self.paces.iter().for_each(|pace| pace.hash(&mut renaming.key));
        // Threads with a shape of their own come first, as the objects they name order the rest.
        let mut ties = Vec::new();
        for group in threads.chunk_by_mut(|one, other| one.number == other.number) {
            match group {
                [only] => renaming.spell(only),
                _ => ties.push(group),
            }
        }
        renaming.key.push(0);
        renaming.spell_objects();
        for group in ties {
            group.sort_by_cached_key(|shape| {
                shape.names.iter().map(|slot| renaming.rank(*slot)).collect::<Vec<_>>()
            });
            group.iter().for_each(|shape| renaming.spell(shape));
        }
        renaming.spell_objects();
        let mut next = 0;
        while next < renaming.bags.len() {
            let mut bag = renaming.bags[next].to_vec();
            bag.sort_by_cached_key(|slot| renaming.rank(*slot));
            bag.into_iter().for_each(|slot| renaming.name(slot));
            renaming.spell_objects();
            next += 1;
        }
        renaming.key
    }

    /// For each thread, how many earlier threads could swap places with it and leave the same state.
    pub fn twins(&self) -> Vec<usize> {
        let mut shapes: Vec<usize> =
            self.threads.iter().map(|thread| thread.shape.number).collect();
        shapes.sort_unstable();
        if shapes.windows(2).all(|pair| pair[0] != pair[1]) {
            return vec![0; shapes.len()];
        }
        // An object is private if one thread names it, and at most one bag.
        let (mut namers, mut bag_of) = (vec![0; self.objects.len()], vec![0; self.objects.len()]);
        let (mut last_namer, mut bags) = (vec![usize::MAX; self.objects.len()], 0);
        let objects = self.objects.iter().flatten().map(|object| &object.shape);
        for (index, shape) in
            self.threads.iter().map(|thread| &thread.shape).chain(objects).enumerate()
        {
            for &slot in shape.names.as_slice() {
                namers[slot] +=
                    usize::from(std::mem::replace(&mut last_namer[slot], index) != index);
            }
            for bag in shape.bags.as_slice() {
                bags += 1;
                for &slot in bag {
                    namers[slot] += usize::from(std::mem::replace(&mut bag_of[slot], bags) != 0);
                }
            }
        }
        let mut seen: FxHashMap<Key, usize> = FxHashMap::default();
        let twins = self.threads.iter().map(|thread| {
            let (mut key, names) = (Key::default(), &thread.shape.names);
            key.push(thread.shape.number);
            for &slot in names.iter().chain(thread.shape.bags.iter().flatten()) {
                let shape = &self.object(slot).shape;
                let first = names.iter().position(|other| *other == slot);
                match first.filter(|_| {
                    namers[slot] == 1 && shape.names.is_empty() && shape.bags.is_empty()
                }) {
                    Some(first) => [shape.number, first, bag_of[slot]],
                    None => [0, slot, 0],
                }
                .into_iter()
                .for_each(|word| key.push(word));
            }
            let count = seen.entry(key).or_default();
            *count += 1;
            *count - 1
        });
        twins.collect()
    }
}
