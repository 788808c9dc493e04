//! Checks a channel's history against its `#[invariant]`.
//!
//! Invariant: the history is exactly the messages delivered or queued, in that order. A message that
//! breaks the invariant is neither, and its own sender panics.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::lock::Locked;
use super::state::CHECKED;
use super::{Handle, Outcome, Refusal, Side, Source};

type Predicate<T> = Box<dyn FnMut(&[T], &T) -> bool + Send>;

pub(crate) struct Monitor<T> {
    history: Vec<T>,
    copy: fn(&T) -> T,
    holds: Predicate<T>,
}

impl<T: Clone> Monitor<T> {
    pub(crate) fn new(holds: impl FnMut(&[T], &T) -> bool + Send + 'static) -> Self {
        Monitor { history: Vec::new(), copy: T::clone, holds: Box::new(holds) }
    }
}

impl<T> Handle<T> {
    /// Has `monitor` check every later send.
    pub(crate) fn attach(&self, monitor: Monitor<T>) {
        let mut locked = self.lock();
        locked.freeze();
        locked.annex().monitor = Some(monitor);
        locked.flags |= CHECKED;
    }
}

impl<T> Locked<'_, T> {
    /// Adds the message to the history if the invariant allows it.
    #[cold]
    pub(super) fn admits(&mut self, parcel: &Option<T>) -> bool {
        let (Some(monitor), Some(next)) = (&mut self.annex().monitor, parcel) else { return true };
        // This may be the receiver's thread, so a panic in the predicate counts as a refusal.
        let check = || (monitor.holds)(&monitor.history, next).then(|| (monitor.copy)(next));
        let Ok(Some(copy)) = catch_unwind(AssertUnwindSafe(check)) else { return false };
        monitor.history.push(copy);
        true
    }

    #[cold]
    pub(super) fn send_checked(&mut self, parcel: &mut Option<T>) -> Outcome {
        if !self.is_ready(Side::Send, None) {
            return Err(Refusal::Blocked);
        }
        if !self.admits(parcel) {
            return Err(Refusal::Rejected);
        }
        // The receiver may have given up meanwhile.
        self.send(parcel).inspect_err(|_| {
            if let Some(monitor) = &mut self.annex().monitor {
                monitor.history.pop();
            }
        })
    }
}

#[cold]
pub(super) fn broken(site: Source, send: Source) -> ! {
    panic!("the send at {send} breaks the invariant of the channel created at {site}")
}
