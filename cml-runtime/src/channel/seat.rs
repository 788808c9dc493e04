//! The rendezvous without a queue. Each side has one seat, inside the channel, for a plain operation.
//!
//! ```text
//! vacant -> taken, OPEN -> served or dead -> vacant
//!    the owner sits    a partner        the owner collects,
//!    under the lock    under the lock   without the lock
//! ```
//!
//! Sitting and serving cost one atomic update each, which takes the lock. All else is plain stores.
//!
//! Invariant: a seat's slots belong to the lock, except from its verdict until it is vacated, when
//! they belong to its owner. At most one seat is open, and none opens while anybody queues.

use std::task::Waker;

use super::lock::Locked;
use super::state::{
    ALONE, ARMED, AWAITED, CHECKED, GONE, OPEN, QUEUED, RETURNED, SEAT, SPENT, either, handles,
};
use super::{Channel, Handle, Intent, Kind, Outcome, Refusal, Side, Step};
use crate::cache::prefetch_for_write;
use crate::shim::atomic::AtomicU8;
use crate::shim::atomic::Ordering::{Acquire, Relaxed, Release};

const VACANT: u8 = 0;
const TAKEN: u8 = 1;

/// How a wait in a seat has ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Verdict {
    Served = 2,
    /// Nobody can ever serve it.
    Dead = 3,
}

/// Whether a seat has an owner, and its verdict. It is apart from the state word so that the owner
/// can leave with a store.
pub(super) struct Seat(AtomicU8);

impl Seat {
    #[inline(always)]
    pub(super) fn new() -> Self {
        Seat(AtomicU8::new(VACANT))
    }

    #[inline(always)]
    pub(super) fn is_taken(&self) -> bool {
        // Acquire: the last owner has finished with the slots.
        self.0.load(Acquire) != VACANT
    }

    #[inline(always)]
    pub(super) fn verdict(&self) -> Option<Verdict> {
        // Acquire: the partner has finished with the slots.
        match self.0.load(Acquire) {
            VACANT | TAKEN => None,
            served if served == Verdict::Served as u8 => Some(Verdict::Served),
            _ => Some(Verdict::Dead),
        }
    }

    /// Release: hands the slots on.
    #[inline(always)]
    fn set(&self, next: u8) {
        self.0.store(next, Release);
    }
}

impl<T> Handle<T> {
    /// Whether an attempt on `side` would find nothing at all: most arms of a choice are like that.
    #[inline(always)]
    pub(super) fn is_quiet(&self, side: Side) -> bool {
        let (kind, channel) = (self.kind(), self.channel());
        let news = side.other().bits(OPEN | GONE) | either(QUEUED) | RETURNED;
        if kind.has_ring() {
            return channel.ring.as_ref().is_some_and(|ring| ring.is_at_limit(side));
        }
        let always_acts = side == Side::Send && kind.sends_once();
        !always_acts && channel.state.load(Relaxed) & news == 0 && !channel.seat(side).is_taken()
    }

    /// Whether this is an awaited reply that its sender has left before the receiver sat down.
    #[inline(always)]
    pub(super) fn holds_early_reply(&self) -> bool {
        let early = AWAITED | Side::Send.bits(OPEN);
        self.kind().posts() && self.channel().state.load(Relaxed) & early == early
    }

