//! Gives each state a key, equal for states that differ only in forgotten data or in the order of
//! their threads and objects: the symmetry reduction.
//!
//! Invariant: a key spells its state out in full, so equal keys never rest on a hash.

use super::precision::JOIN_ORDER;
use super::state::{Frame, Object, Shape, State, Thread};
use super::value::{Handle, Origins, Root, Slot, Tag, Value};
use rustc_hash::FxHashMap;
use std::hash::{Hash, Hasher};

#[derive(Clone, Default, PartialEq, Eq)]
pub struct Key {
    hash: u64,
    words: Vec<u64>,
}

impl Key {
    #[inline(always)]
    pub fn push(&mut self, word: usize) {
        self.hash = (self.hash.rotate_left(23) ^ word as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        self.words.push(word as u64);
    }

    fn push_wide(&mut self, word: u64) {
        self.push(word as u32 as usize);
        self.push((word >> 32) as usize);
    }

    pub fn len(&self) -> usize {
        self.words.len()
    }
}

impl Hash for Key {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u64(self.hash);
    }
}

/// Spells out whatever derives `Hash`.
impl Hasher for Key {
    fn finish(&self) -> u64 {
        self.hash
    }

    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|byte| self.push(usize::from(*byte)));
    }

    fn write_u8(&mut self, word: u8) {
        self.push(word.into());
    }

    fn write_u32(&mut self, word: u32) {
        self.push(word as usize);
    }

    fn write_u64(&mut self, word: u64) {
        self.push_wide(word);
    }

    fn write_usize(&mut self, word: usize) {
        self.push(word);
    }
}

/// Numbers keys from 1.
#[derive(Default)]
pub struct Numbering(FxHashMap<Key, usize>);

impl Numbering {
    pub fn number(&mut self, key: Key) -> usize {
        let next = self.0.len() + 1;
        *self.0.entry(key).or_insert(next)
    }
}

impl Shape {
    pub fn is_same(&self, other: &Self) -> bool {
        self.number == other.number && self.names == other.names && self.bags == other.bags
    }
}

pub struct Speller {
    tracked: Origins,
    pub key: Key,
    pub shape: Shape,
    /// The variables that a `&mut` points into, as frame and variable.
    pub targets: Vec<(usize, usize)>,
}

impl Speller {
    pub fn new(tracked: Origins) -> Self {
        let key = Key { hash: 0, words: Vec::with_capacity(64) };
        Self { tracked, key, shape: Shape::default(), targets: Vec::new() }
    }

    pub fn finish(self, numbering: &mut Numbering) -> Shape {
        Shape { size: self.key.len(), number: numbering.number(self.key), ..self.shape }
    }

    pub fn same(&self, other: &Self) -> bool {
        self.key == other.key
            && self.shape.names == other.shape.names
            && self.shape.bags == other.shape.bags
    }

    pub fn thread(&mut self, thread: &Thread) {
        (thread.role, thread.unwinding, thread.outcome.is_some()).hash(&mut self.key);
        self.shape.names.extend(thread.outcome);
        self.counts(&thread.counts);
        self.shape.holds.extend(thread.counts.iter().map(|(lock, _)| lock));
        self.key.push(thread.leaked.len());
        for &lock in thread.leaked.as_slice() {
            self.value(&Value::Handle(Handle::Guard, lock), true);
        }
        self.key.push(thread.ways.len());
        thread.ways.iter().for_each(|way| self.key.push(*way));
        for frame in thread.frames.as_slice() {
            self.frame(frame);
            self.repeats(frame);
        }
    }

    fn counts(&mut self, counts: &[(Slot, u32)]) {
        self.key.push(counts.len());
        for (lock, count) in counts {
            self.shape.names.push(*lock);
            self.key.push(*count as usize);
        }
    }

    pub fn frame(&mut self, frame: &Frame) {
        frame.kind.hash(&mut self.key);
        self.key.push(frame.pc);
        self.key.push(frame.vars.len());
        for (var, value) in frame.vars.as_slice() {
            self.key.push(*var);
            self.value(value, true);
        }
    }

    pub fn repeats(&mut self, frame: &Frame) {
        self.key.push(frame.repeats.as_ref().map_or(0, |repeats| repeats.length));
        if let Some(repeats) = &frame.repeats {
            self.counts(&repeats.locks);
        }
    }

    pub fn object(&mut self, object: &Object) {
        self.key.push(object.site);
        (object.kind, object.by_caller).hash(&mut self.key);
        for item in object.items.as_slice() {
            self.value(item, true);
        }
    }

    pub fn value(&mut self, value: &Value, owned: bool) {
        match value {
            Value::Data(origins) | Value::Int(_, origins) | Value::Bool(_, origins)
                if origins & !self.tracked != 0 =>
            {
                self.key.push(0);
            }
            Value::Data(_) => self.key.push(1),
            Value::Gone => self.key.push(2),
            Value::Unit => self.key.push(3),
            Value::Zero => self.key.push(4),
            Value::Bool(flag, _) => self.key.push(5 + *flag as usize),
            Value::Int(number, _) => {
                self.key.push(7);
                self.key.push_wide(*number as u64);
            }
            Value::Text(text) => {
                self.key.push(8);
                self.key.push(*text);
            }
            Value::Mut(address) => {
                match address.root {
                    Root::Local { frame, var } => {
                        self.key.push(9);
                        self.key.push(frame);
                        self.key.push(var);
                        self.targets.push((frame, var));
                    }
                    Root::Heap(slot) => {
                        self.key.push(10);
                        self.shape.names.push(slot);
                    }
                }
                self.key.push(address.path.len());
                address.path.iter().for_each(|index| self.key.push(*index));
            }
            Value::Node(node) => {
                let is_bag = self.tracked & JOIN_ORDER == 0 && node.is_bag();
                self.key.push(11 + is_bag as usize);
                node.tag.hash(&mut self.key);
                self.key.push(node.parts.len());
                let (start, owned) =
                    (self.shape.names.len(), owned && !matches!(node.tag, Tag::Ref));
                for part in node.parts.as_slice() {
                    self.value(part, owned);
                }
                if is_bag {
                    self.shape.bags.push(self.shape.names.split_off(start));
                }
            }
            Value::Handle(handle, slot) => {
                self.key.push(13 + *handle as usize);
                self.shape.names.push(*slot);
                match handle {
                    Handle::Guard if owned => self.shape.holds.push(*slot),
                    Handle::Sender | Handle::Receiver => self.shape.ends.push((*handle, *slot)),
                    _ => {}
                }
            }
        }
    }
}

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
            key: Key { hash: 0, words: Vec::with_capacity(64) },
            numbers: vec![UNMET; self.objects.len()],
            met: Vec::with_capacity(self.objects.len()),
            spelled: 0,
            bags: Vec::new(),
        };
        renaming.key.push(threads.len());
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
