//! Blocking a thread: spin, then yield, then park, each for as long as it has lately paid.
//!
//! Spinning pays while the partner runs on another core, yielding while it needs ours or is waking
//! up, and neither when it is idle. Invariant: what a thread has learnt changes only the speed.

use std::cell::Cell;
use std::ops::RangeInclusive;
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, LazyLock};
use std::task::{Wake, Waker};
use std::time::{Duration, Instant};

use crate::shim::{self, MODEL};

/// The longest spin, in pauses of some tens of nanoseconds.
const MOST_SPINS: u32 = 128;
/// A thread whose spins fail goes on trying one of this length, or it would switch at every wait
/// long after its partner had got a core again. The trials thin out as the failures add up.
const TRIAL_SPINS: u32 = 32;
const TRIALS_PER_PERIOD: u32 = 16;
const RAREST_TRIAL: u32 = 256;
/// After so many failed spins in a row, at each power of two and then each multiple of the last, a
/// thread probes: it parks, so that the system may move it off its partner's core, and spins again.
const PROBES: RangeInclusive<u32> = 64..=4096;
/// Once in this many spins that fail, even the first yield is timed.
const TIMING_PERIOD: u32 = 32;
/// The longest time spent yielding: usually, and for a partner that this thread has just woken.
/// Unless the second outlasts a wake-up, two threads that have once parked go on parking.
const MOST_PATIENCE: [Duration; 2] = [Duration::from_micros(60), Duration::from_micros(400)];
/// A yield longer than this gave the core to a thread that kept it for its whole time slice.
const LOST_SLICE: Duration = Duration::from_micros(500);
/// With fewer waits than this between two lost slices, the core goes to strangers and not to partners.
const FAIR_SHARE: u32 = 32;
/// Some waits then park instead, since a woken thread gets its core back sooner: four times as
/// many each time that it happens again.
const PARKS_WHEN_CROWDED: RangeInclusive<u32> = 8..=1 << 15;

/// Moves on whenever a thread has got through this many waits. While it does, a slice that one thread
/// loses probably goes to its own kind, whom a wake-up would only disturb.
static HEARTBEAT: AtomicU32 = AtomicU32::new(0);
const WAITS_PER_BEAT: u32 = 256;

/// What the waits of this thread have taught it.
struct Habits {
    spins: Cell<u32>,
    /// How many spins in a row have failed.
    misses: Cell<u32>,
    /// Indexed as `MOST_PATIENCE`.
    patience: [Cell<Duration>; 2],
    /// Whether this thread has woken a parked one since it last yielded.
    has_woken: Cell<bool>,
    /// The waits since the last lost slice.
    share: Cell<u32>,
    parks_due: Cell<u32>,
    next_parks: Cell<u32>,
}

/// What to do after a spin has failed.
#[derive(Clone, Copy)]
struct Plan {
    may_yield: bool,
    /// Whether to yield once before reading the clock. On a shared core that is the whole wait.
    trusts: bool,
    /// Which patience applies.
    mood: usize,
}

impl Habits {
    /// Counts a wait, and gives the length of its spin.
    #[inline]
    fn begin(&self) -> u32 {
        if self.parks_due.get() == 0 {
            self.share.set(self.share.get().wrapping_add(1));
            if self.share.get().is_multiple_of(WAITS_PER_BEAT) {
                HEARTBEAT.fetch_add(1, Relaxed);
            }
        }
        self.spins.get()
    }

    #[inline]
    fn hit(&self) {
        self.spins.set(MOST_SPINS);
        self.misses.set(0);
    }

    #[inline]
    fn miss(&self) -> Plan {
        let misses = self.misses.get().wrapping_add(1);
        self.misses.set(misses);
        let probes = misses >= *PROBES.start()
            && (misses.is_power_of_two() || misses.is_multiple_of(*PROBES.end()));
        let period = (misses / TRIALS_PER_PERIOD + 1).min(RAREST_TRIAL).next_power_of_two();
        let least = if misses & (period - 1) == 0 { TRIAL_SPINS } else { 0 };
        self.spins.set(if probes { MOST_SPINS } else { (self.spins.get() / 4).max(least) });
        let crowded = self.parks_due.replace(self.parks_due.get().saturating_sub(1)) > 0;
        let may_yield = !crowded && !probes;
        let trusts = may_yield && self.share.get() >= FAIR_SHARE && misses % TIMING_PERIOD != 1;
        Plan { may_yield, trusts, mood: usize::from(self.has_woken.take()) }
    }

    fn lose_slice(&self) {
        if self.share.take() < FAIR_SHARE {
            let more = (self.next_parks.get() * 4).min(*PARKS_WHEN_CROWDED.end());
            self.parks_due.set(self.next_parks.replace(more));
        } else {
            self.next_parks.set(*PARKS_WHEN_CROWDED.start());
        }
    }
}

