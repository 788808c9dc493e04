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

use super::held::Held;
use super::turn::Turn;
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
        let single_threaded = runtime.runtime_flavor() == RuntimeFlavor::CurrentThread;
        let core = Core {
            turn: Turn::new(single_threaded),
            single_threaded,
            runtime_id: runtime.id(),
            home: OnceLock::new(),
            runtime,
        };
        let task = Arc::new(Task {
            core,
            spare: Cell::new(None),
            reporter: Cell::new(Some(reporter)),
            future: UnsafeCell::new(Some(self)),
        });
        task.core.runtime.spawn(Home(Arc::clone(&task)));
    }
}

/// The part of a task that does not depend on its future.
pub(super) struct Core {
    /// If the runtime has one thread, only that thread may use this.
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
    /// A count of this task that a used waker has left for the next one. Empty once it is over.
    spare: Cell<Option<Arc<Self>>>,
    reporter: Cell<Option<Reporter<F::Output>>>,
    future: UnsafeCell<Option<F>>,
}

// SAFETY: only the party that has the turn touches the cells or, on a runtime with one thread, the
// thread that drives it. tokio orders such threads, and nobody else takes the turn there.
unsafe impl<F: Future<Output: Send> + Send> Sync for Task<F> {}
// SAFETY: the fields are `Send`, the spare count because of these two.
unsafe impl<F: Future<Output: Send> + Send> Send for Task<F> {}

pub(super) trait Runnable: Send + Sync {
    fn core(&self) -> &Core;

    /// Polls the task, and gives it back if it needs another poll.
    ///
    /// # Safety
    /// The caller has the task's turn and gives it to us, as for [`Held::new`].
    unsafe fn run(self: Arc<Self>) -> Option<Held>;

    /// As [`Runnable::run`], on a borrowed count.
    ///
    /// # Safety
    /// As for [`Runnable::run`].
    unsafe fn run_at_home(task: &Arc<Self>) -> Option<Held>
    where
        Self: Sized;

    /// Keeps this count for the task's next waker.
    ///
    /// # Safety
    /// The task's runtime has one thread, and the caller drives it.
    unsafe fn recycle(self: Arc<Self>)
    where
        Self: Sized;

    /// Drops the future of a task whose runtime has shut down.
    ///
    /// # Safety
    /// The task is over, and its future is the caller's.
    unsafe fn abandon(&self);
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

    unsafe fn run(self: Arc<Self>) -> Option<Held> {
        // SAFETY: we have the turn until the task rests. So long the spare count keeps it alive,
        // and after that we do not touch it.
        unsafe {
            if !Self::poll(&self) {
                return None;
            }
            let task = Arc::as_ptr(&self);
            let _surplus = (*task).spare.replace(Some(self));
            if (*task).core.turn.rest() {
                return None;
            }
            (*task).spare.take().map(|task| Held::new(task))
        }
    }

    #[inline]
    unsafe fn run_at_home(task: &Arc<Self>) -> Option<Held> {
        // SAFETY: we have the turn, unless the task rests.
        unsafe { (Self::poll(task) && !task.core.turn.rest()).then(|| Held::new(Arc::clone(task))) }
    }

    #[inline]
    unsafe fn recycle(self: Arc<Self>) {
        if !self.core.turn.is_over() {
            let task = Arc::as_ptr(&self);
            // SAFETY: the cell is this thread's, and the count that goes in keeps the task alive.
            drop(unsafe { (*task).spare.replace(Some(self)) });
        }
    }

    unsafe fn abandon(&self) {
        // SAFETY: passed on from the caller.
        endless::as_spawned(|| unsafe { self.finish(None) });
    }
}

impl<F: Future<Output: Send> + Send + 'static> Task<F> {
    /// Polls the future, and says whether it is still pending. If not, the task is over.
    ///
    /// # Safety
    /// The caller has the task's turn.
    #[inline]
    unsafe fn poll(task: &Arc<Self>) -> bool {
        POLLED.set(task.core.home.get().map(|(_, id)| *id));
        // SAFETY: we have the turn, and the future stays in the task's allocation.
        let future = unsafe { Pin::new_unchecked(&mut *task.future.get()) }.as_pin_mut();
        let mut ending = None;
        if let Some(future) = future
            && task.core.turn.heed()
        {
            let (polled, unused) = waker::lend(task, task.spare.take(), |waker| {
                catch_unwind(AssertUnwindSafe(|| future.poll(&mut Context::from_waker(waker))))
            });
            if unused.is_some() {
                task.spare.set(unused);
            }
            ending = match polled {
                Ok(Poll::Pending) => return true,
                Ok(Poll::Ready(output)) => Some(Ok(output)),
                Err(panic) => Some(Err(panic)),
            };
        }
        task.core.turn.end();
        // SAFETY: nobody gets the turn of a task that is over.
        unsafe { task.finish(ending) };
        if task.core.home.get().map(|(_, id)| *id) != POLLER.get() {
            task.core.schedule();
        }
        false
    }

    /// Drops the future and reports `ending`. No panic in either reaches the task that polled us.
    ///
    /// # Safety
    /// The task is over, and its future is the caller's.
    #[cold]
    unsafe fn finish(&self, ending: Option<Ending<F::Output>>) {
        self.spare.set(None);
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
struct Home<F: Future<Output: Send> + Send + 'static>(Arc<Task<F>>);

impl<F: Future<Output: Send> + Send + 'static> Future for Home<F> {
    type Output = ();

    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<()> {
        let core = &self.0.core;
        let (_, home) = core.home.get_or_init(|| (cx.waker().clone(), tokio::task::id()));
        hand_off::run_at_home(&self.0, *home);
        if core.turn.is_over() { Poll::Ready(()) } else { Poll::Pending }
    }
}

impl<F: Future<Output: Send> + Send + 'static> Drop for Home<F> {
    fn drop(&mut self) {
        if self.0.core.turn.end() {
            // SAFETY: the task was neither over nor running, and now cannot start.
            unsafe { self.0.abandon() };
        }
    }
}
