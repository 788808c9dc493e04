//! The abstract objects of the flow graph, their parts, and the classes that methods go by.

use crate::anf::{Collection, FnId, Ty, TypeId, VarId};
use crate::arena::ids;
use std::ops::{BitOr, Not};

ids! { pub(crate) ObjectId; }

/// Stands for every value that one node makes, or every value of one of the block's types.
pub(crate) struct Object {
    pub shape: Shape,
    /// Every part that it can have, with its declared type.
    pub parts: Vec<(Key, Ty)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Shape {
    Named(TypeId),
    Tuple,
    /// An `Option` or a `Result`.
    Fallible,
    Collection(Collection),
    Map,
    Iterator,
    /// The outcome of a `select!`.
    Outcome,
    Function(FnId),
    Closure(FnId),
    Future(FnId),
    /// Either half of an event.
    Event(FnId),
    Thread,
    /// A thread of std's or tokio's, whose join survives its panic.
    ForeignThread,
    /// What `thread::scope` gives its closure.
    Scope,
    Lock,
    Mutex,
    /// std's `Mutex`, `RwLock` or `RefCell`.
    Cell,
    /// An error that holds a value which we do not follow out of it.
    Sealed,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Key {
    /// A tuple's part, or a tuple struct's.
    Position(u32),
    /// A named field or a variant's, by an index that the builder gives its name.
    Field(u32),
    /// Any element of a collection or an iterator, or any value of a map.
    Element,
    /// Any key of a map.
    Lookup,
    /// What a map's `or_default` inserts.
    MapDefault,
    Payload,
    Error,
    /// What a lock guards, a thread gives or a sealed error holds.
    Content,
    Arm(u32),
    /// A closure's capture, by its variable inside the closure.
    Capture(VarId),
}

impl Key {
    /// Whether an object can hold several values under it.
    pub fn is_plural(self) -> bool {
        matches!(self, Self::Element | Self::Lookup)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Classes(u32);

macro_rules! classes {
    ($($name:ident = $bit:literal,)*) => { impl Classes { $(pub const $name: Self = Self(1 << $bit);)* } };
}

classes! {
    CHAN = 0, SENDER = 1, RECEIVER = 2, LIST = 3, DEQUE = 4, SET = 5, MAP = 6, ITERATOR = 7, FALLIBLE = 8,
    TUPLE = 9, CALLABLE = 10, FUTURE = 11, EVENT = 12, THREAD = 13, FOREIGN_THREAD = 14, LOCK = 15, MUTEX = 16,
    CELL = 17, DATA = 18, NAMED = 19, UNKNOWN = 20, SCOPE = 21,
}

impl Classes {
    pub const NONE: Self = Self(0);
    pub const HANDLES: Self = Self::CHAN.or(Self::LOCK).or(Self::MUTEX);
    pub const ENDS: Self = Self::CHAN.or(Self::SENDER).or(Self::RECEIVER);
    pub const SEQUENCES: Self = Self::LIST.or(Self::DEQUE);
    pub const COLLECTIONS: Self = Self::SEQUENCES.or(Self::SET);
    /// The iterators over text are plain data.
    pub const ITERATORS: Self = Self::ITERATOR.or(Self::DATA);

    pub const fn or(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    #[inline(always)]
    pub fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    fn of_collection(kind: Collection) -> Self {
        match kind {
            Collection::List | Collection::Array => Self::LIST,
            Collection::Deque => Self::DEQUE,
            Collection::Set => Self::SET,
        }
    }

    pub fn of_type(ty: &Ty) -> Self {
        match ty {
            Ty::Unknown => Self::UNKNOWN,
            Ty::Data => Self::DATA,
            Ty::Chan(_) => Self::CHAN,
            Ty::Sender(_) => Self::SENDER,
            Ty::Receiver(_) => Self::RECEIVER,
            Ty::Lock => Self::LOCK,
            Ty::Mutex(_) => Self::MUTEX,
            Ty::Named(_) => Self::NAMED,
            Ty::Tuple(_) => Self::TUPLE,
            Ty::Fallible(_) => Self::FALLIBLE,
            Ty::Collection(kind, _) => Self::of_collection(*kind),
            Ty::Map(..) => Self::MAP,
            Ty::Pointer(_, pointee) => Self::of_type(pointee),
        }
    }
}

impl BitOr for Classes {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        self.or(other)
    }
}

impl Not for Classes {
    type Output = Self;

    fn not(self) -> Self {
        Self(!self.0)
    }
}

impl Shape {
    pub fn class(self) -> Classes {
        match self {
            Self::Named(_) => Classes::NAMED,
            Self::Tuple | Self::Outcome => Classes::TUPLE,
            Self::Fallible => Classes::FALLIBLE,
            Self::Collection(kind) => Classes::of_collection(kind),
            Self::Map => Classes::MAP,
            Self::Iterator => Classes::ITERATOR,
            Self::Function(_) | Self::Closure(_) => Classes::CALLABLE,
            Self::Future(_) => Classes::FUTURE,
            Self::Event(_) => Classes::EVENT,
            Self::Thread => Classes::THREAD,
            Self::ForeignThread => Classes::FOREIGN_THREAD,
            Self::Scope => Classes::SCOPE,
            Self::Lock => Classes::LOCK,
            Self::Mutex => Classes::MUTEX,
            Self::Cell => Classes::CELL,
            Self::Sealed => Classes::UNKNOWN,
        }
    }

    pub fn code(self) -> Option<FnId> {
        match self {
            Self::Function(code) | Self::Closure(code) | Self::Future(code) | Self::Event(code) => {
                Some(code)
            }
            _ => None,
        }
    }

    /// The parts that every object of this shape has, filled or not.
    pub(super) fn fixed_parts(self) -> &'static [Key] {
        match self {
            Self::Fallible => &[Key::Payload, Key::Error],
            Self::Collection(_) | Self::Iterator => &[Key::Element],
            Self::Map => &[Key::Lookup, Key::Element, Key::MapDefault],
            Self::Thread | Self::ForeignThread | Self::Mutex | Self::Cell | Self::Sealed => {
                &[Key::Content]
            }
            _ => &[],
        }
    }
}
