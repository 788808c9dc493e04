//! The rendezvous without a lock. Each side has one seat, inside the channel, for a plain operation.
//!
//! ```text
//! vacant -> TAKEN -> TAKEN|OPEN -> TAKEN -> TAKEN|SERVED -> vacant
//!     owner fills  owner      partner    partner         owner collects
//!     the slots    offers     claims     has finished
//! ```
//!
//! Invariant: a seat's message slot belongs to its owner, except from `OPEN` until `SERVED` or
//! `DEAD`, when it belongs to whoever cleared `OPEN`. So does its waker slot, if `ARMED`. At most
//! one seat is open, and none opens while anybody queues or the lock is held.

use std::task::Waker;

use super::state::{
    ALONE, ARMED, AWAITED, CHECKED, DEAD, GONE, LOCKED, OPEN, QUEUED, RETURNED, SEAT, SERVED,
    SPENT, TAKEN, either, handles,
};
use super::{Channel, Handle, Intent, Kind, Outcome, Refusal, Side, Step};
use crate::cache::prefetch_for_write;
use crate::shim::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use crate::wait::Backoff;

/// Whether a waiter on `side` may open its seat in `state`.
#[inline(always)]
fn may_open(state: u64, side: Side, alone: bool) -> bool {
    let obstacles = side.other().bits(OPEN | GONE) | either(QUEUED) | LOCKED | RETURNED;
    state & obstacles == 0 && !(alone && handles(state) == 1)
}

/// What a waiter brings to its seat, besides a message.
struct Sitter<'a> {
    /// `SPENT` if this is a channel's only send, else zero.
    spent: u64,
    alone: bool,
    /// The address of the waiter's handle, if it is alone and others may queue behind it.
    place: usize,
    waker: Option<&'a Waker>,
}

impl<T> Handle<T> {
    /// Whether an attempt on `side` would find nothing at all: most arms of a choice are like that.
    #[inline(always)]
    pub(super) fn is_quiet(&self, side: Side) -> bool {
        let kind = self.kind();
        let news = side.other().bits(OPEN | GONE) | side.bits(TAKEN) | either(QUEUED) | RETURNED;
        if kind.has_ring() {
            return self.channel().ring.as_ref().is_some_and(|ring| ring.is_at_limit(side));
        }
        let always_acts = side == Side::Send && kind.sends_once();
        !always_acts && self.channel().state.load(Relaxed) & news == 0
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
        let rivals = if ordered { side.bits(TAKEN) | spent } else { 0 };
        let posts = side == Side::Send && kind.posts();
        let (intent, waker) = if posts { (Intent::Wait, None) } else { (intent, waker) };
        let alone = intent == Intent::WaitAlone;

        if intent.waits() {
            prefetch_for_write(channel);
        }
        let mut state = channel.state.load(Relaxed);
        loop {
            if state & (rivals | side.bits(QUEUED) | other.bits(GONE) | RETURNED | CHECKED) != 0 {
                return Step::Diverted;
            }
            if state & other.bits(OPEN) != 0 {
                let claimed = state & !other.bits(OPEN | ALONE) | spent;
                // Acquire: the slots were filled before the seat opened.
                match channel.state.compare_exchange(state, claimed, Acquire, Relaxed) {
                    Ok(_) => {
                        // Only a receive that has left a waker can be cancelled.
                        if side == Side::Send
                            && !kind.is_ordered(other)
                            && state & other.bits(ARMED) != 0
                        {
                            channel.seat_ticket.store(channel.draw_ticket(), Relaxed);
                        }
                        // SAFETY: we cleared `OPEN`.
                        if let Some(waker) = unsafe { channel.serve(other, state, parcel) } {
                            waker.wake();
                        }
                        return Step::Done;
                    }
                    Err(now) => state = now,
                }
            } else if !intent.waits() {
                let settled = !spends && state & other.bits(QUEUED) == 0;
                return if settled { Step::Blocked } else { Step::Diverted };
            } else if state & side.bits(TAKEN) != 0 || !may_open(state, side, alone) {
                return Step::Diverted;
            } else {
                let place = self.place(alone && !ordered);
                match channel.sit(side, state, parcel, Sitter { spent, alone, place, waker }) {
                    Ok(()) => return if posts { Step::Done } else { Step::Seated },
                    Err(now) => state = now,
                }
            }
        }
    }
}

