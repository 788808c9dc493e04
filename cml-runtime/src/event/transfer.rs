//! The base events on a channel. `H` is a handle that the event owns, or a borrowed one.
//!
//! Invariant: each is one [`Offer`], whose result it only gives a type.

use std::borrow::Borrow;

use super::{Compose, Visitor};
use crate::channel::{Act, Giving, Handle, Offer, Taking, Watching};

/// A send, or a wait for the channel to close.
#[must_use = "an event does nothing until it is synchronised or awaited"]
pub struct UnitEvt<T, H: Borrow<Handle<T>>, A: Act>(pub(crate) Offer<T, H, A>);

impl<T, H: Borrow<Handle<T>>, A: Act> Compose for UnitEvt<T, H, A> {
    type Value = ();

    #[inline(always)]
    fn arms<'a>(&'a self, visitor: &mut dyn Visitor<'a>) {
        visitor.arm(&self.0);
    }

    #[inline]
    fn settle(&mut self) -> bool {
        self.0.has_won()
    }

    #[inline]
    fn finish(&mut self) -> Option<()> {
        self.0.conclude().map(drop)
    }
}

event!([T, H: Borrow<Handle<T>>, A: Act] UnitEvt<T, H, A>);

/// A receive.
#[must_use = "an event does nothing until it is synchronised or awaited"]
pub struct RecvEvt<T, H: Borrow<Handle<T>>>(pub(crate) Offer<T, H, Taking>);

impl<T, H: Borrow<Handle<T>>> Compose for RecvEvt<T, H> {
    type Value = T;

    #[inline(always)]
    fn arms<'a>(&'a self, visitor: &mut dyn Visitor<'a>) {
        visitor.arm(&self.0);
    }

    #[inline]
    fn settle(&mut self) -> bool {
        self.0.has_won()
    }

    #[inline]
    fn finish(&mut self) -> Option<T> {
        self.0.conclude().flatten()
    }
}

event!([T, H: Borrow<Handle<T>>] RecvEvt<T, H>);

/// Events that own their handle, and so are always alone with it.
impl<T> Handle<T> {
    #[inline]
    #[track_caller]
    pub(crate) fn into_send_evt(self, message: T) -> UnitEvt<T, Self, Giving> {
        UnitEvt(Offer::send(self, message, true))
    }

    #[inline]
    pub(crate) fn into_recv_evt(self) -> RecvEvt<T, Self> {
        RecvEvt(Offer::recv(self, true))
    }

    pub(crate) fn into_closed_evt(self) -> UnitEvt<T, Self, Watching> {
        UnitEvt(Offer::closed(self))
    }
}
