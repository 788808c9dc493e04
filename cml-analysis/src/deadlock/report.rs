//! The checker's answer, as plain data.
//!
//! A [`Trace`] numbers its own threads and objects, and says where each came from, so another
//! interpreter can follow it without sharing anything with the checker but the ANF.

use crate::anf::{FnId, Loc, Name};
use crate::arena::{Arena, ids};

ids! {
    /// A thread of one [`Trace`].
    pub ThreadId;
    /// A channel or a lock of one [`Trace`].
    pub ObjectId;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// Proved: no run deadlocks.
    Free,
    /// Some schedule deadlocks, whatever the data.
    Deadlock,
    /// The trace rests on a guess about data or on a cut-off.
    Possible,
    /// Beyond the checker's limits.
    Unknown,
}

#[derive(Clone, Debug)]
pub struct Report {
    pub verdict: Verdict,
    /// What a `possible` trace rests on, or why the verdict is `unknown`.
    pub reason: Option<Reason>,
    /// Present for `deadlock` and `possible`.
    pub trace: Option<Trace>,
    /// The states visited, over all passes.
    pub states: usize,
    /// The part of the budget that was spent.
    pub steps: usize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Reason {
    /// A clause with no line number and no full stop.
    pub text: String,
    pub loc: Option<Loc>,
}

impl Reason {
    pub(super) fn guess(about: &str, loc: Option<Loc>) -> Self {
        Self { text: format!("it rests on a guess about {about}"), loc }
    }
}

/// A schedule from the start of the block to a deadlock.
#[derive(Clone, Debug, Default)]
pub struct Trace {
    pub threads: Arena<ThreadId, Thread>,
    pub objects: Arena<ObjectId, Object>,
    /// Every synchronisation, in order. Between two of its steps a thread only computes.
    pub steps: Vec<Step>,
    /// The threads that are stuck after the last step. The first is the one to report.
    pub waits: Vec<Wait>,
    /// Each of `waits` wants a lock that the next one holds, and the last, one that the first holds.
    pub lock_cycle: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Thread {
    /// The block's own thread, or the outside code that owns what a library's constructor made.
    Main,
    /// A thread that `parent` spawned. A trace lists them in the order of their spawns.
    Spawned { parent: ThreadId, site: Loc },
    /// An outside thread in a call to a library's function.
    Caller(FnId),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Object {
    pub kind: ObjectKind,
    /// The variable or field that first holds it.
    pub name: Option<Name>,
    /// The variable of its `Receiver`, if it is a channel that was split.
    pub receiver: Option<Name>,
    /// The statement that creates it.
    pub loc: Loc,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ObjectKind {
    Channel,
    Lock,
    Mutex,
    /// An atomic, or another shared value that nobody waits for.
    Cell,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Step {
    pub thread: ThreadId,
    pub action: Action,
    /// The statement that the thread is running: for a choice, the one that synchronises.
    pub loc: Loc,
    /// The event that won a choice, counting the choice's base events from 0, left to right.
    pub arm: Option<usize>,
    /// The receiving side of a rendezvous, which is one step: the sender's.
    pub partner: Option<Partner>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Partner {
    pub thread: ThreadId,
    pub loc: Loc,
    pub arm: Option<usize>,
}

/// What a thread does in a [`Step`], or wants to do in a [`Wait`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    Spawn(ThreadId),
    Join(ThreadId),
    Send(ObjectId),
    Recv(ObjectId),
    /// Takes a `Lock` or a `Mutex`.
    Lock(ObjectId),
    Unlock(ObjectId),
    /// Drops a `Sender` or a `Receiver`.
    Close(ObjectId),
    /// Finds that the channel's other side is gone.
    Closed(ObjectId),
    /// Reads or writes an atomic.
    Touch(ObjectId),
    Timeout,
    /// An `always` event.
    Always,
    /// A `poll`, a `try_` form or a `default` arm finds nothing ready.
    NotReady,
    /// Outside code calls this function of a library.
    Call(FnId),
    Panic,
    /// A spawned thread's wait can never end, so it unwinds.
    Collected,
    Finish,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Wait {
    pub thread: ThreadId,
    pub loc: Loc,
    /// Any one of these would let it go on. Empty for `never()`.
    pub wants: Vec<Action>,
    /// The lock's holder, the joined thread, or the threads that could be its partner on the channel.
    pub on: Vec<ThreadId>,
}
