//! A plain send or receive while it is in a queue.
//!
//! Invariant: a waiter that may have been queued leaves before it is moved or dropped.

use std::task::Waker;

use super::queue::{Node, Status};
use super::{Handle, Outcome, Refusal, Side};
use crate::wait::Signal;

/// A plain operation in a queue, with a signal of its own.
#[repr(C)]
pub(super) struct Waiter<T> {
    pub(super) signal: Signal,
    pub(super) node: Node<T>,
}

/// A waiter that may be queued.
pub(super) struct Pinned<'a, T>(&'a Waiter<T>);

impl<'a, T> Pinned<'a, T> {
    #[inline]
    pub(super) fn get(self) -> &'a Waiter<T> {
        self.0
    }
}

impl<T> Waiter<T> {
    #[inline]
    pub(super) fn new(waker: Option<Waker>) -> Self {
        Waiter { signal: Signal::new(waker), node: Node::plain() }
    }

    /// # Safety
    /// The waiter stays in place until its signal is finished or it has left.
    #[inline]
    pub(super) unsafe fn pinned(&self) -> Pinned<'_, T> {
        Pinned(self)
    }

    /// Ends the wait. Afterwards nobody else touches the waiter.
    #[inline]
    pub(super) fn leave(&self, handle: &Handle<T>, side: Side) {
        if self.signal.cancel() {
            handle.withdraw(side, &self.node);
        }
    }

    /// What became of a wait that is over.
    #[inline]
    pub(super) fn collect(&self, parcel: &mut Option<T>) -> Outcome {
        *parcel = self.node.parcel.take();
        match self.node.entry.status() {
            Status::Served => Ok(()),
            Status::Dead => Err(Refusal::Dead),
            Status::Rejected => Err(Refusal::Rejected),
            Status::Idle | Status::Linked => Err(Refusal::Blocked),
        }
    }
}
