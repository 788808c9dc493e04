//! The receiving end, as an iterator and a `Stream` too.
//!
//! Invariant: a stream cannot see its caller give up, so its offer stands until the next use of the
//! same `Receiver`. Every other use withdraws that offer first, and so finds its message.

use std::panic::Location;
use std::pin::Pin;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};
use std::task::{Context, Poll, ready};
use std::time::{Duration, Instant};

use futures_core::Stream;

use super::{RecvError, RecvTimeoutError, TryRecvError};
use crate::chan::by_identity;
use crate::channel::{Handle, Outcome, Pending, Refusal, Side};
use crate::event::Event;
use crate::operation::{Manner, Operation};
use crate::topology::{Any, Topology};

/// The receiving end of a channel, from [`Chan::split`](crate::Chan::split). Each message goes to
/// one receiver.
///
/// It is a `futures::Stream` (version 0.3), and a reference to it is an iterator, so `next` is never
/// ambiguous. Both end when every sender is gone and the messages have run out. Dropping the last
/// receiver drops the queued messages.
///
/// ```
/// # use cml_runtime as cml;
/// let (tx, rx) = cml::buffered(2).split();
/// cml::spawn(move || (1..=4).try_for_each(|n| tx.send(n)));
/// assert_eq!(rx.sum::<u32>(), 10);
/// ```
pub struct Receiver<T> {
    handle: Handle<T>,
    /// Whether the stream's offer may stand.
    streaming: AtomicBool,
    stream: Mutex<Option<Box<Pending<T>>>>,
}

impl<T> Receiver<T> {
    pub(crate) fn new(handle: Handle<T>) -> Self {
        Receiver { handle, streaming: AtomicBool::new(false), stream: Mutex::new(None) }
    }

    /// The handle, for any use but the stream's.
    #[inline]
    pub(crate) fn handle(&self) -> &Handle<T> {
        if self.streaming.load(Ordering::Acquire) {
            self.stop_streaming();
        }
        &self.handle
    }

    #[cold]
    fn stop_streaming(&self) {
        let pending = self.stream.lock().unwrap_or_else(PoisonError::into_inner).take();
        if let Some(mut pending) = pending {
            // SAFETY: these are the channel and side that it was polled with.
            unsafe { pending.cancel(&self.handle, Side::Recv) };
            self.streaming.store(false, Ordering::Release);
        }
    }

    /// Blocks until a message comes.
    ///
    /// # Errors
    ///
    /// If every sender is gone and no message is left.
    pub fn recv(&self) -> Result<T, RecvError> {
        let mut parcel = None;
        _ = self.handle().block::<Any>(Side::Recv, &mut parcel, false, None, Location::caller());
        parcel.ok_or(RecvError)
    }

    /// Takes a message if one is queued or a sender waits.
    ///
    /// # Errors
    ///
    /// If there is none now, or can be none any more.
    pub fn try_recv(&self) -> Result<T, TryRecvError> {
        let mut parcel = None;
        match self.handle().attempt(Side::Recv, &mut parcel, Location::caller()) {
            Err(Refusal::Dead) => Err(TryRecvError::Disconnected),
            _ => parcel.ok_or(TryRecvError::Empty),
        }
    }

    /// Blocks until a message comes, for `timeout` at most.
    ///
    /// # Errors
    ///
    /// If the time runs out, or every sender is gone and no message is left.
    pub fn recv_timeout(&self, timeout: Duration) -> Result<T, RecvTimeoutError> {
        let (mut parcel, deadline) = (None, Instant::now().checked_add(timeout));
        match self.handle().block::<Any>(
            Side::Recv,
            &mut parcel,
            false,
            deadline,
            Location::caller(),
        ) {
            Err(Refusal::Dead) => Err(RecvTimeoutError::Disconnected),
            _ => parcel.ok_or(RecvTimeoutError::Timeout),
        }
    }

    /// Waits until a message comes.
    ///
    /// # Errors
    ///
    /// If every sender is gone and no message is left.
    ///
    /// # Cancel safety
    ///
    /// No message is lost: one that a dropped receive had been handed goes to the next receive.
    pub fn recv_async(&self) -> impl Future<Output = Result<T, RecvError>> {
        Operation::<T, FallibleRecv>::new(self.handle(), None)
    }

    /// The event of receiving a message. Once every sender is gone and no message is left it can
    /// never happen; [`closed_evt`](Self::closed_evt) happens then.
    ///
    /// # Cancel safety
    ///
    /// As for any [`Event`]. If it is dropped or not chosen, it takes no message.
    pub fn recv_evt(&self) -> impl Event<Output = T> + use<T> {
        self.handle().clone().into_recv_evt()
    }

    /// The event of every sender being gone, with no message left. Cancelling it has no effect on
    /// the channel.
    pub fn closed_evt(&self) -> impl Event<Output = ()> + use<T> {
        self.handle().clone().into_closed_evt()
    }

    /// Blocks for each message, until every sender is gone and none is left.
    pub fn iter(&self) -> impl Iterator<Item = T> {
        self
    }

    /// Takes the messages that need no waiting.
    pub fn try_iter(&self) -> impl Iterator<Item = T> {
        std::iter::from_fn(|| self.try_recv().ok())
    }

    /// The topology that this channel is specialised for.
    #[must_use]
    pub fn topology(&self) -> Topology {
        self.handle.topology()
    }
}

impl<T> Clone for Receiver<T> {
    fn clone(&self) -> Self {
        Receiver::new(self.handle.clone())
    }
}

impl<T> Drop for Receiver<T> {
    fn drop(&mut self) {
        self.handle();
    }
}

by_identity!(Receiver<T>, handle);

impl<T> Iterator for &Receiver<T> {
    type Item = T;

    fn next(&mut self) -> Option<T> {
        self.recv().ok()
    }
}

/// The iterator that owns a [`Receiver`].
#[derive(Debug)]
pub struct IntoIter<T>(Receiver<T>);

impl<T> Iterator for IntoIter<T> {
    type Item = T;

    fn next(&mut self) -> Option<T> {
        self.0.recv().ok()
    }
}

impl<T> IntoIterator for Receiver<T> {
    type Item = T;
    type IntoIter = IntoIter<T>;

    fn into_iter(self) -> IntoIter<T> {
        IntoIter(self)
    }
}

/// # Cancel safety
///
/// No message is lost: one that comes after a `next` was dropped goes to this receiver's next use.
impl<T> Stream for Receiver<T> {
    type Item = T;

    fn poll_next(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<T>> {
        let Receiver { handle, streaming, stream } = self.get_mut();
        let stream = stream.get_mut().unwrap_or_else(PoisonError::into_inner);
        let pending = stream.get_or_insert_with(|| Box::new(Pending::new(None)));
        *streaming.get_mut() = true;
        // SAFETY: `pending` is boxed, keeps to this channel and side, and is cancelled on drop.
        _ = ready!(unsafe {
            pending.poll::<Any>(handle, Side::Recv, false, Location::caller(), cx)
        });
        *streaming.get_mut() = false;
        Poll::Ready(pending.parcel.take())
    }
}

enum FallibleRecv {}

impl<T> Manner<T> for FallibleRecv {
    type Output = Result<T, RecvError>;
    type Hint = Any;
    const SIDE: Side = Side::Recv;

    fn output(_: Outcome, parcel: Option<T>) -> Option<Self::Output> {
        Some(parcel.ok_or(RecvError))
    }
}
