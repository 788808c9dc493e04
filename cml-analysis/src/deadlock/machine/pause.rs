//! What a paused thread is waiting for: a choice of its own, or any one of its offers.

use super::value::{Origins, Slot};
use std::rc::Rc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Patience {
    Wait,
    /// `poll`, which gives an `Option`.
    Poll,
    /// The `try_` and `_timeout` methods, which give a `Result`.
    Try,
    Timed,
}

#[derive(Clone)]
pub enum Pause {
    Ready,
    Fork(Fork),
    Sync(Rc<[Offer]>, Patience),
    /// A library's owner, between calls.
    Idle,
    Done,
}

/// A point where the thread's own data decides what it does next: an internal choice.
#[derive(Clone, Copy)]
pub struct Fork {
    pub ways: usize,
    /// What was forgotten that would decide it. With none, each way is a guess.
    pub origins: Origins,
    /// The way that this very run takes, if that is known.
    pub real: Option<usize>,
    pub about: About,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum About {
    /// Whether a `for` loop goes on. No run says so for ever. Way 0 ends it.
    Rounds,
    /// The same for a `while` loop, which may be endless.
    While,
    Condition,
    Other(&'static str),
}

impl About {
    pub fn text(self) -> &'static str {
        match self {
            Self::Rounds | Self::While => "how often a loop runs",
            Self::Condition => "a condition",
            Self::Other(text) => text,
        }
    }
}

/// One base event of a choice.
#[derive(Clone, Copy)]
pub struct Offer {
    pub want: Want,
    /// In a biased choice, it loses to a ready offer of lower rank.
    pub rank: usize,
    /// A disconnection ends it with an error.
    pub reports: bool,
    /// A timeout that loses to whatever is ready at once.
    pub delayed: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Want {
    Send(Slot),
    Recv(Slot),
    SendersGone(Slot),
    ReceiversGone(Slot),
    Lock(Slot),
    Join(Slot),
    DropSender(Slot),
    DropReceiver(Slot),
    DropCounted(Slot),
    Timeout,
    Always,
}

impl Want {
    pub fn slot(self) -> Option<Slot> {
        match self {
            Self::Send(slot)
            | Self::Recv(slot)
            | Self::SendersGone(slot)
            | Self::ReceiversGone(slot)
            | Self::Lock(slot)
            | Self::Join(slot)
            | Self::DropSender(slot)
            | Self::DropReceiver(slot)
            | Self::DropCounted(slot) => Some(slot),
            Self::Timeout | Self::Always => None,
        }
    }
}
