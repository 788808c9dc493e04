//! The channel behind every handle, and the first step of every operation on it.
//!
//! An operation tries a short path: the [`seat`]s of a rendezvous, or the [`ring`] of a queue. What
//! that path cannot settle goes to the [`exchange`], which can settle anything.
//!
//! Invariant: a message has one owner at a time. It moves between an operation's *parcel*, an
//! `Option<T>` that a send empties and a receive fills, and one slot of the channel or a waiter.

mod blocking;
mod closing;
mod exchange;
mod handle;
mod kind;
mod lock;
mod monitor;
mod offer;
mod pending;
mod pool;
mod queue;
mod reachability;
mod ring;
mod seat;
mod state;
mod waiter;

use std::collections::VecDeque;
use std::convert::identity;
use std::panic::Location;
use std::task::Waker;

pub use handle::Handle;
pub(crate) use monitor::Monitor;
pub(crate) use offer::{Act, Giving, Offer, Taking, Watching};
pub(crate) use pending::Pending;
pub use state::Side;

use crate::shim::atomic::{AtomicU64, Ordering::Relaxed};
use crate::shim::{Cell, Slot, UnsafeCell};
use crate::topology::Hint;
use kind::Kind;
use queue::Queue;
use ring::{Obstacle, Reserved, Ring};
use seat::Seat;

/// A place in the user's source.
pub(crate) type Source = &'static Location<'static>;

/// The state word, the queues and small messages share the first cache line.
#[repr(C, align(64))]
struct Channel<T> {
    state: AtomicU64,
    /// The waiters without a seat, by side. These and the `Cell`s belong to the lock.
    queues: [Queue; 2],
    seats: [Seat; 2],
    /// How many queued waiters are alone with their handle. The annex counts those that do not fit.
    lone_waiters: Cell<u16>,
    /// Numbers the messages handed to waiters, so that those given back keep their order.
    next_ticket: Cell<u32>,
    /// The message for the seated receiver.
    inbox: Slot<T>,
    /// The message of the seated sender.
    outbox: Slot<T>,
    wakers: [Slot<Waker>; 2],
    /// The low half of the address of the handle of each first-come seat's owner, if it is alone.
    seat_places: [Cell<u32>; 2],
    /// The ticket of the message in the inbox, where receivers compete.
    seat_ticket: Cell<u32>,
    ring: Option<Box<Ring<T>>>,
    /// Belongs to the lock.
    annex: UnsafeCell<Option<Box<Annex<T>>>>,
    site: Source,
}

/// What most channels never need.
struct Annex<T> {
    /// Messages that cancelled receives gave back, by ticket.
    returned: VecDeque<(u32, T)>,
    /// The number of `Sender`s and of `Receiver`s.
    ends: [u64; 2],
    /// The `closed_evt`s of each side.
    watchers: [Queue; 2],
    /// If not empty, a sorted superset of the places of the lone waiters.
    census: Vec<usize>,
    more_lone_waiters: u64,
    monitor: Option<Monitor<T>>,
}

impl<T> Default for Annex<T> {
    fn default() -> Self {
        Annex {
            returned: VecDeque::new(),
            ends: [0; 2],
            watchers: [Queue::new(), Queue::new()],
            census: Vec::new(),
            more_lone_waiters: 0,
            monitor: None,
        }
    }
}

/// What an operation means to do if no partner is there.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Intent {
    Try,
    /// As `Try`, for an attempt that has been here before and is no rival of its earlier self.
    Retry,
    Wait,
    /// As `Wait`, where no partner can come through the handle in use.
    WaitAlone,
}

impl Intent {
    #[inline(always)]
    fn wait(alone: bool) -> Self {
        if alone { Intent::WaitAlone } else { Intent::Wait }
    }

    #[inline(always)]
    fn waits(self) -> bool {
        matches!(self, Intent::Wait | Intent::WaitAlone)
    }
}

/// How the short path left an operation.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Step {
    Done,
    /// It waits in its side's seat.
    Seated,
    /// There is no partner, message or room.
    Blocked,
    /// Only the general path can tell.
    Diverted,
}

/// Why an operation did not happen. A send's message is then still in its parcel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    /// Not now, or not in time.
    Blocked,
    /// Not ever: the other side is gone, or nobody else can reach the channel.
    Dead,
    /// The message breaks the channel's invariant.
    Rejected,
}

pub(crate) type Outcome = Result<(), Refusal>;

impl<T> Handle<T> {
    /// Takes the short path: inlined, unless the channel is not what `H` expects.
    #[inline(always)]
    fn begin<H: Hint>(
        &self,
        side: Side,
        parcel: &mut Option<T>,
        intent: Intent,
        waker: Option<&Waker>,
    ) -> Step {
        // A future that is polled again after a panic may have lost its message.
        assert!(side == Side::Recv || parcel.is_some(), "a send was resumed after it had panicked");
        let kind = self.kind();
        match (H::EXPECTED.and_then(|expected| kind.confirm(expected)), side) {
            (Some(kind), _) => self.meet(kind, side, parcel, intent, waker),
            _ if kind.has_ring() => self.use_ring(side, parcel),
            _ if H::EXPECTED.is_none() => self.meet(kind, side, parcel, intent, waker),
            (_, Side::Send) => self.meet_any::<true>(parcel, intent, waker),
            (_, Side::Recv) => self.meet_any::<false>(parcel, intent, waker),
        }
    }