    /// Serves the partner in the other seat, or else sits down.
    #[inline(always)]
    pub(super) fn meet(
        &self,
        kind: Kind,
        side: Side,
        parcel: &mut Option<T>,
        intent: Intent,
        waker: Option<&Waker>,
    ) -> Step {
        let channel = self.channel();
        let (other, ordered) = (side.other(), kind.is_ordered(side));
        let spends = side == Side::Send && kind.sends_once() && intent != Intent::Retry;
        let spent = if spends { SPENT } else { 0 };
        let posts = side == Side::Send && kind.posts();
        let (intent, waker) = if posts { (Intent::Wait, None) } else { (intent, waker) };
        let alone = intent == Intent::WaitAlone;

        if intent.waits() {
            prefetch_for_write(channel);
        }
        let mut state = channel.state.load(Relaxed);
        loop {
            let is_taken = channel.seat(side).is_taken();
            if state & (spent | side.bits(QUEUED) | other.bits(GONE) | RETURNED | CHECKED) != 0
                || ordered && is_taken
            {
                return Step::Diverted;
            }
            if state & other.bits(OPEN) != 0 {
                if channel.try_lock(state) {
                    // Only a receive that has left a waker can be cancelled.
                    if side == Side::Send
                        && !kind.is_ordered(other)
                        && state & other.bits(ARMED) != 0
                    {
                        channel.seat_ticket.set(channel.draw_ticket());
                    }
                    // SAFETY: we hold the lock, and the seat is open.
                    let waker = unsafe { channel.serve(other, state, parcel) };
                    channel.unlock(state & !other.bits(SEAT) | spent);
                    if let Some(waker) = waker {
                        waker.wake();
                    }
                    return Step::Done;
                }
            } else if !intent.waits() {
                let settled = !spends && state & other.bits(QUEUED) == 0;
                return if settled { Step::Blocked } else { Step::Diverted };
            } else if is_taken || state & other.bits(QUEUED) != 0 || alone && handles(state) == 1 {
                return Step::Diverted;
            } else {
                let waker = waker.cloned();
                if channel.try_lock(state) {
                    // Another may have sat and been served since we looked.
                    if channel.seat(side).is_taken() {
                        channel.unlock(state);
                        return Step::Diverted;
                    }
                    let armed = if waker.is_some() { ARMED } else { 0 };
                    let open = side.bits(OPEN | armed | if alone { ALONE } else { 0 });
                    // SAFETY: we hold the lock, and the seat is vacant.
                    unsafe { channel.sit(side, parcel, waker, self.place(alone && !ordered)) };
                    channel.unlock(state | open | spent);
                    return if posts { Step::Done } else { Step::Seated };
                }
            }
            state = self.await_unlock();
        }
    }

    /// Leaves `waker` in the seat, or gives the verdict if it is too late for that.
    ///
    /// # Safety
    /// The caller owns the seat.
    pub(super) unsafe fn arm_seat(&self, side: Side, waker: &Waker) -> Option<Verdict> {
        let (channel, waker) = (self.channel(), waker.clone());
        let mut locked = self.lock();
        if locked.flags & side.bits(OPEN) == 0 {
            return channel.seat(side).verdict();
        }
        // SAFETY: we hold the lock, and the seat is open.
        let replaced = unsafe { channel.take_waker(side, locked.flags) };
        // SAFETY: as above.
        unsafe { channel.wakers[side as usize].put(waker) };
        locked.flags |= side.bits(ARMED);
        locked.unlock();
        drop(replaced);
        None
    }

    /// Ends a wait in the seat early. A partner may have served it all the same, under the ticket
    /// that is given too.
    ///
    /// # Safety
    /// The caller owns the seat, and does not use it again.
    pub(super) unsafe fn stand_up(&self, side: Side, parcel: &mut Option<T>) -> (Outcome, u32) {
        let channel = self.channel();
        let mut locked = self.lock();
        let (verdict, ticket) = (channel.seat(side).verdict(), channel.seat_ticket.get());
        let waker = locked.condemn_seat(side);
        locked.unlock();
        // SAFETY: passed on from the caller. The seat has a verdict now.
        let outcome =
            unsafe { channel.collect(self.kind(), side, verdict.unwrap_or(Verdict::Dead), parcel) };
        drop(waker);
        (verdict.map_or(Err(Refusal::Blocked), |_| outcome), ticket)
    }
}

