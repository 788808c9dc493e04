//! Blocking a thread: spin, then yield, then park, each for as long as it has lately paid.
//!
//! Spinning pays while the partner runs on another core, yielding while it needs ours or is waking
//! up, and neither when it is idle. Invariant: what a thread has learnt changes only the speed.

use std::sync::Arc;
use std::task::{Wake, Waker};
use std::time::{Duration, Instant};

use crate::shim::{self, MODEL};

/// The longest spin, in pauses of some tens of nanoseconds.
const MOST_SPINS: u32 = 64;
/// A thread that has stopped spinning tries it again after this many waits.
const PROBE_PERIOD: u32 = 128;
/// The longest time spent yielding: enough for a parked partner to wake up and answer.
const MOST_PATIENCE: Duration = Duration::from_micros(80);
const LEAST_PATIENCE: Duration = Duration::from_micros(10);
/// A wait longer than this was for an idle partner.
const IDLE: Duration = Duration::from_micros(160);
/// A yield longer than this gave the core to a thread that kept it for its whole time slice.
const LOST_SLICE: Duration = Duration::from_micros(500);
/// After such a yield, this many waits park instead, since a woken thread gets the core back sooner.
const PARKS_AFTER_LOST_SLICE: u32 = 256;

/// What the waits of this thread have taught it.
struct Habits {
    spins: std::cell::Cell<u32>,
    misses: std::cell::Cell<u32>,
    patience: std::cell::Cell<Duration>,
    parks_due: std::cell::Cell<u32>,
}

thread_local! {
    static HABITS: Habits = const {
        Habits {
            spins: std::cell::Cell::new(MOST_SPINS),
            misses: std::cell::Cell::new(0),
            patience: std::cell::Cell::new(MOST_PATIENCE),
            parks_due: std::cell::Cell::new(0),
        }
    };
}

shim::thread_local! {
    static UNPARKER: Waker = Unparker::current();
}

struct Unparker(shim::thread::Thread);

impl Unparker {
    fn current() -> Waker {
        Arc::new(Unparker(shim::thread::current())).into()
    }
}

impl Wake for Unparker {
    fn wake(self: Arc<Self>) {
        self.0.unpark();
    }
}

/// How often a spinning thread looks.
#[derive(Clone, Copy)]
pub(crate) enum Pace {
    /// All the time: the partner waits for our answer.
    Eager = 1,
    /// Seldom: each look at a ring takes a cache line from a partner that could have gone on.
    Batching = 16,
}

/// One wait of the current thread.
pub(crate) struct Wait {
    deadline: Option<Instant>,
    /// When spinning failed, if it has.
    since: Option<Instant>,
}

impl Wait {
    #[inline]
    pub(crate) fn until(deadline: Option<Instant>) -> Self {
        Wait { deadline, since: None }
    }

    /// Waits until `over` gives a value or the deadline passes. Before it parks, it calls `arm` with
    /// a waker that must then be woken when the wait is over, unless it already is.
    #[inline]
    pub(crate) fn block<R>(
        &mut self,
        mut over: impl FnMut() -> Option<R>,
        mut arm: impl FnMut(&Waker),
    ) -> Option<R> {
        let mut result = self.linger(Pace::Eager, &mut over);
        if result.is_none() {
            self.park(&mut arm, &mut || {
                result = over();
                result.is_some()
            });
        }
        result
    }

    /// Waits for `over` without parking. A wait lingers in vain once at most.
    #[inline]
    pub(crate) fn linger<R>(
        &mut self,
        pace: Pace,
        mut over: impl FnMut() -> Option<R>,
    ) -> Option<R> {
        if MODEL || self.since.is_some() {
            return None;
        }
        let spins = HABITS.with(|habits| habits.spins.get());
        for _ in 0..spins / pace as u32 {
            (0..pace as u32).for_each(|_| std::hint::spin_loop());
            if let Some(result) = over() {
                HABITS.with(|habits| habits.spins.set(MOST_SPINS));
                return Some(result);
            }
        }
        let mut result = None;
        self.give_way(&mut || {
            result = over();
            result.is_some()
        });
        result
    }

    fn give_way(&mut self, over: &mut dyn FnMut() -> bool) {
        HABITS.with(|habits| {
            habits.misses.set(habits.misses.get().wrapping_add(1));
            let probe = habits.misses.get() % PROBE_PERIOD == 0;
            habits.spins.set(if probe { MOST_SPINS } else { habits.spins.get() / 2 });

            let since = Instant::now();
            let mut now = since;
            let may_yield = habits.parks_due.get() == 0;
            habits.parks_due.set(habits.parks_due.get().saturating_sub(1));
            while may_yield
                && now - since < habits.patience.get()
                && self.deadline.is_none_or(|end| now < end)
            {
                std::thread::yield_now();
                let before = std::mem::replace(&mut now, Instant::now());
                if now - before > LOST_SLICE {
                    habits.parks_due.set(PARKS_AFTER_LOST_SLICE);
                }
                if over() {
                    return;
                }
            }
            self.since = Some(since);
        });
    }

    #[cold]
    fn park(&mut self, arm: &mut dyn FnMut(&Waker), over: &mut dyn FnMut() -> bool) {
        if UNPARKER.try_with(|waker| arm(waker)).is_err() {
            arm(&Unparker::current());
        }
        while !over() {
            match self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now())) {
                None => shim::thread::park(),
                // In a model the deadline strikes at once, wherever the partner has got to.
                Some(left) if MODEL || left.is_zero() => break,
                Some(left) => std::thread::park_timeout(left),
            }
        }
        if let Some(since) = self.since {
            HABITS.with(|habits| {
                let patience = habits.patience.get();
                habits.patience.set(if since.elapsed() > IDLE {
                    patience / 8
                } else {
                    (patience * 2).clamp(LEAST_PATIENCE, MOST_PATIENCE)
                });
            });
        }
    }
}