thread_local! {
    static HABITS: Habits = const {
        Habits {
            spins: Cell::new(MOST_SPINS),
            misses: Cell::new(0),
            patience: [Cell::new(MOST_PATIENCE[0]), Cell::new(MOST_PATIENCE[1])],
            has_woken: Cell::new(false),
            share: Cell::new(FAIR_SHARE),
            parks_due: Cell::new(0),
            next_parks: Cell::new(*PARKS_WHEN_CROWDED.start()),
        }
    };
}

shim::thread_local! {
    static UNPARKER: Arc<Unparker> = Unparker::current();
}

static EPOCH: LazyLock<Instant> = LazyLock::new(Instant::now);

struct Unparker {
    thread: shim::thread::Thread,
    /// When it was last woken, in nanoseconds from `EPOCH`.
    woken_at: AtomicU64,
}

impl Unparker {
    fn current() -> Arc<Self> {
        Arc::new(Unparker { thread: shim::thread::current(), woken_at: AtomicU64::new(0) })
    }
}

impl Wake for Unparker {
    fn wake(self: Arc<Self>) {
        HABITS.with(|habits| habits.has_woken.set(true));
        self.woken_at.store(EPOCH.elapsed().as_nanos() as u64, Relaxed);
        self.thread.unpark();
    }
}

/// One wait of the current thread.
pub(crate) struct Wait {
    deadline: Option<Instant>,
    /// If lingering has failed, when the yielding began and which patience it had.
    lingered: Option<(Instant, usize)>,
}

impl Wait {
    #[inline]
    pub(crate) fn until(deadline: Option<Instant>) -> Self {
        Wait { deadline, lingered: None }
    }

    /// Waits until `over` gives a value or the deadline passes. Before it parks, it calls `arm` with
    /// a waker that must then be woken when the wait is over, unless it already is.
    #[inline(always)]
    pub(crate) fn block<R>(
        &mut self,
        mut over: impl FnMut() -> Option<R>,
        mut arm: impl FnMut(&Waker),
    ) -> Option<R> {
        let mut result = self.linger(1, &mut over);
        if result.is_none() {
            self.park(&mut arm, &mut || {
                result = over();
                result.is_some()
            });
        }
        result
    }

    /// Waits for `over` without parking, with `pace` pauses between looks.
    /// A wait lingers in vain once at most.
    #[inline(always)]
    pub(crate) fn linger<R>(
        &mut self,
        pace: u32,
        mut over: impl FnMut() -> Option<R>,
    ) -> Option<R> {
        if MODEL || self.lingered.is_some() {
            return None;
        }
        let spins = HABITS.with(Habits::begin);
        let pace = pace.min(spins).max(1);
        for _ in 0..spins / pace {
            (0..pace).for_each(|_| std::hint::spin_loop());
            if let Some(result) = over() {
                HABITS.with(Habits::hit);
                return Some(result);
            }
        }
        // Returns are slow after a context switch, so the usual one happens at this depth.
        let plan = HABITS.with(Habits::miss);
        if plan.trusts && self.deadline.is_none() {
            std::thread::yield_now();
            if let Some(result) = over() {
                return Some(result);
            }
        }
        let mut result = None;
        self.give_way(plan, &mut || {
            result = over();
            result.is_some()
        });
        result
    }

    fn give_way(&mut self, Plan { may_yield, mood, .. }: Plan, over: &mut dyn FnMut() -> bool) {
        HABITS.with(|habits| {
            let since = Instant::now();
            let patience = if may_yield { habits.patience[mood].get() } else { Duration::ZERO };
            let end =
                self.deadline.map_or(since + patience, |deadline| deadline.min(since + patience));
            let mut now = since;
            while now < end {
                let beat = HEARTBEAT.load(Relaxed);
                std::thread::yield_now();
                let before = std::mem::replace(&mut now, Instant::now());
                if now - before > LOST_SLICE && HEARTBEAT.load(Relaxed) == beat {
                    habits.lose_slice();
                }
                if over() {
                    return;
                }
            }
            self.lingered = Some((since, mood));
        });
    }

    #[cold]
    fn park(&mut self, arm: &mut dyn FnMut(&Waker), over: &mut dyn FnMut() -> bool) {
        let unparker = UNPARKER.try_with(Arc::clone).unwrap_or_else(|_| Unparker::current());
        arm(&Arc::clone(&unparker).into());
        while !over() {
            match self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now())) {
                None => shim::thread::park(),
                // In a model the deadline strikes at once, wherever the partner has got to.
                Some(left) if MODEL || left.is_zero() => break,
                Some(left) => std::thread::park_timeout(left),
            }
        }
        if let Some((since, mood)) = self.lingered {
            // What counts is when the partner came, not how long this thread took to wake up.
            let woken = *EPOCH + Duration::from_nanos(unparker.woken_at.load(Relaxed));
            let needed = woken.checked_duration_since(since).unwrap_or_else(|| since.elapsed());
            HABITS.with(|habits| {
                let (patience, most) = (&habits.patience[mood], MOST_PATIENCE[mood]);
                patience.set(if needed > most {
                    patience.get() / 8
                } else {
                    (needed.max(patience.get()) * 2).min(most)
                });
            });
        }
    }
}
