//! Spells out a thread or an object without its forgotten data, and with the objects that it names
//! set aside, so that it can be compared.

use super::key::{Key, Numbering};
use super::precision::JOIN_ORDER;
use super::state::{Frame, Object, Shape, Thread};
use super::value::{Handle, Origins, Root, Slot, Tag, Value};
use std::hash::Hash;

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
        Self { tracked, key: Key::roomy(), shape: Shape::default(), targets: Vec::new() }
    }

    /// A speller that has spelled one value, as its owner sees it.
    pub fn of(value: &Value, tracked: Origins) -> Self {
        let mut speller = Self::new(tracked);
        speller.value(value, true);
        speller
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
