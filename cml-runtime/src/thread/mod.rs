//! Spawning and joining OS threads and tasks.
//!
//! Invariant: a thread posts its result or its panic on a one-sync channel, after its destructors
//! have run. One that ends quietly posts nothing, so joining it is a wait that can never end.

#[cfg(feature = "tokio")]
mod hand_off;
#[cfg(feature = "tokio")]
pub(crate) mod task;
#[cfg(any(feature = "tokio", all(test, cml_loom)))]
pub(crate) mod turn;

use std::fmt;
use std::panic::{AssertUnwindSafe, Location, catch_unwind, resume_unwind};

use crate::channel::{Handle, Side};
use crate::event::Event;
use crate::event::combinators::wrap;
use crate::topology::{OneSync, Topology};
use crate::wait::endless::{self, Collected};

type Ending<T> = std::thread::Result<T>;

/// A thread or task that [`spawn`] started. Dropping this leaves it running.
pub struct Thread<T>(Handle<Ending<T>>);

impl<T> fmt::Debug for Thread<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Thread({})", self.0.site())
    }
}

/// Starts an OS thread for a closure, or a task for a future.
///
/// A task runs on the current tokio runtime, or else on one that starts on first use. Either kind
/// ends quietly, running its destructors, if it waits for something that can never happen.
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
    let result = Handle::new(Topology::OneSync, 1, Location::caller());
    body.start(Reporter(result.clone()));
    Thread(result)
}

/// Blocks until `thread` ends, and gives its result. In async code, await [`join_evt`].
///
/// # Panics
///
/// With the thread's own panic, if it had one. If it ended quietly, this wait can never end either.
#[track_caller]
pub fn join<T>(thread: Thread<T>) -> T {
    resume(thread.0.recv::<OneSync>(true))
}

/// The event of `thread` ending, with its result. Its panic resumes in whoever chooses this event.
///
/// # Cancel safety
///
/// If the event is dropped or not chosen, the thread runs on and its result is dropped.
pub fn join_evt<T>(thread: Thread<T>) -> impl Event<Output = T> {
    wrap(thread.0.into_recv_evt(), resume)
}

fn resume<T>(ending: Ending<T>) -> T {
    ending.unwrap_or_else(|panic| resume_unwind(panic))
}

/// Where a thread reports how it ended.
pub struct Reporter<T>(Handle<Ending<T>>);

impl<T> Reporter<T> {
    fn report(self, ending: Ending<T>) {
        if !ending.as_ref().is_err_and(|panic| panic.is::<Collected>()) {
            _ = self.0.attempt(Side::Send, &mut Some(ending), self.0.site());
        }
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
        std::thread::spawn(|| {
            reporter.report(endless::as_spawned(|| catch_unwind(AssertUnwindSafe(self))))
        });
    }
}
