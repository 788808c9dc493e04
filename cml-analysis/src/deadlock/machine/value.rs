//! The machine's values: exact for handles and whatever holds one, approximate for other data.
//!
//! Invariant: [`Value::Data`] never stands for a handle that the block made, nor for code of the
//! block's that may synchronise. A shared reference is a copy of its target, which cannot change
//! while the reference lives; only `&mut` needs an address.

use crate::anf::{Constructor, FnId, TypeId};
use std::rc::Rc;

/// A set of places in the source whose results are being forgotten. See [`super::Precision`].
pub type Origins = u64;

/// An index into a state's objects.
pub type Slot = usize;

#[derive(Clone, Debug)]
pub enum Value {
    /// Moved out.
    Gone,
    Unit,
    /// The default of a type that is not known: `0`, `false`, or empty.
    Zero,
    /// Anything that cannot synchronise. With origins, tracking those would tell more.
    Data(Origins),
    /// With origins, the number is right for this run, but states are compared without it.
    Int(i64, Origins),
    Bool(bool, Origins),
    /// A string or a character, by its number among the block's literals.
    Text(usize),
    Handle(Handle, Slot),
    Mut(Rc<Address>),
    Node(Rc<Node>),
}

pub const UNKNOWN: Value = Value::Data(0);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Handle {
    Chan,
    Sender,
    Receiver,
    Lock,
    Mutex,
    /// std's `Mutex`, which can be poisoned.
    StdMutex,
    /// Modelled as a mutex that each operation takes and releases.
    Atomic,
    RefCell,
    Guard,
    Thread,
    /// A thread of std's or a task of tokio's, whose join gives a `Result`.
    StdThread,
    /// An `Arc` whose contents have a destructor of the user's, so the last owner matters.
    Counted,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Address {
    pub root: Root,
    pub path: Vec<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Root {
    /// A variable of the running thread.
    Local { frame: usize, var: usize },
    /// What a mutex or a cell holds.
    Heap(Slot),
}

#[derive(Debug)]
pub struct Node {
    pub tag: Tag,
    pub parts: Vec<Value>,
    /// What the node is by its own type, and with its parts.
    pub own: Traits,
    pub traits: Traits,
    pub size: usize,
    pub depth: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Tag {
    Tuple,
    Some,
    None,
    Ok,
    Err,
    /// A `None` or an `Err`.
    Failed,
    Struct(TypeId),
    Variant(TypeId, u32),
    Arm(u32),
    /// A channel's error, with the message that was not sent.
    Failure(Failure),
    Ref,
    /// A captured variable that stands for the place that its one part points to.
    Alias,
    /// An `Arc` whose clones can be told apart by nobody, so each is a copy.
    Shared,
    /// A number that is no index into a list of this length.
    Beyond(usize),
    /// Data made from a number above zero, as a `Duration` is.
    Positive,
    /// An `Ordering`, as a number of its sign.
    Order,
    List,
    /// Its parts are pairs. A set's values are `()`.
    Map {
        is_set: bool,
    },
    /// A pointer to a map, a key, and the row of that key if the map has it.
    Entry,
    Range {
        inclusive: bool,
    },
    /// An iterator over its parts.
    Items {
        in_order: bool,
    },
    /// An iterator whose `next` is this model.
    Adaptor(usize),
    /// The argument of `thread::scope`'s closure: a `Sender` that each of its threads keeps a clone of.
    Scope,
    /// A scoped thread's closure, and that clone.
    Scoped,
    /// A function, a closure or a future, with its captures.
    Closure(FnId),
    /// One of std's functions as a value, which runs this model.
    Function(usize),
    Event(Event),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Failure {
    Empty,
    Full,
    Timeout,
    Disconnected,
}

/// The first part of a base event is its handle, if it has one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Event {
    /// `reports`: a disconnection gives an `Err` instead of an endless wait.
    Send {
        reports: bool,
    },
    Recv {
        reports: bool,
    },
    Closed,
    Join,
    Lock,
    /// Dropping a handle that is counted.
    Close,
    Always,
    /// `delayed`: it is known not to be due when the wait begins.
    Timeout {
        delayed: bool,
    },
    Wrap,
    /// Wraps the result in a constructor.
    Label(Label),
    Guard,
    WithNack,
    /// An event, and the `Sender` whose drop fires its nack.
    Nacked,
    Choose {
        biased: bool,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Label {
    Arm(u32),
    Some,
    Ok,
    Err,
}

pub type Traits = u8;
/// It holds a handle, or code that may synchronise.
pub const ACTIVE: Traits = 1;
/// Using it by value must move it.
pub const OWNS: Traits = 2;
/// Dropping it does something.
pub const DROPS: Traits = 4;
/// It holds a `&mut`.
pub const POINTS: Traits = 8;
/// It has been put in a `Box`, which is otherwise not told from its contents.
pub const BOXED: Traits = 16;

impl From<Constructor> for Tag {
    fn from(constructor: Constructor) -> Self {
        match constructor {
            Constructor::Tuple => Self::Tuple,
            Constructor::Some => Self::Some,
            Constructor::None => Self::None,
            Constructor::Ok => Self::Ok,
            Constructor::Err => Self::Err,
            Constructor::Struct(id) => Self::Struct(id),
            Constructor::Variant(id, index) => Self::Variant(id, index),
            Constructor::Arm(index) => Self::Arm(index),
        }
    }
}

impl From<Label> for Tag {
    fn from(label: Label) -> Self {
        match label {
            Label::Arm(index) => Self::Arm(index),
            Label::Some => Self::Some,
            Label::Ok => Self::Ok,
            Label::Err => Self::Err,
        }
    }
}

impl Tag {
    pub fn of(self, parts: Vec<Value>) -> Value {
        self.with_traits(0, parts)
    }

    pub fn with_traits(self, own: Traits, parts: Vec<Value>) -> Value {
        let (mut traits, mut size, mut depth) = (own, 1, 1);
        for part in parts.as_slice() {
            traits |= part.traits();
            size += 1;
            if let Value::Node(node) = part {
                size += node.size;
                depth = if node.depth < depth { depth } else { node.depth + 1 };
            }
        }
        if matches!(self, Self::Ref | Self::Alias) {
            traits &= !(OWNS | DROPS);
        }
        Value::Node(Rc::new(Node { tag: self, parts, own, traits, size, depth }))
    }

    pub fn type_id(self) -> Option<TypeId> {
        match self {
            Self::Struct(id) | Self::Variant(id, _) => Some(id),
            _ => None,
        }
    }
}

impl Failure {
    pub fn named(name: &str) -> Option<Self> {
        match name {
            "Empty" => Some(Self::Empty),
            "Full" => Some(Self::Full),
            "Timeout" => Some(Self::Timeout),
            "Disconnected" => Some(Self::Disconnected),
            _ => None,
        }
    }
}

impl Event {
    pub fn of(self, parts: Vec<Value>) -> Value {
        Tag::Event(self).with_traits(ACTIVE, parts)
    }
}

impl Node {
    pub fn with_parts(&self, parts: Vec<Value>) -> Value {
        self.tag.with_traits(self.own, parts)
    }

    pub fn with_part(&self, index: usize, part: Value) -> Value {
        let mut parts = self.parts.clone();
        parts[index] = part;
        self.with_parts(parts)
    }

    /// A list of threads that states compare as a multiset, until their order is seen to matter.
    pub fn is_bag(&self) -> bool {
        matches!(self.tag, Tag::List | Tag::Items { .. })
            && self.traits & ACTIVE != 0
            && self
                .parts
                .iter()
                .all(|part| matches!(part, Value::Handle(Handle::Thread | Handle::StdThread, _)))
    }
}

impl Value {
    pub fn option(value: Option<Self>) -> Self {
        match value {
            Some(value) => Tag::Some.of(vec![value]),
            None => Tag::None.of(Vec::new()),
        }
    }

    pub fn size(count: usize) -> Self {
        Self::Int(count as i64, 0)
    }

    #[inline(always)]
    pub fn traits(&self) -> Traits {
        match self {
            Self::Node(node) => node.traits,
            Self::Handle(
                Handle::Sender | Handle::Receiver | Handle::Guard | Handle::Counted,
                _,
            ) => ACTIVE | OWNS | DROPS,
            Self::Handle(..) => ACTIVE | OWNS,
            Self::Mut(_) => POINTS,
            _ => 0,
        }
    }

    #[inline(always)]
    pub fn has(&self, traits: Traits) -> bool {
        self.traits() & traits != 0
    }

    /// Dropping it runs a destructor of the user's or releases a lock, even if it is not the last copy.
    pub fn has_destructor(&self) -> bool {
        match self {
            Self::Node(node) => {
                self.has(DROPS)
                    && (node.own & DROPS != 0 || node.parts.iter().any(Self::has_destructor))
            }
            other => matches!(other, Self::Handle(Handle::Guard, _)),
        }
    }

    /// It can be replaced by [`Value::Data`].
    pub fn is_plain(&self) -> bool {
        self.traits() == 0
    }

    /// The handles that the macro copies where they are used again.
    pub fn is_copied(&self) -> bool {
        matches!(self, Self::Handle(Handle::Chan | Handle::Lock | Handle::Mutex, _))
    }

    pub fn tag(&self) -> Option<Tag> {
        match self {
            Self::Node(node) => Some(node.tag),
            _ => None,
        }
    }

    pub fn parts(&self) -> &[Self] {
        match self {
            Self::Node(node) => &node.parts,
            _ => &[],
        }
    }

    /// A shared reference. A scalar stands for a reference to itself.
    pub fn shared(&self) -> Self {
        match self {
            Self::Node(_) | Self::Handle(..) | Self::Mut(_) => Tag::Ref.of(vec![self.clone()]),
            scalar => scalar.clone(),
        }
    }

    pub fn int(&self) -> Option<(i64, Origins)> {
        match self {
            Self::Int(number, origins) => Some((*number, *origins)),
            Self::Zero => Some((0, 0)),
            _ => None,
        }
    }

    pub fn bool(&self) -> Option<(bool, Origins)> {
        match self {
            Self::Bool(flag, origins) => Some((*flag, *origins)),
            Self::Zero => Some((false, 0)),
            _ => None,
        }
    }

    pub fn origins(&self) -> Origins {
        match self {
            Self::Data(origins) | Self::Int(_, origins) | Self::Bool(_, origins) => *origins,
            _ => 0,
        }
    }
}
