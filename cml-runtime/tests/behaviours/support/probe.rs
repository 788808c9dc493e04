//! Futures polled by hand, so that a test sets the exact order of events.

use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::task::{Context, Poll, Wake, Waker};

use cml_runtime::{Chan, choose, never};

#[derive(Default)]
struct Bell(AtomicBool);

impl Wake for Bell {
    fn wake(self: Arc<Self>) {
        self.0.store(true, SeqCst);
    }
}

pub struct Probe<'a, T> {
    future: Pin<Box<dyn Future<Output = T> + 'a>>,
    bell: Arc<Bell>,
}

impl<'a, T> Probe<'a, T> {
    pub fn new(future: impl IntoFuture<Output = T, IntoFuture: 'a>) -> Self {
        Probe { future: Box::pin(future.into_future()), bell: Arc::default() }
    }

    /// Polls once, and asserts that the future must wait.
    #[track_caller]
    pub fn pending(mut self) -> Self {
        assert!(self.poll().is_none(), "the operation did not wait");
        self
    }

    /// Polls with a waker that has not been used before.
    pub fn poll(&mut self) -> Option<T> {
        self.bell = Arc::default();
        self.poll_with(&Waker::from(Arc::clone(&self.bell)))
    }

    pub fn poll_with(&mut self, waker: &Waker) -> Option<T> {
        match self.future.as_mut().poll(&mut Context::from_waker(waker)) {
            Poll::Ready(output) => Some(output),
            Poll::Pending => None,
        }
    }

    /// Whether the waker of the last [`Probe::poll`] has been woken.
    pub fn is_woken(&self) -> bool {
        self.bell.0.load(SeqCst)
    }

    /// Asserts that the future was woken and is now ready.
    #[track_caller]
    pub fn finish(mut self) -> T {
        assert!(self.is_woken(), "the operation was not woken");
        self.poll().expect("the operation was woken but is not ready")
    }
}

/// How an async operation waits.
#[derive(Clone, Copy, Debug)]
pub enum Waiting {
    Plain,
    InChoice,
}

pub const WAITINGS: [Waiting; 2] = [Waiting::Plain, Waiting::InChoice];

impl Waiting {
    pub fn send<T: Send + 'static>(self, channel: &Chan<T>, message: T) -> Probe<'_, ()> {
        match self {
            Waiting::Plain => Probe::new(channel.send_async(message)),
            Waiting::InChoice => Probe::new(choose((channel.send_evt(message), never()))),
        }
    }

    pub fn recv<T: Send + 'static>(self, channel: &Chan<T>) -> Probe<'_, T> {
        match self {
            Waiting::Plain => Probe::new(channel.recv_async()),
            Waiting::InChoice => Probe::new(choose((never(), channel.recv_evt()))),
        }
    }
}
