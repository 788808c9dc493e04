//! Run-time values. Every variable, field and element has a cell of its own, which references share.
//!
//! The ANF has no types, so whether a use moves or copies is decided by the value. Handles count
//! as `Copy`, as they do for the user; channel ends and guards move, so their drops are exact.

use super::world::{ChanId, LockId, NackId, ThreadId};
use cml_analysis::anf::{Constructor, FnId};
use cml_analysis::topology::Side;
use std::cell::RefCell;
use std::rc::Rc;

pub type Cell = Rc<RefCell<Value>>;

#[derive(Clone, Debug, Default)]
pub enum Value {
    #[default]
    Moved,
    Unit,
    Bool(bool),
    Int(i128),
    /// Text, a duration, or anything else whose content does not matter.
    Data,
    Ref(Cell),
    /// An `Arc`, with the number of its copies.
    Counted(Cell, Rc<std::cell::Cell<usize>>),
    Function(FnId),
    Chan(ChanId),
    End(ChanId, Side),
    Lock(LockId),
    /// `poisonable`: it is std's, whose `lock` gives a `Result`.
    Mutex {
        lock: LockId,
        content: Cell,
        poisonable: bool,
    },
    Guard(LockId, Cell),
    /// `catches`: it is std's, whose `join` gives a `Result`.
    Thread {
        id: ThreadId,
        catches: bool,
    },
    /// Anything that owns other values, in the order it drops them.
    Node(Shape, Vec<Cell>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    Record(Constructor),
    List,
    /// A `Box` of a pointer, where one `*` must not pass both. Any other box is its content.
    Boxed,
    /// A closure or a future, over its captures.
    Closure(FnId),
    Event(Event),
    Iter(Iter),
    /// A future that gives up on the one it holds.
    Deadline,
    /// A future that awaits the two it holds at once.
    Both,
}

/// An event. Its message, its functions and the events within it are its node's parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event {
    Channel { chan: ChanId, side: Side, fallible: bool },
    Closed(ChanId, Side),
    Join,
    Acquire,
    Nack(NackId),
    Always,
    Timeout,
    Wrap,
    Guard,
    WithNack,
    Choose,
    Arms { biased: bool },
}

/// An iterator. Its items, or its sources and then its function, are its node's parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Iter {
    Range(i128, i128),
    Items,
    Map,
    Filter,
    Cloned,
    Enumerate(i128),
    Take(i128),
    Skip(i128),
    Chain,
    Zip,
}

pub fn cell(value: Value) -> Cell {
    Rc::new(RefCell::new(value))
}

/// Follows pointers and guards to the value itself.
pub fn pointee(start: &Cell) -> Cell {
    start.borrow().target().map_or_else(|| start.clone(), pointee)
}

/// Uses a cell by value.
pub fn consume(source: &Cell) -> Value {
    if source.borrow().is_copy() {
        source.borrow().duplicate(&mut |_, _| {})
    } else {
        source.take()
    }
}

impl Value {
    pub fn node(shape: Shape, parts: impl IntoIterator<Item = Self>) -> Self {
        Self::Node(shape, parts.into_iter().map(cell).collect())
    }

    pub fn record(constructor: Constructor, parts: impl IntoIterator<Item = Self>) -> Self {
        Self::node(Shape::Record(constructor), parts)
    }

    pub fn event(event: Event, parts: impl IntoIterator<Item = Self>) -> Self {
        Self::node(Shape::Event(event), parts)
    }

    pub fn iter(iter: Iter, parts: impl IntoIterator<Item = Self>) -> Self {
        Self::node(Shape::Iter(iter), parts)
    }

    pub fn pair(first: Self, second: Self) -> Self {
        Self::record(Constructor::Tuple, [first, second])
    }

    pub fn option(payload: Option<Self>) -> Self {
        Self::record(if payload.is_some() { Constructor::Some } else { Constructor::None }, payload)
    }

    pub fn result(result: Result<Self, Self>) -> Self {
        match result {
            Ok(payload) => Self::record(Constructor::Ok, [payload]),
            Err(error) => Self::record(Constructor::Err, [error]),
        }
    }

    pub fn shape(&self) -> Option<Shape> {
        match self {
            Self::Node(shape, _) => Some(*shape),
            _ => None,
        }
    }

    pub fn parts(&self) -> &[Cell] {
        match self {
            Self::Node(_, parts) => parts,
            _ => &[],
        }
    }

    /// What a `Some` or an `Ok` holds.
    pub fn payload(&self) -> Option<Cell> {
        let full = matches!(self.shape(), Some(Shape::Record(Constructor::Some | Constructor::Ok)));
        full.then(|| self.parts()[0].clone())
    }

    /// What a pointer or a guard leads to.
    pub fn target(&self) -> Option<&Cell> {
        match self {
            Self::Ref(target) | Self::Counted(target, _) | Self::Guard(_, target) => Some(target),
            Self::Node(Shape::Boxed, parts) => parts.first(),
            _ => None,
        }
    }

    /// The value behind any references. Its parts are shared, not copied.
    pub fn peek(&self) -> Self {
        self.target().map_or_else(|| self.clone(), |target| target.borrow().peek())
    }

    pub fn is_copy(&self) -> bool {
        match self {
            Self::Moved
            | Self::Counted(..)
            | Self::End(..)
            | Self::Guard(..)
            | Self::Thread { .. } => false,
            Self::Node(Shape::Record(Constructor::Struct(_) | Constructor::Variant(..)), _) => {
                false
            }
            Self::Node(Shape::Record(_) | Shape::Closure(_), parts) => {
                parts.iter().all(|part| part.borrow().is_copy())
            }
            Self::Node(..) => false,
            _ => true,
        }
    }

    /// A deep copy, which reports each channel end that it doubles.
    pub fn duplicate(&self, doubled: &mut impl FnMut(ChanId, Side)) -> Self {
        match self {
            Self::Node(shape, parts) => {
                Self::node(*shape, parts.iter().map(|part| part.borrow().duplicate(doubled)))
            }
            Self::Counted(_, copies) => {
                copies.update(|count| count + 1);
                self.clone()
            }
            Self::End(chan, side) => {
                doubled(*chan, *side);
                self.clone()
            }
            other => other.clone(),
        }
    }
}
