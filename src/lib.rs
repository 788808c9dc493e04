//! Channels with Concurrent ML's first-class events, for threads and async tasks alike.
//!
//! Inside a [`cml!`] block you write `channel()`. The macro works out who can use each channel,
//! picks the cheapest implementation that is safe for them, and looks for deadlocks.
//!
//! ```
//! cml::cml! {
//!     let squares = channel();
//!     spawn(move || {
//!         for n in 1..=3 {
//!             send(squares, n * n);
//!         }
//!     });
//!     assert_eq!([recv(squares), recv(squares), recv(squares)], [1, 4, 9]);
//!     assert_eq!(squares.topology(), Topology::OneToOne);
//! }
//! ```
//!
//! # Where to look
//!
//! | for | see |
//! | --- | --- |
//! | blocks, and the forms that exist only in them | [`cml!`], [`#[cml::block]`](macro@block) |
//! | channels | [`channel()`], [`buffered`], [`mailbox`], [`Chan`], [`Topology`] |
//! | ends that report disconnection, as std's do | [`Chan::split`], [`Sender`], [`Receiver`] |
//! | threads and tasks | [`spawn`], [`join`], [`join_evt`] |
//! | making events | [`Event`], [`always`], [`never()`], [`timeout_evt`], [`at_evt`] |
//! | combining events | [`choose`], [`wrap`], [`guard`], [`with_nack`] |
//! | waiting for events | [`sync`], [`select`], [`poll`], or `.await` |
//! | locks that the deadlock checker follows | [`mutex`], [`reentrant_lock`] |
//!
//! All of these work outside a block too, where every channel is many-to-many and nothing is
//! checked. The manual is in the package's `docs` folder; start with `guide.md`.
//!
//! # Stability
//!
//! The API is what these pages show. Hidden items, the traits that bound [`spawn`] and [`choose`],
//! and the crates behind this one may change in any release. [`Event`] is sealed. A release may infer
//! a cheaper topology or find another deadlock, and the text of messages and of `Debug` may change.
//!
//! # Features
//!
//! `tokio`, on by default, lets [`spawn`] take a future. Without it, channels, events and timeouts
//! still work under any executor.

#![forbid(unsafe_code)]
#![warn(missing_docs)]

#[cfg(all(doctest, feature = "tokio"))]
mod manual;

/// A block of Rust whose channels are specialised, and checked for deadlocks, at compile time.
///
/// # Two kinds of block
///
/// A block **of items only** is a library. Its `pub` items appear in the enclosing module, where
/// any number of threads may use them. Everything else, fields included, is private to the block.
///
/// ```
/// cml::cml! {
///     pub struct Tickets(Chan<u64>);
///
///     impl Tickets {
///         pub fn start() -> Tickets {
///             let numbers = channel();
///             spawn(move || (1..).for_each(|n| send(numbers, n)));
///             Tickets(numbers)
///         }
///
///         pub fn take(&self) -> u64 {
///             recv(self.0)
///         }
///     }
/// }
///
/// fn main() {
///     let tickets = Tickets::start();
///     assert_eq!((tickets.take(), tickets.take()), (1, 2));
/// }
/// ```
///
/// A block **with statements** is an expression. It runs on the current thread or task, sees the
/// variables around it and gives its last value.
///
/// ```
/// let text = "one two three";
/// let words = cml::cml! { join(spawn(move || text.split(' ').count())) };
/// assert_eq!(words, 3);
/// ```
///
/// # Names in a block
///
/// This crate's functions, and its types other than the errors, need no import. An item, import or
/// variable of yours with the same name hides ours. These forms exist only in a block:
///
/// | form | meaning |
/// | --- | --- |
/// | `send(ch, v)`, `recv(ch)` | wait for a partner, and give `()` and the message |
/// | `send_evt(ch, v)`, `recv_evt(ch)` | the same, as [events](Event) |
/// | `closed_evt(end)` | the event of the other side of a [`Sender`] or [`Receiver`] being gone |
/// | `lock(m)`, `acquire(l)`, `release(l)` | use a [`Mutex`] or a [`Lock`] |
/// | `select! { x = event => .., }` | a choice whose arms may `break`, `return` and `?` |
/// | `OneToOne::channel()`, and so on for each [`Topology`] | an error unless that is proved |
/// | `#[pipeline]` on a loop | runs the body as parallel stages |
/// | `#[invariant(\|sent, next\| ..)]` on a channel's `let` | checks each send in debug builds |
///
/// Operations borrow their handle. A variable that holds a [`Chan`], [`Lock`] or [`Mutex`] can be
/// moved any number of times: the macro clones it where needed.
///
/// In async code, `send`, `recv`, `sync`, `select`, `join` and `lock` take `.await`, and `select!`
/// awaits by itself.
///
/// `select!` takes `biased;` first to prefer earlier arms, `, if condition` after an arm's event,
/// and `default => ..` last not to wait.
///
/// ```
/// cml::cml! {
///     let (urgent, routine) = (mailbox::<&str>(), mailbox());
///     send(routine, "sweep");
///     let job = select! {
///         biased;
///         job = recv_evt(urgent) => job,
///         job = recv_evt(routine) => job,
///         default => "rest",
///     };
///     assert_eq!(job, "sweep");
/// }
/// ```
///
/// # Options
///
/// They come first in the block, as in `#![cml(deadlock = "deny")]`.
///
/// | option | meaning |
/// | --- | --- |
/// | `specialize = false` | every channel is many-to-many |
/// | `deadlock = "warn"` | the default: a deadlock or a possible lock cycle is a warning |
/// | `deadlock = "deny"` | the block compiles only if it is proved free of deadlock |
/// | `deadlock = "allow"` | deadlocks are not reported |
/// | `lock_count = M` | how far the checker counts the acquisitions of a re-entrant lock |
/// | `unroll = K` | how deep the checker follows recursion |
pub use cml_macros::cml;

/// Makes a function or an inline module a [`cml!`] block, in a form that rustfmt formats.
///
/// On a function, the body is a block with statements. On a module, the items are a library.
/// Options go in parentheses.
///
/// ```
/// #[cml::block(deadlock = "deny")]
/// fn double(n: u32) -> u32 {
///     let answer = channel();
///     spawn(move || send(answer, 2 * n));
///     recv(answer)
/// }
///
/// assert_eq!(double(21), 42);
/// ```
pub use cml_macros::block;

#[doc(hidden)]
pub use cml_runtime::__private;
pub use cml_runtime::{
    BoxEvent, Chan, Event, Lock, Mutex, MutexGuard, Nack, Receiver, SendTimeoutError, Sender,
    Thread, Topology, always, at_evt, buffered, channel, choose, guard, join, join_evt, mailbox,
    mutex, never, poll, reentrant_lock, select, spawn, sync, timeout_evt, with_nack, wrap,
};
#[doc(no_inline)]
pub use std::sync::mpsc::{RecvError, RecvTimeoutError, SendError, TryRecvError, TrySendError};
