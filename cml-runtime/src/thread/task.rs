//! Lightweight threads. Each has a tokio task as its home, and may also be polled in a
//! [`hand_off`] from another.
//!
//! Invariant: a task's future belongs to whoever has its [`Turn`]. Its panic is caught in its own
//! poll, and it is dropped before the task reports.

use std::cell::{Cell, UnsafeCell};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::pin::Pin;
use std::sync::{Arc, LazyLock, OnceLock};
use std::task::{Context, Poll, Waker};

use tokio::runtime::{self, Builder, Runtime, RuntimeFlavor};
use tokio::task::Id;

use super::turn::{Pause, Turn};
use super::{Body, Ending, Reporter, hand_off, waker};
use crate::wait::endless;

static FALLBACK: LazyLock<Runtime> = LazyLock::new(|| {
    let runtime = Builder::new_multi_thread().thread_name("cml-worker").enable_all().build();
    runtime.expect("cml could not start a tokio runtime")
});

thread_local! {
    /// The home of the task being polled, and the tokio task that is polling it.
    static POLLED: Cell<Option<Id>> = const { Cell::new(None) };
    static POLLER: Cell<Option<Id>> = const { Cell::new(None) };
}

/// The tokio task that the running code belongs to. Unlike tokio's answer, a hand-off keeps it.
pub(crate) fn current() -> Option<Id> {
    let poller = tokio::task::try_id();
    if poller == POLLER.get() { POLLED.get().or(poller) } else { poller }
}

pub enum Lightweight {}

impl<F: Future<Output: Send> + Send + 'static> Body<Lightweight> for F {
    type Output = F::Output;

    fn start(self, reporter: Reporter<F::Output>) {
        let runtime = runtime::Handle::try_current().unwrap_or_else(|_| FALLBACK.handle().clone());
        let core = Core {
            turn: Turn::new(),
            single_threaded: runtime.runtime_flavor() == RuntimeFlavor::CurrentThread,
            runtime_id: runtime.id(),
            home: OnceLock::new(),
            runtime,
        };
        let task = Arc::new(Task {
            core,
            reporter: Cell::new(Some(reporter)),
            future: UnsafeCell::new(Some(self)),
        });
        task.core.runtime.spawn(Home(Arc::clone(&task)));
    }
}

/// The part of a task that does not depend on its future.
pub(super) struct Core {
    pub(super) turn: Turn,
    pub(super) single_threaded: bool,
    pub(super) runtime_id: runtime::Id,
    /// Set by the home's first poll, before anything can wake the task.
    home: OnceLock<(Waker, Id)>,
    pub(super) runtime: runtime::Handle,
}

#[repr(C)]
struct Task<F: Future> {
    core: Core,
    reporter: Cell<Option<Reporter<F::Output>>>,
    future: UnsafeCell<Option<F>>,
}

// SAFETY: only the thread that has the turn touches the future and the reporter.
unsafe impl<F: Future<Output: Send> + Send> Sync for Task<F> {}

pub(super) trait Runnable: Send + Sync {
    fn core(&self) -> &Core;

    /// Polls the task, and says whether the caller must see to another poll.
    ///
    /// # Safety
    /// The caller has just begun the task's turn.
    unsafe fn run(task: &Arc<Self>) -> bool
    where
        Self: Sized;

    /// Polls the task if it is due, and gives it back if it needs another poll.
    fn run_once(self: Arc<Self>) -> Option<Arc<dyn Runnable>>;
}

/// Runs `polls` of our tasks, which do not unwind, within one poll of the tokio task `poller`.
#[inline(always)]
pub(super) fn as_poller(poller: Id, polls: impl FnOnce()) {
    let outer = (POLLER.replace(Some(poller)), POLLED.get());
    endless::as_spawned(polls);
    POLLER.set(outer.0);
    POLLED.set(outer.1);
}

impl Core {
    #[inline]
    pub(super) fn home_waker(&self) -> Option<&Waker> {
        self.home.get().map(|(waker, _)| waker)
    }

    /// Has tokio poll the task's home.
    #[inline]
    pub(super) fn schedule(&self) {
        if let Some(waker) = self.home_waker() {
            waker.wake_by_ref();
        }
    }
}

impl<F: Future<Output: Send> + Send + 'static> Runnable for Task<F> {
    #[inline]
    fn core(&self) -> &Core {
        &self.core
    }

    #[inline]
    unsafe fn run(task: &Arc<Self>) -> bool {
        POLLED.set(task.core.home.get().map(|(_, id)| *id));
        let waker = waker::lend(task);
        // SAFETY: we have the turn, and the future stays in the task's allocation.
        let future = unsafe { Pin::new_unchecked(&mut *task.future.get()) }.as_pin_mut();
        let poll =
            || future.map_or(Poll::Pending, |future| future.poll(&mut Context::from_waker(&waker)));
        let ending = match catch_unwind(AssertUnwindSafe(poll)) {
            Ok(Poll::Ready(output)) => Some(Ok(output)),
            Err(panic) => Some(Err(panic)),
            Ok(Poll::Pending) => match task.core.turn.pause() {
                Pause::Idle => return false,
                Pause::Due => return true,
                Pause::Abandoned => None,
            },
        };
        task.core.turn.end();
        // SAFETY: nobody gets the turn of a task that is over.
        unsafe { task.finish(ending) };
        if task.core.home.get().map(|(_, id)| *id) != POLLER.get() {
            task.core.schedule();
        }
        false
    }

    fn run_once(self: Arc<Self>) -> Option<Arc<dyn Runnable>> {
        // SAFETY: the turn has just begun.
        (self.core.turn.begin() && unsafe { Self::run(&self) }).then_some(self)
    }
}

impl<F: Future> Task<F> {
    /// Drops the future and reports `ending`. No panic in either reaches the task that polled us.
    ///
    /// # Safety
    /// The task is over, and its future is the caller's.
    #[cold]
    unsafe fn finish(&self, ending: Option<Ending<F::Output>>) {
        // SAFETY: passed on from the caller. The future is dropped in place.
        let dropped = catch_unwind(AssertUnwindSafe(|| unsafe { *self.future.get() = None }));
        _ = catch_unwind(AssertUnwindSafe(|| {
            if let (Some(reporter), Some(ending)) = (self.reporter.take(), ending) {
                reporter.report(ending.and_then(|output| dropped.map(|()| output)));
            }
        }));
    }
}

/// The tokio task that a task lives and dies with.
struct Home<F: Future>(Arc<Task<F>>);

impl<F: Future<Output: Send> + Send + 'static> Future for Home<F> {
    type Output = ();

    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<()> {
        let core = &self.0.core;
        let (_, home) = core.home.get_or_init(|| (cx.waker().clone(), tokio::task::id()));
        hand_off::run_at_home(&self.0, *home);
        if core.turn.is_over() { Poll::Ready(()) } else { Poll::Pending }
    }
}

impl<F: Future> Drop for Home<F> {
    fn drop(&mut self) {
        if self.0.core.turn.end() {
            // SAFETY: the task was neither over nor running, and now cannot start.
            endless::as_spawned(|| unsafe { self.0.finish(None) });
        }
    }
}
