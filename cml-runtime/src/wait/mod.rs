//! How threads and tasks wait, whatever they wait for.
//!
//! Invariant: whoever ends a wait first finishes with the waiter's memory, and then wakes it through
//! a `Waker` of its own. So a waiter may leave at once.

mod backoff;
mod blocking;
mod budget;
pub(crate) mod endless;
mod glance;
mod signal;
mod timer;

pub(crate) use backoff::Backoff;
pub(crate) use blocking::Wait;
pub(crate) use budget::Budget;
pub(crate) use glance::glance;
pub(crate) use signal::Claim;
pub use signal::Signal;
pub(crate) use timer::Alarm;