impl<T> Channel<T> {
    /// Takes the vacant seat of `side` and opens it, or gives the state that prevented that.
    #[inline(always)]
    fn sit(
        &self,
        side: Side,
        state: u64,
        parcel: &mut Option<T>,
        sitter: Sitter<'_>,
    ) -> Result<(), u64> {
        let Sitter { spent, alone, place, waker } = sitter;
        let taken = side.bits(TAKEN) | spent;
        let armed = if waker.is_some() { ARMED } else { 0 };
        let open = side.bits(OPEN | armed | if alone { ALONE } else { 0 });
        if side == Side::Recv && armed == 0 && place == 0 {
            return self
                .state
                .compare_exchange(state, state | taken | open, AcqRel, Relaxed)
                .map(drop);
        }

        let waker = waker.cloned();
        // Acquire: the last owner has finished with the slots.
        self.state.compare_exchange(state, state | taken, Acquire, Relaxed)?;
        // SAFETY: we own the seat, which is not open.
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
            self.seat_places[side as usize].store(place as u32, Relaxed);
        }
        let mut state = state | taken;
        loop {
            match self.state.compare_exchange(state, state | open, Release, Relaxed) {
                Ok(_) => return Ok(()),
                Err(now) if may_open(now, side, alone) => state = now,
                Err(_) => break,
            }
        }
        // SAFETY: we own the seat, which never opened and is as we filled it.
        unsafe { self.retreat(side, side.bits(armed), spent, parcel) };
        Err(self.state.load(Relaxed))
    }

    /// Empties a seat that nobody served, and vacates it. `state` says whether it holds a waker.
    ///
    /// # Safety
    /// The caller owns the seat, and has its slots to itself.
    #[cold]
    unsafe fn retreat(&self, side: Side, state: u64, spent: u64, parcel: &mut Option<T>) {
        // SAFETY: a sender's seat holds its message until it is served.
        let _waker = unsafe {
            if side == Side::Send {
                *parcel = Some(self.outbox.take());
            }
            self.take_waker(side, state)
        };
        self.state.fetch_and(!(side.bits(SEAT) | spent), Release);
    }

    /// # Safety
    /// The caller has the slots of the seat to itself, and `state` is from when it gained them.
    #[inline(always)]
    unsafe fn take_waker(&self, side: Side, state: u64) -> Option<Waker> {
        // SAFETY: an armed seat holds a waker.
        (state & side.bits(ARMED) != 0).then(|| unsafe { self.wakers[side as usize].take() })
    }

    /// Clears `OPEN` on the seat of `side` and gives the state before, unless it is not open.
    #[inline]
    pub(super) fn claim_seat(&self, side: Side) -> Option<u64> {
        let claim =
            |state| (state & side.bits(OPEN) != 0).then_some(state & !side.bits(OPEN | ALONE));
        self.state.fetch_update(Acquire, Relaxed, claim).ok()
    }

    /// Moves a message between `parcel` and the `seated` party, and gives that party's waker.
    ///
    /// # Safety
    /// The caller cleared the seat's `OPEN` from `state`. A parcel for a receiver is full.
    #[inline(always)]
    pub(super) unsafe fn serve(
        &self,
        seated: Side,
        state: u64,
        parcel: &mut Option<T>,
    ) -> Option<Waker> {
        // SAFETY: the slots are ours until `SERVED` is set.
        let waker = unsafe {
            match seated {
                Side::Send => *parcel = Some(self.outbox.take()),
                Side::Recv => self.inbox.put(parcel.take().expect("a send has a message")),
            }
            self.take_waker(seated, state)
        };
        // Release: hands the slots back to the owner.
        self.state.fetch_or(seated.bits(SERVED), Release);
        waker
    }

    /// Tells the party seated on `side`, if any, that nobody will serve it, and gives its waker.
    pub(super) fn condemn_seat(&self, side: Side) -> Option<Waker> {
        let state = self.claim_seat(side)?;
        // SAFETY: we cleared `OPEN`.
        let waker = unsafe { self.take_waker(side, state) };
        self.state.fetch_or(side.bits(DEAD), Release);
        waker
    }

    /// The state, once the wait in the seat of `side` is over.
    #[inline(always)]
    pub(super) fn seat_verdict(&self, side: Side) -> Option<u64> {
        // Acquire: the partner has finished with the slots.
        let state = self.state.load(Acquire);
        (state & side.bits(SERVED | DEAD) != 0).then_some(state)
    }

    /// Waits out the few instructions of a partner that has claimed the seat.
    #[cold]
    fn await_verdict(&self, side: Side) -> u64 {
        Backoff::Brief.until(|| self.seat_verdict(side))
    }

    /// Leaves `waker` in the seat, or gives the verdict if it is too late for that.
    ///
    /// # Safety
    /// The caller owns the seat and has opened it.
    pub(super) unsafe fn arm_seat(&self, side: Side, waker: &Waker) -> Option<u64> {
        let (open, armed) = (side.bits(OPEN), side.bits(ARMED));
        let waker = waker.clone();
        let disarm = |state| (state & open != 0).then_some(state & !armed);
        let Ok(state) = self.state.fetch_update(Acquire, Relaxed, disarm) else {
            return Some(self.await_verdict(side));
        };
        // SAFETY: the waker slot of a seat that is not armed belongs to its owner.
        let _replaced = unsafe { self.take_waker(side, state) };
        // SAFETY: as above.
        unsafe { self.wakers[side as usize].put(waker) };
        let arm = |state| (state & open != 0).then_some(state | armed);
        self.state.fetch_update(Release, Relaxed, arm).err()?;
        // SAFETY: the seat was claimed unarmed, so the waker is still ours.
        let _unused = unsafe { self.wakers[side as usize].take() };
        Some(self.await_verdict(side))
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
        verdict: u64,
        parcel: &mut Option<T>,
    ) -> Outcome {
        if verdict & side.bits(SERVED) == 0 {
            // SAFETY: `DEAD` gave us back the slots, less the waker.
            unsafe { self.retreat(side, 0, 0, parcel) };
            return Err(Refusal::Dead);
        }
        if side == Side::Recv {
            // SAFETY: `SERVED` gave us back the slots, with a message.
            *parcel = Some(unsafe { self.inbox.take() });
        }
        // After the only message nobody needs the seat again.
        if !kind.sends_once() {
            self.state.fetch_and(!side.bits(SEAT), Release);
        }
        Ok(())
    }

    /// Ends a wait in the seat early. A partner may have served it all the same, under the ticket
    /// that is given too.
    ///
    /// # Safety
    /// The caller owns the seat, has opened it, and does not use it again.
    pub(super) unsafe fn stand_up(
        &self,
        kind: Kind,
        side: Side,
        parcel: &mut Option<T>,
    ) -> (Outcome, u32) {
        // SAFETY: either we clear `OPEN` ourselves, or we wait for whoever did.
        unsafe {
            let Some(state) = self.claim_seat(side) else {
                let (verdict, ticket) = (self.await_verdict(side), self.seat_ticket.load(Relaxed));
                return (self.collect(kind, side, verdict, parcel), ticket);
            };
            self.retreat(side, state, 0, parcel);
        }
        (Err(Refusal::Blocked), 0)
    }
}
