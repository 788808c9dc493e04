//! Who may poll a task.
//!
//! Invariant: one party at a time has the task `RUNNING`. For a task that is `DUE`, some party has
//! been told to see to its next poll: the waker that found it idle, or else whoever has the turn.

use crate::shim::atomic::AtomicU8;
use crate::shim::atomic::Ordering::{AcqRel, Relaxed};

const IDLE: u8 = 0;
/// The task was woken and has not been polled since.
const DUE: u8 = 1;
const RUNNING: u8 = 1 << 1;
/// The future is gone, or is to be dropped by whoever has the turn.
const OVER: u8 = 1 << 2;
/// Only the thread that drives the task's runtime uses the turn, so no update need be atomic.
const CONFINED: u8 = 1 << 3;

pub(crate) struct Turn(AtomicU8);

impl Turn {
    /// The turn of a task that has just been spawned.
    pub(crate) fn new(confined: bool) -> Self {
        Turn(AtomicU8::new(if confined { DUE | CONFINED } else { DUE }))
    }

    /// Moves to the `next` state if there is one, and gives the state before.
    #[inline(always)]
    fn update(&self, next: impl Fn(u8) -> Option<u8>) -> Option<u8> {
        let state = self.0.load(Relaxed);
        if state & CONFINED == 0 {
            return self.0.fetch_update(AcqRel, Relaxed, next).ok();
        }
        self.0.store(next(state - CONFINED)? | CONFINED, Relaxed);
        Some(state - CONFINED)
    }

    /// Marks the task due, and says whether the caller must see to its next poll.
    #[inline]
    pub(crate) fn wake(&self) -> bool {
        // It writes even if the task is due already, so that the poll sees all that came before.
        self.update(|state| Some(state | DUE)) == Some(IDLE)
    }

    /// Wakes the task by taking its turn, if it is idle.
    #[inline]
    pub(crate) fn seize(&self) -> bool {
        self.update(|state| (state == IDLE).then_some(RUNNING)).is_some()
    }

    /// Takes the turn for a poll by tokio, whose wake-up may not have marked the task. If another
    /// party has the turn, the task is marked due.
    #[inline]
    pub(crate) fn begin_at_home(&self) -> bool {
        let is_free = |state| state & (RUNNING | OVER) == 0;
        let next = |state| Some(if is_free(state) { RUNNING } else { state | DUE });
        self.update(next).is_some_and(is_free)
    }

    /// Lets the coming poll answer the wake-ups so far, or gives `false` if the task is over.
    #[inline]
    pub(crate) fn heed(&self) -> bool {
        self.update(|state| (state & DUE != 0).then_some(state & !DUE));
        !self.is_over()
    }

    /// Gives up the turn after a poll, unless the task has been woken or ended meanwhile.
    #[inline]
    pub(crate) fn rest(&self) -> bool {
        self.update(|state| (state == RUNNING).then_some(IDLE)).is_some()
    }

    /// Gives up the turn and leaves the task due, unless it is over.
    #[inline]
    pub(crate) fn pass(&self) -> bool {
        self.update(|state| (state & OVER == 0).then_some(DUE)).is_some()
    }

    /// Ends the task, and says whether its future is now the caller's to drop.
    pub(crate) fn end(&self) -> bool {
        self.update(|state| Some(state | OVER)).is_some_and(|state| state & (RUNNING | OVER) == 0)
    }

    #[inline]
    pub(crate) fn is_over(&self) -> bool {
        self.0.load(Relaxed) & OVER != 0
    }
}