    #[inline(never)]
    fn meet_any<const SENDS: bool>(
        &self,
        parcel: &mut Option<T>,
        intent: Intent,
        waker: Option<&Waker>,
    ) -> Step {
        self.meet(self.kind(), Side::of(SENDS), parcel, intent, waker)
    }

    #[inline(always)]
    fn use_ring(&self, side: Side, parcel: &mut Option<T>) -> Step {
        self.reserve(side).map_or_else(identity, |slot| {
            slot.exchange(parcel);
            Step::Done
        })
    }

    #[inline(always)]
    fn reserve(&self, side: Side) -> Result<Reserved<'_, T>, Step> {
        let Some(ring) = &self.channel().ring else { return Err(Step::Diverted) };
        ring.reserve(side, self.kind().is_ordered(side)).map_err(|obstacle| match obstacle {
            Obstacle::Limit => Step::Blocked,
            Obstacle::Frozen => Step::Diverted,
            Obstacle::Rival => self.rival(side),
        })
    }

    /// The slot for an operation that a queue can take at once. Its message needs no parcel then.
    #[inline(always)]
    pub(crate) fn free_slot(&self, side: Side) -> Option<Reserved<'_, T>> {
        if self.kind().has_ring() { self.reserve(side).ok() } else { None }
    }

    /// Sends or receives only if that needs no waiting.
    #[inline]
    pub(crate) fn attempt(&self, side: Side, parcel: &mut Option<T>, at: Source) -> Outcome {
        self.attempt_as(side, parcel, Intent::Try, at)
    }

    #[inline(always)]
    fn attempt_as(
        &self,
        side: Side,
        parcel: &mut Option<T>,
        intent: Intent,
        at: Source,
    ) -> Outcome {
        match self.begin::<crate::topology::Any>(side, parcel, intent, None) {
            Step::Done => Ok(()),
            Step::Blocked => Err(Refusal::Blocked),
            _ => self.vet(self.settle(side, parcel, intent, None), at),
        }
    }

    /// Completes a wait that ended in `outcome`.
    #[inline(always)]
    fn conclude(
        &self,
        side: Side,
        outcome: Outcome,
        parcel: &mut Option<T>,
        at: Source,
    ) -> Outcome {
        outcome.or_else(|refusal| self.reconsider(side, refusal, parcel, at))
    }

    /// A receive that was told that the senders are gone looks once more, since a cancelled one may
    /// have given a message back in the meantime.
    #[cold]
    fn reconsider(
        &self,
        side: Side,
        refusal: Refusal,
        parcel: &mut Option<T>,
        at: Source,
    ) -> Outcome {
        match refusal {
            Refusal::Dead if side == Side::Recv => self.attempt(side, parcel, at).or(Err(refusal)),
            _ => self.vet(Err(refusal), at),
        }
    }

    /// Turns the verdict of the channel's invariant on the send at `at` into a panic.
    #[inline]
    fn vet(&self, outcome: Outcome, at: Source) -> Outcome {
        if outcome == Err(Refusal::Rejected) {
            monitor::broken(self.site(), at);
        }
        outcome
    }

    #[cold]
    fn rival(&self, side: Side) -> ! {
        let what = match side {
            Side::Send if self.kind().sends_once() => "a second send",
            Side::Send => "two sends at once",
            Side::Recv => "two receives at once",
        };
        panic!(
            "the {} channel created at {} met {what}; this is a fault in cml's analysis, which \
             `#![cml(specialize = false)]` on the block avoids",
            self.topology(),
            self.site(),
        )
    }
}

impl<T> Channel<T> {
    /// For the holder of the lock.
    #[inline(always)]
    fn draw_ticket(&self) -> u32 {
        self.next_ticket.replace(self.next_ticket.get().wrapping_add(1))
    }

    #[inline]
    fn new(flags: u64, ring: Option<Box<Ring<T>>>, site: Source) -> Self {
        Channel {
            state: AtomicU64::new(state::HANDLE | flags),
            queues: [Queue::new(), Queue::new()],
            seats: [Seat::new(), Seat::new()],
            lone_waiters: Cell::new(0),
            next_ticket: Cell::new(0),
            inbox: Slot::empty(),
            outbox: Slot::empty(),
            wakers: [Slot::empty(), Slot::empty()],
            seat_places: [Cell::new(0), Cell::new(0)],
            seat_ticket: Cell::new(0),
            ring,
            annex: UnsafeCell::new(None),
            site,
        }
    }
}

impl<T> Drop for Channel<T> {
    #[inline]
    fn drop(&mut self) {
        if self.state.load(Relaxed) & Side::Send.bits(state::OPEN) != 0 {
            // SAFETY: an open seat holds its sender's message, and no handle is left to take it.
            drop(unsafe { self.outbox.take() });
        }
    }
}