impl<T> Locked<'_, T> {
    /// Moves a message between `parcel` and the party seated on `side`, if there is one.
    #[inline(always)]
    pub(super) fn serve_seat(&mut self, seated: Side, parcel: &mut Option<T>, ticket: u32) -> bool {
        let is_open = self.flags & seated.bits(OPEN) != 0;
        if is_open {
            if seated == Side::Recv {
                self.channel().seat_ticket.set(ticket);
            }
            // SAFETY: we hold the lock, and the seat is open.
            let waker = unsafe { self.channel().serve(seated, self.flags, parcel) };
            self.flags &= !seated.bits(SEAT);
            self.wake_later(waker);
        }
        is_open
    }

    /// Tells the party seated on `side`, if any, that nobody will serve it, and gives its waker.
    pub(super) fn condemn_seat(&mut self, side: Side) -> Option<Waker> {
        if self.flags & side.bits(OPEN) == 0 {
            return None;
        }
        // SAFETY: we hold the lock, and the seat is open.
        let waker = unsafe { self.channel().take_waker(side, self.flags) };
        self.flags &= !side.bits(SEAT);
        self.channel().seat(side).set(Verdict::Dead as u8);
        waker
    }
}

impl<T> Channel<T> {
    #[inline(always)]
    pub(super) fn seat(&self, side: Side) -> &Seat {
        &self.seats[side as usize]
    }

    /// Fills a seat. `place` is the address of the waiter's handle, if it is alone and others may
    /// queue behind it.
    ///
    /// # Safety
    /// The caller holds the lock, and the seat is vacant. A sender's parcel is full.
    #[inline(always)]
    unsafe fn sit(&self, side: Side, parcel: &mut Option<T>, waker: Option<Waker>, place: usize) {
        // SAFETY: the slots of a vacant seat are empty, and belong to the lock.
        unsafe {
            if side == Side::Send
                && let Some(message) = parcel.take()
            {
                self.outbox.put(message);
            }
            if let Some(waker) = waker {
                self.wakers[side as usize].put(waker);
            }
        }
        if place != 0 {
            self.seat_places[side as usize].set(place as u32);
        }
        self.seat(side).set(TAKEN);
    }

    /// # Safety
    /// The caller holds the lock in `state`, in which the seat is open.
    #[inline(always)]
    unsafe fn take_waker(&self, side: Side, state: u64) -> Option<Waker> {
        // SAFETY: an armed seat holds a waker.
        (state & side.bits(ARMED) != 0).then(|| unsafe { self.wakers[side as usize].take() })
    }

    /// Moves a message between `parcel` and the `seated` party, and gives that party's waker.
    ///
    /// # Safety
    /// The caller holds the lock in `state`, in which the seat is open, and will clear the seat's
    /// bits. A parcel for a receiver is full.
    #[inline(always)]
    unsafe fn serve(&self, seated: Side, state: u64, parcel: &mut Option<T>) -> Option<Waker> {
        // SAFETY: the slots are ours until the verdict.
        let waker = unsafe {
            match seated {
                Side::Send => *parcel = Some(self.outbox.take()),
                Side::Recv => self.inbox.put(parcel.take().expect("a send has a message")),
            }
            self.take_waker(seated, state)
        };
        self.seat(seated).set(Verdict::Served as u8);
        waker
    }

    /// Ends a wait in the seat on its `verdict`.
    ///
    /// # Safety
    /// The caller owns the seat, and does not use it again.
    #[inline(always)]
    pub(super) unsafe fn collect(
        &self,
        kind: Kind,
        side: Side,
        verdict: Verdict,
        parcel: &mut Option<T>,
    ) -> Outcome {
        // SAFETY: the verdict gave us the slots. The message is where it was left or delivered.
        unsafe {
            match (verdict, side) {
                (Verdict::Served, Side::Recv) => *parcel = Some(self.inbox.take()),
                (Verdict::Dead, Side::Send) => *parcel = Some(self.outbox.take()),
                _ => {}
            }
        }
        // After the only message nobody needs the seat again.
        if verdict == Verdict::Dead || !kind.sends_once() {
            self.seat(side).set(VACANT);
        }
        if verdict == Verdict::Served { Ok(()) } else { Err(Refusal::Dead) }
    }
}
