//! The channels, events, threads and locks of `concurrent-ml`. Use them through that crate.
//!
//! Invariant: nothing here trusts the analysis. A topology picks the fastest path, and a wrong one
//! costs a panic, never memory safety.

#![warn(missing_docs, clippy::undocumented_unsafe_blocks)]

mod cache;
mod chan;
mod channel;
mod ends;
mod event;
mod lock;
#[cfg(all(test, cml_loom))]
mod models;
mod operation;
mod pipeline;
mod shim;
mod thread;
mod topology;
mod wait;

#[doc(hidden)]
#[path = "private/mod.rs"]
pub mod __private;

pub use chan::{Chan, buffered, channel, mailbox};
pub use ends::{
    Receiver, RecvError, RecvTimeoutError, SendError, SendTimeoutError, Sender, TryRecvError,
    TrySendError,
};
pub use event::base::{always, at_evt, never, timeout_evt};
pub use event::choose::choose;
pub use event::combinators::{Nack, guard, with_nack, wrap};
pub use event::sync::{poll, select, sync};
pub use event::{BoxEvent, Event};
pub use lock::mutex::{Mutex, MutexGuard, mutex};
pub use lock::reentrant::{Lock, reentrant_lock};
pub use thread::{Thread, join, join_evt, spawn};
pub use topology::Topology;
