//! The types of generated variables. All are `Clone + Send + Sync`, and all lead to channels.
//!
//! A channel's type also says which side the program plays. A loop plays the other, so that
//! programs seldom stop early and most of their code is observed.

use std::fmt::{self, Display, Formatter};
use std::rc::Rc;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Type {
    /// A channel of numbers that can always be sent on.
    Sink,
    /// A channel of numbers that can always be received from.
    Source,
    /// A channel of numbers with no standing partner, used only in ways that cannot hang.
    Loose,
    Sender,
    Receiver,
    /// A channel to a loop that uses each value it is sent.
    Server(Rc<Type>),
    /// A shared closure.
    Action,
    Pair(Rc<[Type; 2]>),
    Option(Rc<Type>),
    Vec(Rc<Type>),
    Deque(Rc<Type>),
    Box(Rc<Type>),
    Mutex(Rc<Type>),
    StdMutex(Rc<Type>),
    /// `struct Name { a: A, b: B }`
    Struct(Rc<str>, Rc<[Type; 2]>),
    /// `enum Name { A(A), B { b: B }, C }`
    Enum(Rc<str>, Rc<[Type; 2]>),
}

impl Type {
    /// Whether the macro copies a variable of this type where it is used again.
    pub fn is_handle(&self) -> bool {
        matches!(self, Self::Sink | Self::Source | Self::Loose | Self::Server(_) | Self::Mutex(_))
    }

    /// Code under a lock could be made to call itself. An end would need its lock's last drop,
    /// which the machine does not see, as it does not count handles.
    pub fn can_be_locked(&self) -> bool {
        !matches!(self, Self::Action | Self::Server(_) | Self::Sender | Self::Receiver)
            && self.parts().iter().all(Self::can_be_locked)
    }

    pub fn depth(&self) -> usize {
        self.parts().iter().map(|part| part.depth() + 1).max().unwrap_or(0)
    }

    fn parts(&self) -> &[Self] {
        match self {
            Self::Sink | Self::Source | Self::Loose => &[],
            Self::Sender | Self::Receiver | Self::Action => &[],
            Self::Pair(parts) | Self::Struct(_, parts) | Self::Enum(_, parts) => &**parts,
            Self::Server(part)
            | Self::Option(part)
            | Self::Vec(part)
            | Self::Deque(part)
            | Self::Box(part)
            | Self::Mutex(part)
            | Self::StdMutex(part) => std::slice::from_ref(part),
        }
    }
}

impl Display for Type {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Sink | Self::Source | Self::Loose => write!(out, "Chan<i32>"),
            Self::Sender => write!(out, "Sender<i32>"),
            Self::Receiver => write!(out, "Receiver<i32>"),
            Self::Server(message) => write!(out, "Chan<{message}>"),
            Self::Action => write!(out, "std::sync::Arc<dyn Fn() + Send + Sync>"),
            Self::Pair(parts) => write!(out, "({}, {})", parts[0], parts[1]),
            Self::Option(part) => write!(out, "Option<{part}>"),
            Self::Vec(part) => write!(out, "Vec<{part}>"),
            Self::Deque(part) => write!(out, "std::collections::VecDeque<{part}>"),
            Self::Box(part) => write!(out, "Box<{part}>"),
            Self::Mutex(part) => write!(out, "Mutex<{part}>"),
            Self::StdMutex(part) => write!(out, "std::sync::Arc<std::sync::Mutex<{part}>>"),
            Self::Struct(name, _) | Self::Enum(name, _) => write!(out, "{name}"),
        }
    }
}
