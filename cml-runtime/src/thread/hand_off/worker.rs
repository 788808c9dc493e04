//! Hand-offs on a runtime with several threads, where a kept task might have run on another.
//!
//! Invariant: a worker gives its kept task to tokio whenever tokio would have let it be stolen: when
//! a second task is woken, and before `block_in_place`.

use std::cell::Cell;
use std::ops::RangeInclusive;
use std::pin::pin;
use std::sync::Arc;
use std::task::{Context, Wake, Waker};
use std::time::{Duration, Instant};

use super::{Held, Relay, relay};

/// Tasks whose polls take longer than this gain more from a second thread than from hand-offs.
const SLOW_POLL: Duration = Duration::from_micros(1);
/// The clock is read after this many hand-offs.
const CLOCK_READINGS: [u32; 2] = [4, 32];
/// A shorter run saves less than its carrier costs.
const SHORTEST_RUN: u32 = 16;
/// After a short or slow run this many wake-ups go through tokio: twice as many each time in a row.
const COOL_DOWNS: RangeInclusive<u32> = 8..=8192;
/// Before the last so many wake-ups of a cool-down, tasks wait with tokio's own waker.
const WARM_UP: u32 = 512;

pub(super) struct Worker {
    /// How many more wake-ups go through tokio.
    cooling: Cell<u32>,
    next_cool_down: Cell<u32>,
    /// Whether tokio holds a [`Tripwire`] of this thread.
    wired: Cell<bool>,
}

impl Worker {
    pub(super) const fn new() -> Self {
        let next_cool_down = Cell::new(*COOL_DOWNS.start());
        Worker { cooling: Cell::new(0), next_cool_down, wired: Cell::new(false) }
    }

    /// Whether the cool-down is over.
    #[inline(always)]
    pub(super) fn is_ready(&self) -> bool {
        self.cooling.get() == 0
    }

    #[inline(always)]
    pub(super) fn is_cold(&self) -> bool {
        self.cooling.get() > WARM_UP
    }

    /// Counts a poll in place of the wake-up that a cold worker does not see.
    #[inline]
    pub(super) fn warm_up(&self) {
        self.cooling.set(self.cooling.get() - u32::from(self.is_cold()));
    }

    /// Lays a tripwire if there is none. That fails on a thread that is no worker.
    #[inline]
    pub(super) fn is_wired(&self) -> bool {
        self.wired.get() || self.lay_tripwire()
    }

    #[cold]
    fn lay_tripwire(&self) -> bool {
        self.wired.set(true);
        let waker = Waker::from(Arc::new(Tripwire));
        _ = pin!(tokio::task::yield_now()).poll(&mut Context::from_waker(&waker));
        drop(waker);
        self.wired.get()
    }

    fn learn(&self, run_paid: bool) {
        if run_paid {
            self.next_cool_down.set(*COOL_DOWNS.start());
        } else {
            let doubled = (self.next_cool_down.get() * 2).min(*COOL_DOWNS.end());
            self.cooling.set(self.next_cool_down.replace(doubled));
        }
    }
}

/// Spawns a tokio task for a run of hand-offs. A task's own would not do: it could not be polled
/// again while another task blocks in it.
#[cold]
pub(super) fn send_carrier(next: Held, behind: Option<Held>) {
    next.core().runtime.clone().spawn(async move {
        relay(|relay| {
            relay.within(next.core().runtime_id, tokio::task::id(), || relay.carry(next, behind));
        });
    });
}

impl Relay {
    /// Counts a wake-up that goes through tokio, which gets the kept task first.
    #[inline]
    pub(super) fn make_way_for_tokio(&self) {
        self.worker.cooling.set(self.worker.cooling.get().saturating_sub(1));
        self.release();
    }

    fn carry(&self, next: Held, behind: Option<Held>) {
        self.has_woken.set(behind.is_some());
        self.kept.set(behind);
        if !self.worker.is_wired() {
            self.release();
        }
        let (start, mut is_slow) = (Instant::now(), false);
        let ended_after = self.follow(next, |handed| {
            is_slow = CLOCK_READINGS.contains(&handed) && start.elapsed() > SLOW_POLL * handed;
            is_slow
        });
        self.worker.learn(!is_slow && ended_after.is_none_or(|handed| handed >= SHORTEST_RUN));
    }
}

/// A waker that tokio has deferred. A worker wakes and drops those on its own thread before
/// `block_in_place` gives it away, so a task that blocks cannot strand the one that it woke.
struct Tripwire;

impl Wake for Tripwire {
    fn wake(self: Arc<Self>) {}
}

impl Drop for Tripwire {
    fn drop(&mut self) {
        relay(|relay| {
            relay.worker.wired.set(false);
            relay.release();
        });
    }
}
