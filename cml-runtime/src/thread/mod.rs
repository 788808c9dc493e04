//! Spawning and joining OS threads and tasks.
//!
//! Invariant: a thread reports its result or its panic after its destructors have run. One that ends
//! quietly reports nothing, so joining it is a wait that can never end.

#[cfg(feature = "tokio")]
pub(crate) mod hand_off;
#[cfg(feature = "tokio")]
mod held;
#[cfg(feature = "tokio")]
pub(crate) mod task;
#[cfg(any(feature = "tokio", all(test, cml_loom)))]
pub(crate) mod turn;
#[cfg(feature = "tokio")]
mod waker;

use std::fmt;
use std::panic::{AssertUnwindSafe, Location, catch_unwind, resume_unwind};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

#[cfg(feature = "tokio")]
pub(crate) use hand_off::give_way;

use crate::channel::{Handle, Side, Source};
use crate::event::Event;
use crate::event::combinators::wrap;
use crate::topology::{OneSync, Topology};
use crate::wait::endless::{self, Collected};

/// Whether the caller is a tokio task.
pub(crate) fn in_task() -> bool {
    #[cfg(feature = "tokio")]
    return tokio::task::try_id().is_some();
    #[cfg(not(feature = "tokio"))]
    false
}

/// Without tokio no task is ever kept for a hand-off.
#[cfg(not(feature = "tokio"))]
pub(crate) fn give_way(_: &std::task::Waker) -> bool {
    false
}

type Ending<T> = std::thread::Result<T>;

/// A thread or task that [`spawn`] started. Dropping this leaves it running.
#[doc(alias = "JoinHandle")]
pub struct Thread<T>(Arc<Exit<T>>);

/// What a thread and its [`Thread`] share. It is smaller than a channel, which only a join needs.
struct Exit<T> {
    progress: Mutex<Progress<T>>,
    site: Source,
}

enum Progress<T> {
    /// With the channel of a join that waits.
    Running(Option<Handle<Ending<T>>>),
    Ended(Option<Ending<T>>),
}

impl<T> Exit<T> {
    fn progress(&self) -> MutexGuard<'_, Progress<T>> {
        self.progress.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn post<T>(channel: &Handle<T>, mut parcel: Option<T>) {
    if parcel.is_some() {
        _ = channel.attempt(Side::Send, &mut parcel, channel.site());
    }
}

impl<T> Thread<T> {
    /// A channel that has the ending, or will get it, or else has no other handle.
    fn into_channel(self) -> Handle<Ending<T>> {
        let channel = Handle::new(Topology::OneSync, 1, self.0.site);
        match &mut *self.0.progress() {
            Progress::Running(joiner) => *joiner = Some(channel.clone()),
            Progress::Ended(ending) => post(&channel, ending.take()),
        }
        channel
    }
}

impl<T> fmt::Debug for Thread<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Thread({})", self.0.site)
    }
}

/// Starts an OS thread for a closure, or a task for a future.
///
/// A task runs on the current tokio runtime, or else on one that starts on first use. Either kind
/// ends quietly, running its destructors, if it waits for something that can never happen.
///
/// A task that another one wakes may be polled straight after it, within the same poll by tokio.
/// Task-locals and panics stay its own, but `tokio::task::id()` may differ from poll to poll.
///
/// ```
/// # use cml_runtime as cml;
/// let thread = cml::spawn(|| 6 * 7);
/// assert_eq!(cml::join(thread), 42);
/// ```
///
/// # Panics
///
/// If the operating system refuses another thread.
#[track_caller]
pub fn spawn<Kind, B: Body<Kind>>(body: B) -> Thread<B::Output> {
    let exit =
        Arc::new(Exit { progress: Mutex::new(Progress::Running(None)), site: Location::caller() });
    body.start(Reporter(Arc::clone(&exit)));
    Thread(exit)
}

/// Blocks until `thread` ends, and gives its result. In async code, await [`join_evt`].
///
/// # Panics
///
/// With the thread's own panic, if it had one. If it ended quietly, this wait can never end either.
#[track_caller]
pub fn join<T>(thread: Thread<T>) -> T {
    resume(thread.into_channel().recv::<OneSync>(true))
}

/// The event of `thread` ending, with its result. Its panic resumes in whoever chooses this event.
///
/// # Cancel safety
///
/// If the event is dropped or not chosen, the thread runs on and its result is dropped.
pub fn join_evt<T>(thread: Thread<T>) -> impl Event<Output = T> {
    wrap(thread.into_channel().into_recv_evt(), resume)
}

fn resume<T>(ending: Ending<T>) -> T {
    ending.unwrap_or_else(|panic| resume_unwind(panic))
}

/// Where a thread reports how it ended. Dropping it unused reports a quiet end.
pub struct Reporter<T>(Arc<Exit<T>>);

impl<T> Reporter<T> {
    fn report(self, ending: Ending<T>) {
        if !ending.as_ref().is_err_and(|panic| panic.is::<Collected>()) {
            self.end(Some(ending));
        }
    }

    fn end(&self, ending: Option<Ending<T>>) {
        let mut progress = self.0.progress();
        let Progress::Running(joiner) = &mut *progress else { return };
        match joiner.take() {
            None => *progress = Progress::Ended(ending),
            Some(joiner) => {
                *progress = Progress::Ended(None);
                drop(progress);
                post(&joiner, ending);
            }
        }
    }
}

impl<T> Drop for Reporter<T> {
    fn drop(&mut self) {
        self.end(None);
    }
}

/// What can be spawned. `Kind` keeps the implementations for closures and futures apart.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be spawned",
    label = "expected a closure without parameters, or a future",
    note = "it and its result must be `Send + 'static`, and a future needs the `tokio` feature"
)]
pub trait Body<Kind> {
    type Output;

    fn start(self, reporter: Reporter<Self::Output>);
}

pub enum OsThread {}

impl<T: Send + 'static, F: FnOnce() -> T + Send + 'static> Body<OsThread> for F {
    type Output = T;

    fn start(self, reporter: Reporter<T>) {
        start_thread(Box::new(|| {
            reporter.report(endless::as_spawned(|| catch_unwind(AssertUnwindSafe(self))))
        }));
    }
}

/// Not generic, which saves each `spawn` some ten kilobytes of code.
fn start_thread(body: Box<dyn FnOnce() + Send>) {
    std::thread::spawn(body);
}
