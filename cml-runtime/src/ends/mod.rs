//! The two ends of a split channel, with the methods of std's channels.
//!
//! Invariant: an operation on an end fails exactly when the other side is gone, and a receive only
//! once the messages have run out. A failed send gives its message back.

mod error;
mod receiver;
mod sender;

pub use error::{
    RecvError, RecvTimeoutError, SendError, SendTimeoutError, TryRecvError, TrySendError,
};
pub use receiver::Receiver;
pub use sender::Sender;
