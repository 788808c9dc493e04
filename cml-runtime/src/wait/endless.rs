//! What becomes of a wait that can never end.
//!
//! Invariant: only a thread or task that `spawn` started ends quietly, since only there does
//! something catch the unwinding. Every other caller panics.

use std::cell::Cell;
use std::panic::resume_unwind;
use std::task::Poll;

use crate::channel::Source;

thread_local! {
    static SPAWNED: Cell<bool> = const { Cell::new(false) };
}

/// The payload that unwinds a spawned thread whose wait can never end.
pub(crate) struct Collected;

/// Whether this is a spawned thread or task, whose endless waits end quietly.
pub(crate) fn is_spawned() -> bool {
    SPAWNED.get()
}

/// Runs `body`, which does not unwind, as the code of a spawned thread or task.
#[inline]
pub(crate) fn as_spawned<R>(body: impl FnOnce() -> R) -> R {
    let outer = SPAWNED.replace(true);
    let result = body();
    SPAWNED.set(outer);
    result
}

/// Ends a task's endless wait on what was created at `site`, or leaves it pending if it cannot.
#[cold]
#[track_caller]
pub(crate) fn end_task<R>(site: Option<Source>) -> Poll<R> {
    if !SPAWNED.get() {
        match site {
            Some(site) => panic!(
                "this wait can never end: nobody is left to answer on the channel or thread created at {site}"
            ),
            None => panic!("this wait can never end: the event has no arm that could happen"),
        }
    }
    // Unwinding out of a destructor that is itself unwinding would abort.
    if cfg!(panic = "unwind") && !std::thread::panicking() {
        resume_unwind(Box::new(Collected));
    }
    Poll::Pending
}

/// Ends a thread's endless wait on what was created at `site`, or parks it for good if it cannot.
#[cold]
#[track_caller]
pub(crate) fn end_thread(site: Option<Source>) -> ! {
    let _: Poll<()> = end_task(site);
    loop {
        std::thread::park();
    }
}

/// Ends an endless send. One in a destructor that is unwinding returns, as nobody could tell.
#[cold]
#[track_caller]
pub(crate) fn end_send(site: Source) {
    if !std::thread::panicking() {
        end_thread(Some(site));
    }
}
