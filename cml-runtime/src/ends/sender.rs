//! The sending end, and its `Sink`.
//!
//! Invariant: a sink holds one message at most, until it is received or queued.

use std::panic::Location;
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::{Duration, Instant};

use futures_sink::Sink;

use super::{SendError, SendTimeoutError, TrySendError};
use crate::chan::by_identity;
use crate::channel::{Handle, Outcome, Pending, Refusal, Side, Source};
use crate::event::Event;
use crate::operation::{Manner, Operation};
use crate::topology::{Any, Topology};

/// The sending end of a channel, from [`Chan::split`](crate::Chan::split).
///
/// Clones send on the same channel, and compare and hash as equal. Every error gives the message
/// back.
///
/// ```
/// # use cml_runtime as cml;
/// let (tx, rx) = cml::buffered(1).split();
/// assert_eq!(tx.try_send('a'), Ok(()));
/// assert_eq!(tx.try_send('b'), Err(cml::TrySendError::Full('b')));
/// drop(rx);
/// assert_eq!(tx.send('c'), Err(cml::SendError('c')));
/// ```
pub struct Sender<T>(pub(crate) Handle<T>);

fn unsent<T>(parcel: Option<T>) -> Result<(), SendError<T>> {
    parcel.map_or(Ok(()), |message| Err(SendError(message)))
}

impl<T> Sender<T> {
    /// Blocks until `message` is received or queued.
    ///
    /// # Errors
    ///
    /// If every receiver is gone.
    #[track_caller]
    pub fn send(&self, message: T) -> Result<(), SendError<T>> {
        let mut parcel = Some(message);
        _ = self.0.block::<Any>(Side::Send, &mut parcel, false, None, Location::caller());
        unsent(parcel)
    }

    /// Sends `message` if a receiver waits or the queue has room.
    ///
    /// # Errors
    ///
    /// If that would need waiting, or every receiver is gone.
    #[track_caller]
    pub fn try_send(&self, message: T) -> Result<(), TrySendError<T>> {
        let mut parcel = Some(message);
        match (self.0.attempt(Side::Send, &mut parcel, Location::caller()), parcel) {
            (_, None) => Ok(()),
            (Err(Refusal::Dead), Some(message)) => Err(TrySendError::Disconnected(message)),
            (_, Some(message)) => Err(TrySendError::Full(message)),
        }
    }

    /// Blocks until `message` is received or queued, for `timeout` at most.
    ///
    /// # Errors
    ///
    /// If the time runs out, or every receiver is gone.
    #[track_caller]
    pub fn send_timeout(&self, message: T, timeout: Duration) -> Result<(), SendTimeoutError<T>> {
        let (mut parcel, deadline) = (Some(message), Instant::now().checked_add(timeout));
        match (
            self.0.block::<Any>(Side::Send, &mut parcel, false, deadline, Location::caller()),
            parcel,
        ) {
            (_, None) => Ok(()),
            (Err(Refusal::Dead), Some(message)) => Err(SendTimeoutError::Disconnected(message)),
            (_, Some(message)) => Err(SendTimeoutError::Timeout(message)),
        }
    }

    /// Waits until `message` is received or queued.
    ///
    /// # Errors
    ///
    /// If every receiver is gone.
    ///
    /// # Cancel safety
    ///
    /// A send that is dropped has been delivered once or not at all. To know which, race
    /// [`send_evt`](Self::send_evt) in a [`choose`](crate::choose).
    #[track_caller]
    pub fn send_async(&self, message: T) -> impl Future<Output = Result<(), SendError<T>>> {
        Operation::<T, FallibleSend>::new(&self.0, Some(message))
    }

    /// The event of `message` being received or queued. Once every receiver is gone it can never
    /// happen; [`closed_evt`](Self::closed_evt) happens then.
    ///
    /// # Cancel safety
    ///
    /// As for any [`Event`]. In a choice, it wins exactly when the message is taken, and otherwise
    /// drops the message.
    #[track_caller]
    pub fn send_evt(&self, message: T) -> impl Event<Output = ()> + use<T> {
        self.0.clone().into_send_evt(message)
    }

    /// The event of every receiver being gone. Cancelling it has no effect on the channel.
    pub fn closed_evt(&self) -> impl Event<Output = ()> + use<T> {
        self.0.clone().into_closed_evt()
    }

    /// Turns this end into a `futures::Sink` (version 0.3). Closing the sink drops the end.
    ///
    /// # Cancel safety
    ///
    /// A message that the sink has accepted stays on offer until it is taken or the sink is dropped.
    #[track_caller]
    pub fn into_sink(self) -> impl Sink<T, Error = SendError<T>> + Unpin {
        SendSink {
            handle: Some(self.0),
            pending: Box::new(Pending::new(None)),
            at: Location::caller(),
        }
    }

    /// The topology that this channel is specialised for.
    #[must_use]
    pub fn topology(&self) -> Topology {
        self.0.topology()
    }
}

impl<T> Clone for Sender<T> {
    fn clone(&self) -> Self {
        Sender(self.0.clone())
    }
}

by_identity!(Sender<T>, 0);

enum FallibleSend {}

impl<T> Manner<T> for FallibleSend {
    type Output = Result<(), SendError<T>>;
    type Hint = Any;
    const SIDE: Side = Side::Send;

    fn output(_: Outcome, parcel: Option<T>) -> Option<Self::Output> {
        Some(unsent(parcel))
    }
}

struct SendSink<T> {
    /// `None` once the sink is closed.
    handle: Option<Handle<T>>,
    pending: Box<Pending<T>>,
    at: Source,
}

impl<T> Sink<T> for SendSink<T> {
    type Error = SendError<T>;

    fn poll_ready(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Result<(), Self::Error>> {
        self.poll_flush(cx)
    }

    fn start_send(mut self: Pin<&mut Self>, message: T) -> Result<(), Self::Error> {
        if self.handle.is_none() {
            return Err(SendError(message));
        }
        let ready = !self.pending.is_waiting() && self.pending.parcel.is_none();
        assert!(ready, "`start_send` was called before `poll_ready` had succeeded");
        self.pending.parcel = Some(message);
        Ok(())
    }

    fn poll_flush(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Result<(), Self::Error>> {
        let SendSink { handle, pending, at } = self.get_mut();
        if let Some(handle) = handle
            && (pending.is_waiting() || pending.parcel.is_some())
        {
            // SAFETY: `pending` is boxed, keeps to this channel and side, and is cancelled on drop.
            _ = ready!(unsafe { pending.poll::<Any>(handle, Side::Send, false, at, cx) });
        }
        Poll::Ready(unsent(pending.parcel.take()))
    }

    fn poll_close(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Result<(), Self::Error>> {
        let flushed = ready!(self.as_mut().poll_flush(cx));
        self.handle = None;
        Poll::Ready(flushed)
    }
}

impl<T> Drop for SendSink<T> {
    fn drop(&mut self) {
        if let Some(handle) = &self.handle {
            // SAFETY: these are the channel and side that it was polled with.
            unsafe { self.pending.cancel(handle, Side::Send) }
        }
    }
}
