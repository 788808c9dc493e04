//! When a task wakes another and then waits, the other runs next, without a trip through tokio.
//!
//! That poll begins after the first task's has returned, so stacks do not grow and neither task
//! sees the other's task-locals or panics. A run of hand-offs spends one cooperative budget.
//!
//! Invariant: a task that is kept for a hand-off runs no later than tokio would have run it. With
//! one thread, nothing could run before the waker returns. With several, the waker might give its
//! worker away in `block_in_place`, so the task lies on a [`Shelf`] that a tokio task is coming for.

use std::cell::Cell;
use std::mem::ManuallyDrop;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use tokio::runtime;
use tokio::task::Id;
use tokio::task::coop::has_budget_remaining;

use super::task::{Runnable, as_poller};

/// Bounds a run of hand-offs through wakers that spend no budget.
const LONGEST_RUN: u32 = 128;
/// With several threads a short run costs more than it saves, so one starts only after this many
/// polls in a row have each woken one task.
const WARM_UP: i32 = 8;
/// Tasks whose polls take longer than this gain more from a second thread than from hand-offs.
const SLOW_POLL: Duration = Duration::from_micros(2);
/// The clock is read after this many hand-offs.
const CLOCK_READINGS: [u32; 3] = [8, 32, 96];
/// After a slow run, this many polls go through tokio.
const COOL_DOWN: i32 = 1024;

/// How many operations a poll that has kept a task may begin after the budget is spent.
const OVERDRAFT: u32 = 4;

type Kept = Option<Arc<dyn Runnable>>;

/// What a thread knows while it polls our tasks. It owns nothing between tokio's polls.
struct Relay {
    /// The runtime whose tasks may be kept.
    runtime: Cell<Option<runtime::Id>>,
    /// Where a task is kept on a runtime with one thread.
    next: ManuallyDrop<Cell<Kept>>,
    /// Where it is kept on any other.
    shelf: ManuallyDrop<Cell<Option<Arc<Shelf>>>>,
    /// How many tasks the current poll has woken.
    woken: Cell<u32>,
    /// How many polls in a row have each woken one task. Negative while cooling down.
    streak: Cell<i32>,
    overdraft: Cell<u32>,
}

thread_local! {
    static RELAY: Relay = const {
        Relay {
            runtime: Cell::new(None),
            next: ManuallyDrop::new(Cell::new(None)),
            shelf: ManuallyDrop::new(Cell::new(None)),
            woken: Cell::new(0),
            streak: Cell::new(0),
            overdraft: Cell::new(0),
        }
    };
}

#[inline(always)]
fn relay<R>(access: impl FnOnce(&Relay) -> R) -> R {
    // SAFETY: a thread-local without a destructor lasts as long as its thread. A large closure
    // inside `with` would keep that from being inlined.
    access(unsafe { &*RELAY.with(std::ptr::from_ref) })
}

/// Room for one kept task, until the tokio task that comes for it has taken that room away.
struct Shelf(Mutex<Option<Kept>>);

impl Shelf {
    #[inline]
    fn room(&self) -> MutexGuard<'_, Option<Kept>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Wakes a task, and keeps it for a hand-off if it is the first that this poll has woken.
#[inline]
pub(super) fn wake(task: Arc<impl Runnable + 'static>) {
    let core = task.core();
    if !core.turn.wake() {
        return;
    }
    relay(|relay| {
        if relay.runtime.get() != Some(task.core().runtime_id) {
            return task.core().schedule();
        }
        let first = relay.woken.replace(relay.woken.get().saturating_add(1)) == 0;
        if first && task.core().single_threaded {
            relay.next.set(Some(task));
        } else if first && relay.streak.get() >= WARM_UP {
            relay.shelve(task);
        } else {
            task.core().schedule();
        }
    });
}

/// Whether an operation may begin although the budget is spent. A task that has just woken another
/// is probably about to wait, which ends the run more cheaply than a yield would.
#[cold]
pub(crate) fn overdraw() -> bool {
    relay(|relay| {
        relay.woken.get() == 1
            && relay.overdraft.replace(relay.overdraft.get().saturating_sub(1)) > 0
    })
}

/// Polls a task for its own tokio task.
#[inline]
pub(super) fn run_at_home(task: &Arc<impl Runnable>, home: Id) {
    let core = task.core();
    relay(|relay| {
        relay.within(core.runtime_id, home, || {
            Runnable::run(task);
            match relay.woken.get() {
                0 if core.single_threaded => {}
                _ if core.single_threaded => relay.follow_on_one_thread(),
                woken if woken == 1 || relay.streak.get() < 0 => {
                    relay.streak.set(relay.streak.get().saturating_add(1))
                }
                _ => relay.streak.set(0),
            }
        });
    });
}

impl Relay {
    /// Runs `polls`, which do not unwind. Inside `block_in_place` they may be nested in others.
    #[inline(always)]
    fn within(&self, runtime: runtime::Id, poller: Id, polls: impl FnOnce()) {
        let outer = (self.runtime.replace(Some(runtime)), self.woken.replace(0), self.shelf.take());
        self.overdraft.set(OVERDRAFT);
        as_poller(poller, polls);
        self.runtime.set(outer.0);
        self.woken.set(outer.1);
        self.shelf.set(outer.2);
    }

    fn follow_on_one_thread(&self) {
        for handed in 0.. {
            let Some(next) = self.next.take() else { return };
            if handed == LONGEST_RUN || !has_budget_remaining() {
                return next.core().schedule();
            }
            self.woken.set(0);
            next.run_once();
        }
    }

    fn shelve(&self, task: Arc<dyn Runnable>) {
        let mut kept = Some(task);
        let shelf = self.shelf.take();
        if let Some(shelf) = &shelf
            && let Some(room) = &mut *shelf.room()
        {
            *room = kept.take();
        }
        self.shelf.set(kept.map_or(shelf, |task| Some(send_for(task))));
    }

    /// Runs `task` and those handed off to. One that is left on the shelf goes to the next carrier.
    fn carry(&self, mut task: Arc<dyn Runnable>) {
        let start = Instant::now();
        for handed in 1.. {
            self.streak.set(WARM_UP);
            self.woken.set(0);
            task.run_once();
            // Two woken tasks could run in parallel, which is for tokio to arrange.
            if self.woken.get() != 1 {
                return self.streak.set(0);
            }
            if handed == LONGEST_RUN || !has_budget_remaining() {
                return;
            }
            let shelf = self.shelf.take();
            let next = shelf.as_ref().and_then(|shelf| shelf.room().as_mut()?.take());
            self.shelf.set(shelf);
            let Some(next) = next else { return };
            if CLOCK_READINGS.contains(&handed) && start.elapsed() > SLOW_POLL * handed {
                self.streak.set(-COOL_DOWN);
                return next.core().schedule();
            }
            task = next;
        }
    }
}

/// Puts `task` on a new shelf, and spawns the tokio task that carries on with whatever lies there.
#[cold]
fn send_for(task: Arc<dyn Runnable>) -> Arc<Shelf> {
    let runtime = task.core().runtime.clone();
    let shelf = Arc::new(Shelf(Mutex::new(Some(Some(task)))));
    let theirs = Arc::clone(&shelf);
    runtime.spawn(async move {
        let kept = theirs.room().take().flatten();
        if let Some(task) = kept {
            relay(|relay| {
                relay.within(task.core().runtime_id, tokio::task::id(), || relay.carry(task))
            });
        }
    });
    shelf
}
