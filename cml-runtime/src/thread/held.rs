//! A task that waits for a hand-off.
//!
//! Invariant: a [`Held`] has its task's turn, and ends by polling the task or by giving it to tokio.

use std::mem::ManuallyDrop;
use std::sync::Arc;

use super::task::{Core, Runnable};

pub(super) struct Held(Arc<dyn Runnable>);

impl Held {
    /// # Safety
    /// The caller has the task's turn, and gives it to us. The task of a runtime with one thread
    /// does not stay held past the poll by tokio in which this is called.
    #[inline(always)]
    pub(super) unsafe fn new(task: Arc<impl Runnable + 'static>) -> Self {
        Held(task)
    }

    pub(super) fn core(&self) -> &Core {
        self.0.core()
    }

    /// Polls the task, and gives it back if it needs another poll.
    #[inline(always)]
    pub(super) fn run(self) -> Option<Held> {
        let held = ManuallyDrop::new(self);
        // SAFETY: our count and our turn both move to the call, since we are never dropped.
        unsafe { std::ptr::read(&raw const held.0).run() }
    }
}

impl Drop for Held {
    fn drop(&mut self) {
        let core = self.core();
        if core.turn.pass() {
            core.schedule();
        } else {
            // SAFETY: the task was ended while we had its turn.
            unsafe { self.0.abandon() };
        }
    }
}
