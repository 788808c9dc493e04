//! `wrap`, `guard` and `with_nack`.
//!
//! Invariant: each closure runs once at most, and never while an arm is on offer. A nack fires
//! unless its event wins, however the synchronisation ends.

use std::fmt;
use std::panic::Location;

use super::transfer::RecvEvt;
use super::{Compose, Event, Visitor};
use crate::channel::{Handle, Side, Source};
use crate::topology::Topology;

/// An event that happens when `event` does, and gives `then` of its result.
pub fn wrap<E: Event, R>(event: E, then: impl FnOnce(E::Output) -> R) -> impl Event<Output = R> {
    Wrap { event, then: Some(then) }
}

/// An event that calls `make` when it is synchronised on, and then acts as the event made.
pub fn guard<E: Event>(make: impl FnOnce() -> E) -> impl Event<Output = E::Output> {
    Guard { make: Some(make), event: None }
}

/// Like [`guard`], but `make` gets an event that happens if the event made is not the one chosen.
///
/// ```
/// # use cml_runtime as cml;
/// use cml::{always, never, select, sync, with_nack};
///
/// let abandoned = cml::mailbox();
/// let request = with_nack(|nack| {
///     abandoned.send(nack);
///     never()
/// });
/// assert_eq!(select((request, always(1))), 1);
/// sync(abandoned.recv());
/// ```
#[track_caller]
pub fn with_nack<E: Event>(make: impl FnOnce(Nack) -> E) -> impl Event<Output = E::Output> {
    WithNack { make: Some(make), event: None, trigger: Trigger(None), site: Location::caller() }
}

struct Wrap<E, F> {
    event: E,
    then: Option<F>,
}

impl<E: Compose, R, F: FnOnce(E::Value) -> R> Compose for Wrap<E, F> {
    type Value = R;

    #[inline]
    fn force(&mut self) {
        self.event.force();
    }

    #[inline(always)]
    fn arms<'a>(&'a self, visitor: &mut dyn Visitor<'a>) {
        self.event.arms(visitor);
    }

    #[inline]
    fn settle(&mut self) -> bool {
        self.event.settle()
    }

    #[inline]
    fn finish(&mut self) -> Option<R> {
        let value = self.event.finish()?;
        self.then.take().map(|then| then(value))
    }
}

event!([E: Compose, R, F: FnOnce(E::Value) -> R] Wrap<E, F>);

/// An event that may not be there is `never` then.
impl<E: Compose> Compose for Option<E> {
    type Value = E::Value;

    #[inline]
    fn force(&mut self) {
        self.iter_mut().for_each(E::force);
    }

    #[inline(always)]
    fn arms<'a>(&'a self, visitor: &mut dyn Visitor<'a>) {
        if let Some(event) = self {
            event.arms(visitor);
        }
    }

    #[inline]
    fn settle(&mut self) -> bool {
        self.as_mut().is_some_and(E::settle)
    }

    #[inline]
    fn finish(&mut self) -> Option<E::Value> {
        self.as_mut()?.finish()
    }
}

struct Guard<F, E> {
    make: Option<F>,
    event: Option<E>,
}

impl<E: Compose, F: FnOnce() -> E> Compose for Guard<F, E> {
    type Value = E::Value;

    fn force(&mut self) {
        if let Some(make) = self.make.take() {
            self.event.insert(make()).force();
        }
    }

    #[inline(always)]
    fn arms<'a>(&'a self, visitor: &mut dyn Visitor<'a>) {
        self.event.arms(visitor);
    }

    fn settle(&mut self) -> bool {
        self.event.settle()
    }

    fn finish(&mut self) -> Option<E::Value> {
        self.event.finish()
    }
}

event!([E: Compose, F: FnOnce() -> E] Guard<F, E>);

struct WithNack<F, E> {
    make: Option<F>,
    event: Option<E>,
    trigger: Trigger,
    site: Source,
}

/// Fires a nack when it is dropped, unless its handle was taken away.
struct Trigger(Option<Handle<()>>);

impl Drop for Trigger {
    fn drop(&mut self) {
        if let Some(handle) = &self.0 {
            _ = handle.attempt(Side::Send, &mut Some(()), handle.site());
        }
    }
}

impl<E: Compose, F: FnOnce(Nack) -> E> Compose for WithNack<F, E> {
    type Value = E::Value;

    fn force(&mut self) {
        if let Some(make) = self.make.take() {
            let handle = Handle::new(Topology::OneSync, 1, self.site);
            let nack = Nack(handle.clone().into_recv_evt());
            self.trigger = Trigger(Some(handle));
            self.event.insert(make(nack)).force();
        }
    }

    #[inline(always)]
    fn arms<'a>(&'a self, visitor: &mut dyn Visitor<'a>) {
        self.event.arms(visitor);
    }

    fn settle(&mut self) -> bool {
        let won = self.event.settle();
        if won {
            self.trigger.0 = None;
        }
        self.trigger = Trigger(None);
        won
    }

    fn finish(&mut self) -> Option<E::Value> {
        self.event.finish()
    }
}

event!([E: Compose, F: FnOnce(Nack) -> E] WithNack<F, E>);

/// The event that [`with_nack`] provides. It happens once the event that it belongs to has lost
/// its choice or been cancelled, and never if that event was chosen.
#[must_use = "an event does nothing until it is synchronised or awaited"]
pub struct Nack(RecvEvt<(), Handle<()>>);

impl Compose for Nack {
    type Value = ();

    #[inline(always)]
    fn arms<'a>(&'a self, visitor: &mut dyn Visitor<'a>) {
        self.0.arms(visitor);
    }

    fn settle(&mut self) -> bool {
        self.0.settle()
    }

    fn finish(&mut self) -> Option<()> {
        self.0.finish()
    }
}

event!([] Nack);

impl fmt::Debug for Nack {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Nack").finish_non_exhaustive()
    }
}
