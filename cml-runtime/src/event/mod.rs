//! First-class events: trees of combinators whose leaves are the arms of one atomic choice.
//!
//! Synchronising goes through the tree in four steps: `force` runs the guards, `arms` shows the leaves
//! to the [`choice`] protocol, `settle` fires the losers' nacks, and `finish` runs the winner's
//! wrappers. Invariant: an event holds all its own state, and its arms withdraw when it is dropped.

/// Makes a [`Compose`] type an [`Event`].
macro_rules! event {
    ([$($generics:tt)*] $event:ty $(where $($bounds:tt)*)?) => {
        impl<$($generics)*> ::std::future::IntoFuture for $event $(where $($bounds)*)? {
            type Output = <Self as $crate::event::Compose>::Value;
            type IntoFuture = $crate::event::Syncing<Self>;

            fn into_future(self) -> Self::IntoFuture {
                $crate::event::Syncing::new(self, false)
            }
        }

        #[diagnostic::do_not_recommend]
        impl<$($generics)*> $crate::event::Event for $event $(where $($bounds)*)? {}
    };
}

mod attempt;
pub(crate) mod base;
mod choice;
pub(crate) mod choose;
pub(crate) mod combinators;
pub(crate) mod select_arms;
pub(crate) mod sync;
pub(crate) mod transfer;

use std::fmt;
use std::time::Instant;

pub use sync::Syncing;

use crate::channel::Source;
use crate::wait::Signal;

/// Something that may happen, such as a send, a timeout or a choice among other events.
///
/// An event does nothing until it is given to [`sync`](crate::sync), [`select`](crate::select) or
/// [`poll`](crate::poll), or is awaited. It is used once, and can be returned, stored and sent.
///
/// ```
/// # use cml_runtime as cml;
/// use cml::{Chan, Event, choose, timeout_evt, wrap};
/// use std::time::Duration;
///
/// fn recv_within(ch: &Chan<u32>, limit: Duration) -> impl Event<Output = Option<u32>> + use<> {
///     choose((wrap(ch.recv_evt(), Some), wrap(timeout_evt(limit), |()| None)))
/// }
///
/// assert_eq!(cml::sync(recv_within(&cml::channel(), Duration::from_millis(1))), None);
/// ```
///
/// # Cancel safety
///
/// Dropping a pending event withdraws its offers and fires its nacks. If a partner had just
/// committed, a message that was received goes to the next receive, and one that was sent stays
/// delivered. To know whether a send happened, race it with [`choose`](crate::choose).
#[must_use = "an event does nothing until it is synchronised or awaited"]
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not an event",
    note = "events come from `send_evt`, `recv_evt`, `timeout_evt`, `wrap`, `choose` and their like: write `recv_evt(ch)`, not `recv(ch)`",
    note = "to race a future, use `join_evt(spawn(future))`, or await the event in `tokio::select!`"
)]
pub trait Event:
    IntoFuture<IntoFuture = Syncing<Self>> + Compose<Value = <Self as IntoFuture>::Output> + Sized
{
    /// Hides the event's type, so that different events fit one variable or vector.
    fn boxed(self) -> BoxEvent<<Self as IntoFuture>::Output>
    where
        Self: Send + 'static,
    {
        BoxEvent(Box::new(self))
    }
}

/// A node of an event's tree. Users cannot name it, so every event is one of this crate's.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not an event",
    note = "events come from `send_evt`, `recv_evt`, `timeout_evt`, `wrap`, `choose` and their like: write `recv_evt(ch)`, not `recv(ch)`",
    note = "to race a future, use `join_evt(spawn(future))`, or await the event in `tokio::select!`"
)]
pub trait Compose {
    #[doc(hidden)]
    type Value;

    /// Runs the guards.
    #[doc(hidden)]
    fn force(&mut self) {}

    /// Shows each leaf to `visitor`. Once this is inlined, the calls on the leaves are direct.
    #[doc(hidden)]
    fn arms<'a>(&'a self, visitor: &mut dyn Visitor<'a>);

    /// Whether earlier ranks of leaves win over later ones. Only the root is asked.
    #[doc(hidden)]
    fn is_biased(&self) -> bool {
        false
    }

    /// Fires the nacks of the losers, and says whether the winner is here.
    #[doc(hidden)]
    fn settle(&mut self) -> bool;

    /// The result, if the winner is here.
    #[doc(hidden)]
    fn finish(&mut self) -> Option<Self::Value>;
}

/// A pass over the leaves of an event.
pub trait Visitor<'a> {
    fn arm(&mut self, arm: &'a dyn Arm);

    /// In a biased choice, the leaves so far win over all later ones.
    #[inline(always)]
    fn close_rank(&mut self) {}
}

impl<'a, F: FnMut(&'a dyn Arm)> Visitor<'a> for F {
    #[inline(always)]
    fn arm(&mut self, arm: &'a dyn Arm) {
        self(arm);
    }
}

/// A leaf of an event's tree.
pub trait Arm {
    /// Whether a glance shows that an attempt would fail and change nothing.
    fn is_idle(&self) -> bool {
        false
    }

    /// Happens now if it can. No arm of the choice is on offer meanwhile.
    fn attempt(&self) -> bool;

    /// Lets a partner complete this arm by claiming `signal`.
    ///
    /// # Safety
    /// The arm and the signal stay in place until the signal is finished or cancelled and the arm
    /// is withdrawn or dropped.
    unsafe fn offer(&self, signal: &Signal) -> Standing;

    /// Takes back the offer, and says whether a partner completed it.
    fn withdraw(&self) -> bool {
        false
    }
}

/// What an arm made of being offered.
pub enum Standing {
    Offered,
    /// It was not offered, since an attempt would now settle it.
    Ready,
    /// An attempt will succeed from then on. `None` is beyond the clock's range.
    Due(Option<Instant>),
    /// It can never happen. The site is that of its channel.
    Dead(Option<Source>),
}

/// An event of any type that gives a `T`, from [`Event::boxed`].
#[must_use = "an event does nothing until it is synchronised or awaited"]
pub struct BoxEvent<T>(Box<dyn Compose<Value = T> + Send>);

impl<T> Compose for BoxEvent<T> {
    type Value = T;

    fn force(&mut self) {
        self.0.force();
    }

    #[inline(always)]
    fn arms<'a>(&'a self, visitor: &mut dyn Visitor<'a>) {
        self.0.arms(visitor);
    }

    fn settle(&mut self) -> bool {
        self.0.settle()
    }

    fn finish(&mut self) -> Option<T> {
        self.0.finish()
    }
}

event!([T] BoxEvent<T>);

impl<T> fmt::Debug for BoxEvent<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("BoxEvent").finish_non_exhaustive()
    }
}
