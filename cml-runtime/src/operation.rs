//! Plain sends and receives with CML's results: `()` and `T`, and an end to a wait that is endless.
//!
//! Invariant: a future that is dropped cancels its operation.

use std::marker::{PhantomData, PhantomPinned};
use std::panic::Location;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use crate::channel::{Handle, Outcome, Pending, Side, Source};
use crate::topology::Hint;
use crate::wait::endless;

impl<T> Handle<T> {
    #[inline(always)]
    #[track_caller]
    pub(crate) fn send<H: Hint>(&self, message: T, alone: bool) {
        match self.free_slot(Side::Send) {
            Some(slot) => slot.put(message),
            None => self.send_parcel::<H>(message, alone),
        }
    }

    #[inline(always)]
    #[track_caller]
    pub(crate) fn recv<H: Hint>(&self, alone: bool) -> T {
        match self.free_slot(Side::Recv) {
            Some(slot) => slot.take(),
            None => self.recv_parcel::<H>(alone),
        }
    }

    #[inline]
    #[track_caller]
    fn send_parcel<H: Hint>(&self, message: T, alone: bool) {
        let mut parcel = Some(message);
        if self.block::<H>(Side::Send, &mut parcel, alone, None, Location::caller()).is_err() {
            drop(parcel);
            endless::end_send(self.site());
        }
    }

    #[inline]
    #[track_caller]
    fn recv_parcel<H: Hint>(&self, alone: bool) -> T {
        let mut parcel = None;
        _ = self.block::<H>(Side::Recv, &mut parcel, alone, None, Location::caller());
        match parcel {
            Some(message) => message,
            None => endless::end_thread(Some(self.site())),
        }
    }
}

/// How an operation's future acts, and what it makes of the outcome.
pub trait Manner<T> {
    type Output;
    type Hint: Hint;
    const SIDE: Side;
    /// Whether no partner can come through the handle in use.
    const ALONE: bool = false;
    /// Whether a wait that can never end is ended, rather than left to an outside combinator.
    const ENDS: bool = false;

    /// `None` if the wait is endless.
    fn output(outcome: Outcome, parcel: Option<T>) -> Option<Self::Output>;
}

/// A send that gives `()`, on a channel expected to be `H`, through a handle whose [`Reach`] is `P`.
pub struct Sending<H, const ENDS: bool, P>(PhantomData<fn() -> (H, P)>);

/// A receive that gives `T`.
pub struct Receiving<H, const ENDS: bool, P>(PhantomData<fn() -> (H, P)>);

/// Whether an operation was given the handle itself, rather than a pointer that others may share.
pub trait Reach {
    const DIRECT: bool;
}

pub enum Direct {}
pub enum Indirect {}

impl Reach for Direct {
    const DIRECT: bool = true;
}

impl Reach for Indirect {
    const DIRECT: bool = false;
}

impl<T, H: Hint, const ENDS: bool, P: Reach> Manner<T> for Sending<H, ENDS, P> {
    type Output = ();
    type Hint = H;
    const SIDE: Side = Side::Send;
    const ALONE: bool = ENDS && P::DIRECT;
    const ENDS: bool = ENDS;

    #[inline(always)]
    fn output(outcome: Outcome, _: Option<T>) -> Option<()> {
        outcome.ok()
    }
}

impl<T, H: Hint, const ENDS: bool, P: Reach> Manner<T> for Receiving<H, ENDS, P> {
    type Output = T;
    type Hint = H;
    const SIDE: Side = Side::Recv;
    const ALONE: bool = ENDS && P::DIRECT;
    const ENDS: bool = ENDS;

    #[inline(always)]
    fn output(_: Outcome, parcel: Option<T>) -> Option<T> {
        parcel
    }
}

/// The future of a plain send or receive.
#[must_use = "in async code this does nothing without `.await`"]
pub struct Operation<'a, T, M> {
    handle: &'a Handle<T>,
    pending: Pending<T>,
    side: Side,
    /// Whether it has given its output, or never will.
    over: bool,
    at: Source,
    _manner: PhantomData<(fn() -> M, PhantomPinned)>,
}

impl<'a, T, M> Operation<'a, T, M> {
    #[inline(always)]
    #[track_caller]
    pub(crate) fn new(handle: &'a Handle<T>, parcel: Option<T>) -> Self
    where
        M: Manner<T>,
    {
        let (pending, at) = (Pending::new(parcel), Location::caller());
        Operation { handle, pending, side: M::SIDE, over: false, at, _manner: PhantomData }
    }
}

impl<T, M: Manner<T>> Future for Operation<'_, T, M> {
    type Output = M::Output;

    #[inline(always)]
    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<M::Output> {
        // SAFETY: `pending` is not moved.
        let this = unsafe { self.get_unchecked_mut() };
        if this.over {
            return Poll::Pending;
        }
        // SAFETY: we are pinned, keep to one channel and side, and cancel when dropped.
        let outcome = ready!(unsafe {
            this.pending.poll::<M::Hint>(this.handle, M::SIDE, M::ALONE, this.at, cx)
        });
        this.over = true;
        match M::output(outcome, this.pending.parcel.take()) {
            Some(output) => Poll::Ready(output),
            None if M::ENDS => endless::end_task(Some(this.handle.site())),
            None => Poll::Pending,
        }
    }
}

impl<T, M> Drop for Operation<'_, T, M> {
    #[inline(always)]
    fn drop(&mut self) {
        // SAFETY: these are the channel and side that it was polled with.
        unsafe { self.pending.cancel(self.handle, self.side) }
    }
}
