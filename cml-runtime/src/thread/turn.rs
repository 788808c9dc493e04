//! Who may poll a task.
//!
//! Invariant: one thread at a time has the task `RUNNING`. For a task that is `DUE`, some
//! party has been told to see to its next poll: the waker that found it idle, or else its poller.

use crate::shim::atomic::AtomicU8;
use crate::shim::atomic::Ordering::{AcqRel, Acquire, Relaxed};

/// The task was woken and has not been polled since.
const DUE: u8 = 1;
const RUNNING: u8 = 1 << 1;
/// The future is gone, or is to be dropped by whoever is running it.
const OVER: u8 = 1 << 2;

pub(crate) struct Turn(AtomicU8);

/// How a task was found after a poll that left it pending.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Pause {
    Idle,
    /// It was woken meanwhile, so the caller must see to its next poll.
    Due,
    /// Its runtime has shut down, so the caller must drop its future.
    Abandoned,
}

impl Turn {
    /// The turn of a task that has just been spawned.
    pub(crate) fn new() -> Self {
        Turn(AtomicU8::new(DUE))
    }

    /// Marks the task due, and says whether the caller must see to its next poll.
    #[inline]
    pub(crate) fn wake(&self) -> bool {
        // It writes even if the task is due already, so that the poll sees all that came before.
        self.0.fetch_or(DUE, AcqRel) == 0
    }

    /// Takes the right to poll, if the task is due.
    #[inline]
    pub(crate) fn begin(&self) -> bool {
        self.0.compare_exchange(DUE, RUNNING, Acquire, Relaxed).is_ok()
    }

    /// As [`Turn::begin`], for a wake-up that may have gone to tokio alone. A task that is running
    /// elsewhere is marked due.
    #[inline]
    pub(crate) fn begin_at_home(&self) -> bool {
        let is_free = |state| state & (RUNNING | OVER) == 0;
        let next = |state| Some(if is_free(state) { RUNNING } else { state | DUE });
        self.0.fetch_update(AcqRel, Relaxed, next).is_ok_and(is_free)
    }

    /// Gives up the right to poll.
    #[inline]
    pub(crate) fn pause(&self) -> Pause {
        match self.0.fetch_add(RUNNING.wrapping_neg(), AcqRel) & (DUE | OVER) {
            0 => Pause::Idle,
            DUE => Pause::Due,
            _ => Pause::Abandoned,
        }
    }

    /// Ends the task, and says whether its future is now the caller's to drop.
    pub(crate) fn end(&self) -> bool {
        self.0.fetch_or(OVER, AcqRel) & (RUNNING | OVER) == 0
    }

    #[inline]
    pub(crate) fn is_over(&self) -> bool {
        self.0.load(Relaxed) & OVER != 0
    }
}
