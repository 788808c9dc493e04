//! The decision of one queued wait, shared by all the arms of a choice.
//!
//! ```text
//! WAITING <-> ARMED -> CLAIMED -> FINISHED     a partner commits
//!                   -> CANCELLED               the waiter gives up
//! ```
//!
//! Invariant: one compare-and-swap leaves the first two states, so one arm at most is served. The
//! waker belongs to the waiter, except from `ARMED` until a partner that claimed it has finished.

use std::ptr::NonNull;
use std::task::Waker;

use super::Backoff;
use crate::shim::Cell;
use crate::shim::atomic::AtomicU8;
use crate::shim::atomic::Ordering::{Acquire, Relaxed, Release};

const WAITING: u8 = 0;
const ARMED: u8 = 1;
const CLAIMED: u8 = 2;
const FINISHED: u8 = 3;
const CANCELLED: u8 = 4;

#[repr(C)]
pub struct Signal {
    waker: Cell<Option<Waker>>,
    state: AtomicU8,
}

/// The right and the duty to finish a wait. Until then its waiter cannot leave.
#[must_use]
pub(crate) struct Claim {
    signal: NonNull<Signal>,
    armed: bool,
}

impl Signal {
    #[inline]
    pub(crate) fn new(waker: Option<Waker>) -> Self {
        let state = AtomicU8::new(if waker.is_some() { ARMED } else { WAITING });
        Signal { waker: Cell::new(waker), state }
    }

    /// A signal that does not wait until it is reset.
    #[inline]
    pub(crate) fn unused() -> Self {
        Signal { waker: Cell::new(None), state: AtomicU8::new(CANCELLED) }
    }

    /// Makes the signal wait again, once no queue holds it.
    #[inline]
    pub(crate) fn reset(&self) {
        self.state.store(WAITING, Relaxed);
    }

    #[inline]
    pub(crate) fn is_waiting(&self) -> bool {
        self.state.load(Relaxed) <= ARMED
    }

    #[inline]
    pub(crate) fn is_finished(&self) -> bool {
        // Acquire: the partner has finished with the waiter.
        self.state.load(Acquire) == FINISHED
    }

    /// Moves a signal that is still waiting to `next`, and gives the state before.
    #[inline]
    fn decide(&self, next: u8) -> Result<u8, u8> {
        // Acquire: the waker was stored before `ARMED`.
        self.state.fetch_update(Acquire, Acquire, |state| (state <= ARMED).then_some(next))
    }

    /// Commits the waiter to the caller, unless its wait is already decided.
    ///
    /// # Safety
    /// The signal is valid, and its waiter keeps it so until it is finished or cancelled.
    #[inline]
    pub(crate) unsafe fn claim(signal: NonNull<Signal>) -> Option<Claim> {
        // SAFETY: passed on from the caller.
        let before = unsafe { signal.as_ref() }.decide(CLAIMED).ok()?;
        Some(Claim { signal, armed: before == ARMED })
    }

    /// Leaves `waker` for the partner, or gives `false` once the wait is finished.
    pub(crate) fn arm(&self, waker: &Waker) -> bool {
        if self.decide(WAITING).is_ok() {
            let _replaced = self.waker.replace(Some(waker.clone()));
            if self.state.compare_exchange(WAITING, ARMED, Release, Relaxed).is_ok() {
                return true;
            }
        }
        self.await_partner();
        false
    }

    /// Gives up the wait, or gives `false` once a partner has finished it.
    #[inline]
    pub(crate) fn cancel(&self) -> bool {
        match self.decide(CANCELLED) {
            Ok(_) | Err(CANCELLED) => true,
            Err(FINISHED) => false,
            Err(_) => {
                self.await_partner();
                false
            }
        }
    }

    #[cold]
    fn await_partner(&self) {
        Backoff::Brief.until(|| (self.state.load(Acquire) != CLAIMED).then_some(()));
    }
}

impl Claim {
    /// Lets the waiter go, and gives the waker to tell it so.
    #[inline]
    pub(crate) fn finish(self) -> Option<Waker> {
        let signal = self.signal.as_ptr();
        // SAFETY: the waiter keeps a claimed signal valid until this store, our last touch.
        unsafe {
            let waker = if self.armed { (*signal).waker.take() } else { None };
            (*signal).state.store(FINISHED, Release);
            waker
        }
    }
}
