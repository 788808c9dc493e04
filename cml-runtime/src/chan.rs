//! `Chan`, the one handle type of all the channels.
//!
//! Invariant: a `Chan` may both send and receive, so neither side is gone while one exists.

use std::panic::Location;

use crate::channel::{Handle, Side};
use crate::ends::{Receiver, Sender};
use crate::event::Event;
use crate::operation::{Indirect, Operation, Receiving, Sending};
use crate::topology::{Any, Topology};

/// Creates a channel on which a send and a receive meet: each waits for the other.
///
/// ```
/// # use cml_runtime as cml;
/// let ch = cml::channel();
/// let theirs = ch.clone();
/// cml::spawn(move || theirs.send("hello"));
/// assert_eq!(ch.recv(), "hello");
/// ```
#[must_use]
#[track_caller]
pub fn channel<T>() -> Chan<T> {
    buffered(0)
}

/// Creates a channel that queues up to `capacity` messages. `buffered(0)` is [`channel()`].
///
/// Any capacity works: a large queue takes memory only for the messages in it.
#[must_use]
#[track_caller]
#[doc(alias("bounded", "sync_channel"))]
pub fn buffered<T>(capacity: usize) -> Chan<T> {
    Chan(Handle::new(Topology::ManyToMany, capacity, Location::caller()))
}

/// Creates a channel with an unbounded queue, on which a send never waits.
#[must_use]
#[track_caller]
#[doc(alias = "unbounded")]
pub fn mailbox<T>() -> Chan<T> {
    buffered(usize::MAX)
}

/// A handle to a channel of `T`s, for sending and receiving, in threads and tasks alike.
///
/// Clones refer to the same channel, and compare and hash as equal. A `Chan` is never closed, so
/// outside a block its methods wait for as long as no partner comes; [`split`](Self::split) it to
/// learn that the other side is gone.
///
/// A handle crosses threads only if its messages may:
///
/// ```compile_fail,E0277
/// # use cml_runtime as cml;
/// let ch = cml::channel::<std::rc::Rc<u8>>();
/// std::thread::spawn(move || drop(ch));
/// ```
pub struct Chan<T>(pub(crate) Handle<T>);

impl<T> Chan<T> {
    /// Blocks until `message` is received or queued.
    #[track_caller]
    pub fn send(&self, message: T) {
        self.0.send::<Any>(message, false);
    }

    /// Blocks until a message comes.
    #[track_caller]
    pub fn recv(&self) -> T {
        self.0.recv::<Any>(false)
    }

    /// Waits until `message` is received or queued.
    ///
    /// # Cancel safety
    ///
    /// A send that is dropped has been delivered once or not at all. To know which, race
    /// [`send_evt`](Self::send_evt) in a [`choose`](crate::choose).
    #[track_caller]
    pub fn send_async(&self, message: T) -> impl Future<Output = ()> {
        Operation::<T, Sending<Any, false, Indirect>>::new(&self.0, Some(message))
    }

    /// Waits until a message comes.
    ///
    /// # Cancel safety
    ///
    /// No message is lost: one that a dropped receive had been handed goes to the next receive.
    pub fn recv_async(&self) -> impl Future<Output = T> {
        Operation::<T, Receiving<Any, false, Indirect>>::new(&self.0, None)
    }

    /// The event of `message` being received or queued. If it is not chosen, the message is dropped.
    ///
    /// # Cancel safety
    ///
    /// As for any [`Event`]. In a choice, it wins exactly when the message is taken.
    #[track_caller]
    pub fn send_evt(&self, message: T) -> impl Event<Output = ()> + use<T> {
        self.0.clone().into_send_evt(message)
    }

    /// The event of receiving a message.
    ///
    /// # Cancel safety
    ///
    /// As for any [`Event`]. If it is dropped or not chosen, it takes no message.
    pub fn recv_evt(&self) -> impl Event<Output = T> + use<T> {
        self.0.clone().into_recv_evt()
    }

    /// Trades this handle for a sending and a receiving end, each of which can tell when the other
    /// side is gone. Any other `Chan` of this channel keeps both sides open.
    #[must_use]
    pub fn split(self) -> (Sender<T>, Receiver<T>) {
        (Sender(self.0.end(Side::Send)), Receiver::new(self.0.end(Side::Recv)))
    }

    /// The topology that this channel is specialised for.
    #[must_use]
    pub fn topology(&self) -> Topology {
        self.0.topology()
    }
}

impl<T> Clone for Chan<T> {
    #[inline]
    fn clone(&self) -> Self {
        Chan(self.0.clone())
    }
}

/// Implements equality, hashing and `Debug` by the identity of the channel in `field`.
macro_rules! by_identity {
    ($name:ident $(<$message:ident>)?, $($field:tt).+) => {
        impl $(<$message>)? PartialEq for $name $(<$message>)? {
            fn eq(&self, other: &Self) -> bool {
                self.$($field).+.identity() == other.$($field).+.identity()
            }
        }

        impl $(<$message>)? Eq for $name $(<$message>)? {}

        impl $(<$message>)? std::hash::Hash for $name $(<$message>)? {
            fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
                state.write_usize(self.$($field).+.identity());
            }
        }

        impl $(<$message>)? std::fmt::Debug for $name $(<$message>)? {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                write!(f, concat!(stringify!($name), "({:#x})"), self.$($field).+.identity())
            }
        }
    };
}

pub(crate) use by_identity;

by_identity!(Chan<T>, 0);
