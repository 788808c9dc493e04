//! What generated code calls. None of it is a promise to users.
//!
//! Invariant: everything here is safe to call with any hint, and is a plain function with trait
//! bounds, so that it infers while the type of a handle is still unknown.

#![allow(missing_docs)]

mod pointers;

use std::marker::PhantomData;
use std::panic::Location;

pub use pointers::Duplicate;
use pointers::{AsLock, Endpoint, Receives, Sends};

use crate::channel::{Giving, Handle, Monitor, Offer, Watching};
pub use crate::event::select_arms::{Arm, arms, biased, no_arms, when};
use crate::event::transfer::{RecvEvt, UnitEvt};
use crate::event::{Event, Syncing};
use crate::operation::{Operation, Reach, Receiving, Sending};
pub use crate::topology::{Any, ManyToMany, ManyToOne, OneShot, OneSync, OneToMany, OneToOne};
use crate::topology::{Flavour, Hint};
use crate::{Chan, Thread};

/// What the stages of a `#[pipeline]` loop call.
pub mod pipeline {
    pub use crate::pipeline::*;
}

/// Creates channels of topology `F`.
pub struct Site<F>(PhantomData<F>);

impl<F: Flavour> Site<F> {
    #[inline]
    #[must_use]
    #[track_caller]
    pub fn channel<T>() -> Chan<T> {
        Self::buffered(0)
    }

    #[inline]
    #[must_use]
    #[track_caller]
    pub fn buffered<T>(capacity: usize) -> Chan<T> {
        Chan(Handle::new(F::TOPOLOGY, capacity, Location::caller()))
    }

    #[must_use]
    #[track_caller]
    pub fn mailbox<T>() -> Chan<T> {
        Self::buffered(usize::MAX)
    }
}

impl Site<OneSync> {
    /// A rendezvous whose receiver is on its way to wait, with nothing to do before, by the time
    /// anybody can send.
    #[inline]
    #[must_use]
    #[track_caller]
    pub fn awaited<T>() -> Chan<T> {
        Chan(Handle::awaited(Location::caller()))
    }
}

/// Has `holds` check each message of a fresh channel against those before it. It runs under the
/// channel's lock, so it must not use that channel.
pub fn invariant<T: Clone>(
    chan: Chan<T>,
    holds: impl FnMut(&[T], &T) -> bool + Send + 'static,
) -> Chan<T> {
    chan.0.attach(Monitor::new(holds));
    chan
}

/// Operations on a channel expected to be `F`. `ALONE` says that no partner can come through the
/// place of the handle, and that no outside combinator will cancel the wait.
pub struct Op<F, const ALONE: bool>(PhantomData<F>);

type Borrowed<'a, H> = &'a Handle<<H as Endpoint>::Message>;

impl<F: Hint, const ALONE: bool> Op<F, ALONE> {
    #[inline(always)]
    #[track_caller]
    pub fn send<H: Sends>(handle: &H, message: H::Message) {
        handle.endpoint().send::<F>(message, ALONE && H::Reach::DIRECT);
    }

    #[inline(always)]
    #[track_caller]
    pub fn recv<H: Receives>(handle: &H) -> H::Message {
        handle.endpoint().recv::<F>(ALONE && H::Reach::DIRECT)
    }

    #[inline]
    #[track_caller]
    pub fn send_async<H: Sends>(
        handle: &H,
        message: H::Message,
    ) -> Operation<'_, H::Message, Sending<F, ALONE, H::Reach>> {
        Operation::new(handle.endpoint(), Some(message))
    }

    #[inline]
    pub fn recv_async<H: Receives>(
        handle: &H,
    ) -> Operation<'_, H::Message, Receiving<F, ALONE, H::Reach>> {
        Operation::new(handle.endpoint(), None)
    }

    #[inline]
    #[track_caller]
    pub fn send_evt_ref<H: Sends>(
        handle: &H,
        message: H::Message,
    ) -> UnitEvt<H::Message, Borrowed<'_, H>, Giving> {
        UnitEvt(Offer::send(handle.endpoint(), message, ALONE && H::Reach::DIRECT))
    }

    #[inline]
    pub fn recv_evt_ref<H: Receives>(handle: &H) -> RecvEvt<H::Message, Borrowed<'_, H>> {
        RecvEvt(Offer::recv(handle.endpoint(), ALONE && H::Reach::DIRECT))
    }

    pub fn closed_evt_ref<H: Endpoint>(
        handle: &H,
    ) -> UnitEvt<H::Message, Borrowed<'_, H>, Watching> {
        UnitEvt(Offer::closed(handle.endpoint()))
    }
}

#[inline]
#[track_caller]
pub fn send_evt<H: Sends>(
    handle: &H,
    message: H::Message,
) -> UnitEvt<H::Message, Handle<H::Message>, Giving> {
    handle.endpoint().clone().into_send_evt(message)
}

#[inline]
pub fn recv_evt<H: Receives>(handle: &H) -> RecvEvt<H::Message, Handle<H::Message>> {
    handle.endpoint().clone().into_recv_evt()
}

pub fn closed_evt<H: Endpoint>(handle: &H) -> UnitEvt<H::Message, Handle<H::Message>, Watching> {
    handle.endpoint().clone().into_closed_evt()
}

/// The future of `event`. Unless `ENDS`, it stays pending when it can never happen.
#[inline]
pub fn sync_async<const ENDS: bool, E: Event>(event: E) -> Syncing<E> {
    Syncing::new(event, ENDS)
}

pub fn join_async<const ENDS: bool, T>(thread: Thread<T>) -> Syncing<impl Event<Output = T>> {
    Syncing::new(crate::join_evt(thread), ENDS)
}

pub fn acquire(lock: &impl AsLock) {
    lock.as_lock().acquire();
}

pub fn acquire_async(lock: &impl AsLock) -> impl Future<Output = ()> + Send {
    lock.as_lock().acquire_async()
}

#[track_caller]
pub fn release(lock: &impl AsLock) {
    lock.as_lock().release();
}
