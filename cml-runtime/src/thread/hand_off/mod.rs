//! When a task wakes another and then waits, the other runs next, without a trip through tokio.
//!
//! That poll begins after the first task's has returned, so stacks do not grow and neither task
//! sees the other's task-locals or panics. A run of hand-offs spends one cooperative budget.
//!
//! Invariant: a thread keeps one task at most, where tokio would have run it next on that thread
//! too. With several threads that takes more care, which is the [`worker`]'s.

mod worker;

use std::borrow::Cow;
use std::cell::Cell;
use std::mem::ManuallyDrop;
use std::sync::Arc;
use std::task::Waker;

use tokio::runtime;
use tokio::task::Id;
use tokio::task::coop::has_budget_remaining;

use super::held::Held;
use super::task::{Runnable, as_poller};
use worker::Worker;

/// Bounds a run of hand-offs through wakers that spend no budget.
const LONGEST_RUN: u32 = 128;
/// How many operations and hand-offs may begin after the budget is spent.
const OVERDRAFT: u32 = 6;

/// What a thread knows while it polls our tasks. It owns nothing between tokio's polls.
struct Relay {
    /// The runtime whose tasks may be kept.
    runtime: Cell<Option<runtime::Id>>,
    kept: ManuallyDrop<Cell<Option<Held>>>,
    /// Whether the current poll has had its one chance to keep a task.
    has_woken: Cell<bool>,
    /// Whether the current poll gives way to the kept task.
    gives_way: Cell<bool>,
    overdraft: Cell<u32>,
    worker: Worker,
}

thread_local! {
    static RELAY: Relay = const {
        Relay {
            runtime: Cell::new(None),
            kept: ManuallyDrop::new(Cell::new(None)),
            has_woken: Cell::new(false),
            gives_way: Cell::new(false),
            overdraft: Cell::new(0),
            worker: Worker::new(),
        }
    };
}

#[inline(always)]
fn relay<R>(access: impl FnOnce(&Relay) -> R) -> R {
    // SAFETY: a thread-local without a destructor lasts as long as its thread. A large closure
    // inside `with` would keep that from being inlined.
    access(unsafe { &*RELAY.with(std::ptr::from_ref) })
}

/// Wakes a task, and keeps it if it is the first that this poll has woken.
#[inline(always)]
pub(super) fn wake<T: Runnable + 'static>(task: Cow<'_, Arc<T>>) {
    relay(|relay| {
        let core = task.core();
        let single_threaded = core.single_threaded;
        if relay.runtime.get() != Some(core.runtime_id) {
            if single_threaded || core.turn.wake() {
                core.schedule();
            }
        } else if !relay.has_woken.get()
            && (single_threaded || relay.worker.is_ready())
            && core.turn.seize()
        {
            relay.has_woken.set(true);
            // SAFETY: we have just taken the turn, and `successor` takes the task after this poll.
            let held = unsafe { Held::new(task.into_owned()) };
            if single_threaded || relay.worker.is_wired() {
                relay.kept.set(Some(held));
            }
        } else if core.turn.wake() {
            relay.has_woken.set(true);
            if !single_threaded {
                relay.make_way_for_tokio();
            }
            core.schedule();
            if single_threaded && let Cow::Owned(task) = task {
                // SAFETY: this thread is polling for the task's runtime.
                unsafe { task.recycle() };
            }
        }
    });
}

/// Whether this thread will keep no task for a long while.
#[inline(always)]
pub(super) fn is_cold() -> bool {
    relay(|relay| relay.worker.is_cold())
}

/// If the current poll has kept a task, arranges to be polled again straight after that one, and
/// says so. The caller must then return `Pending`.
pub(crate) fn give_way(waker: &Waker) -> bool {
    let gives_way = relay(|relay| {
        let kept = relay.kept.take();
        relay.gives_way.set(kept.is_some());
        relay.kept.set(kept);
        relay.gives_way.get()
    });
    if gives_way {
        waker.wake_by_ref();
    }
    gives_way
}

/// Whether a step may begin although the budget is spent. A task in a run is probably about to
/// wait, which ends the run more cheaply than a yield would.
#[cold]
pub(crate) fn overdraw() -> bool {
    relay(|relay| relay.overdraft.replace(relay.overdraft.get().saturating_sub(1)) > 0)
}

/// Polls a task for its own tokio task, and sees to those that it hands off to.
#[inline]
pub(super) fn run_at_home(task: &Arc<impl Runnable + 'static>, home: Id) {
    let core = task.core();
    if !core.turn.begin_at_home() {
        return;
    }
    relay(|relay| {
        relay.within(core.runtime_id, home, || {
            relay.worker.warm_up();
            // SAFETY: the turn has just begun.
            let due = unsafe { Runnable::run_at_home(task) };
            match relay.successor(due) {
                Some(next) if core.single_threaded => relay.follow_on_one_thread(next),
                Some(next) => worker::send_carrier(next, relay.kept.take()),
                None => {}
            }
        });
    });
}

impl Relay {
    /// Runs `polls`, which do not unwind. Inside `block_in_place` they may be nested in others.
    #[inline(always)]
    fn within(&self, runtime: runtime::Id, poller: Id, polls: impl FnOnce()) {
        let outer = (self.runtime.replace(Some(runtime)), self.has_woken.replace(false));
        self.overdraft.set(OVERDRAFT);
        as_poller(poller, polls);
        self.runtime.set(outer.0);
        self.has_woken.set(outer.1);
    }

    /// Gives the kept task, if any, to tokio.
    #[inline]
    fn release(&self) {
        drop(self.kept.take());
    }

    /// The task to poll next. If the last one is `due` again because it gave way, it is kept
    /// meanwhile, as if the next had woken it. Otherwise tokio gets it.
    #[inline(always)]
    fn successor(&self, due: Option<Held>) -> Option<Held> {
        let next = self.kept.take();
        self.has_woken.set(false);
        if due.is_some() && self.gives_way.take() && next.is_some() {
            self.has_woken.set(true);
            self.kept.set(due);
        }
        next
    }

    fn follow_on_one_thread(&self, task: Held) {
        self.follow(task, |_| false);
    }

    /// Polls `task` and its successors, until the budget is spent or `stops` says so of their
    /// number. Gives that number if they ended by themselves.
    #[inline(always)]
    fn follow(&self, mut task: Held, mut stops: impl FnMut(u32) -> bool) -> Option<u32> {
        let mut handed = 0;
        loop {
            let due = task.run();
            handed += 1;
            let Some(next) = self.successor(due) else { return Some(handed) };
            task = next;
            let has_budget = handed < LONGEST_RUN && has_budget_remaining();
            // Giving tokio two tasks at once would wake another worker.
            if stops(handed) || !(has_budget || self.has_woken.get() && overdraw()) {
                drop(task);
                self.release();
                return None;
            }
        }
    }
}
