//! The general path, for whatever involves a second waiter, a choice, a cancellation or a
//! disconnection.
//!
//! Invariant: a waiter queues only if it has no partner, message or room, and is served in order,
//! by the party that changes that. No waker runs and no message is dropped under the lock.

use std::ptr::NonNull;

use super::lock::Locked;
use super::queue::{Entry, Node, Status};
use super::seat::Verdict;
use super::state::{CHECKED, FROZEN, GONE, OPEN, QUEUED, RETURNED, SPENT};
use super::waiter::Pinned;
use super::{Handle, Intent, Outcome, Refusal, Side};
use crate::cache::prefetch_for_write;
use crate::shim::atomic::Ordering::Relaxed;
use crate::wait::{Claim, Signal};

impl<T> Handle<T> {
    /// Runs `attempt` under the lock, unless the topology rules out what it finds on `side`.
    #[inline(always)]
    pub(super) fn enter<R>(
        &self,
        side: Side,
        resumed: bool,
        attempt: impl FnOnce(&mut Locked<'_, T>) -> R,
    ) -> R {
        let mut locked = self.lock();
        let has_rival = locked.kind.is_ordered(side) && locked.has_rival(side, resumed);
        let result = (!has_rival).then(
            #[inline(always)]
            || {
                locked.freeze();
                attempt(&mut locked)
            },
        );
        locked.unlock();
        result.unwrap_or_else(|| self.rival(side))
    }

    /// Sends or receives under the lock. If that is blocked, `waiter` queues with the parcel.
    #[inline(always)]
    pub(super) fn settle(
        &self,
        side: Side,
        parcel: &mut Option<T>,
        intent: Intent,
        waiter: Option<Pinned<'_, T>>,
    ) -> Outcome {
        match side {
            Side::Send => self.settle_as::<true>(parcel, intent, waiter),
            Side::Recv => self.settle_as::<false>(parcel, intent, waiter),
        }
    }

    #[inline(never)]
    fn settle_as<const SENDS: bool>(
        &self,
        parcel: &mut Option<T>,
        intent: Intent,
        waiter: Option<Pinned<'_, T>>,
    ) -> Outcome {
        let side = Side::of(SENDS);
        self.enter(side, intent == Intent::Retry, |locked| {
            let outcome = locked.exchange(side, parcel);
            if let (Err(Refusal::Blocked), Some(waiter)) = (outcome, waiter.map(Pinned::get)) {
                waiter.node.parcel.set(parcel.take());
                let place = self.place(intent == Intent::WaitAlone);
                // SAFETY: the waiter is pinned, and a blocked send has kept its message.
                unsafe { locked.enqueue(side, &waiter.node, &waiter.signal, place) };
            }
            outcome
        })
    }

    /// A guess at whether an operation on `side` will find somebody waiting for it.
    #[inline]
    pub(super) fn seems_to_have_partner(&self, side: Side) -> bool {
        // A channel's only send must come to the lock just once.
        let once = side == Side::Send && self.kind().sends_once();
        !once && self.channel().state.load(Relaxed) & side.other().bits(QUEUED | OPEN) != 0
    }

    /// Returns a message that a cancelled receive had been handed under `ticket`.
    #[cold]
    pub(super) fn give_back(&self, message: T, ticket: u32) {
        let mut locked = self.lock();
        locked.freeze();
        let mut parcel = Some(message);
        locked.serve_receiver(&mut parcel, ticket);
        if let Some(message) = parcel {
            locked.shelve(message, ticket);
        }
    }

    /// Takes `node` out of the queue of `side`, unless somebody else has.
    #[inline]
    pub(super) fn withdraw(&self, side: Side, node: &Node<T>) {
        if node.entry.status() == Status::Linked {
            let mut locked = self.lock();
            if node.entry.status() == Status::Linked {
                // SAFETY: a linked node is in the queue of its side.
                unsafe {
                    locked.unlink(side, node.as_entry());
                    Entry::release(node.as_entry(), Status::Idle);
                }
            }
            locked.unlock();
        }
    }
}

impl<T> Locked<'_, T> {
    #[inline(always)]
    fn has_rival(&mut self, side: Side, resumed: bool) -> bool {
        let once = self.kind.sends_once();
        if once && side == Side::Send && !resumed {
            let is_spent = self.flags & SPENT != 0;
            self.flags |= SPENT;
            return is_spent;
        }
        let seat = self.channel().seat(side);
        let abandoned = once && seat.verdict() == Some(Verdict::Served);
        self.flags & side.bits(QUEUED) != 0 || seat.is_taken() && !abandoned
    }

    /// Sends or receives, if there is a partner, a message or room.
    #[inline(always)]
    pub(super) fn exchange(&mut self, side: Side, parcel: &mut Option<T>) -> Outcome {
        match side {
            Side::Send if self.flags & Side::Recv.bits(GONE) != 0 => Err(Refusal::Dead),
            Side::Send if self.flags & CHECKED != 0 => self.send_checked(parcel),
            Side::Send => self.send(parcel),
            Side::Recv => self.recv(parcel),
        }
    }

    #[inline(always)]
    pub(super) fn send(&mut self, parcel: &mut Option<T>) -> Outcome {
        let awaited = self.flags & Side::Recv.bits(OPEN | QUEUED) != 0;
        if awaited && self.serve_receiver(parcel, self.channel().draw_ticket()) {
            return Ok(());
        }
        if self.kind.posts()
            && let Some(message) = parcel.take()
        {
            self.shelve(message, 0);
            return Ok(());
        }
        // SAFETY: the ring is frozen, and we hold the lock.
        let queued =
            self.ring().is_some_and(|ring| unsafe { ring.exchange_frozen(Side::Send, parcel) });
        if queued { Ok(()) } else { Err(Refusal::Blocked) }
    }

    #[inline(always)]
    fn recv(&mut self, parcel: &mut Option<T>) -> Outcome {
        let stores = self.flags & (RETURNED | FROZEN) != 0;
        let found = stores && self.take_stored(parcel) || self.serve_sender(parcel);
        if self.flags & Side::Send.bits(GONE) != 0 {
            self.tell_watchers(Side::Recv);
            return if found { Ok(()) } else { Err(Refusal::Dead) };
        }
        if found { Ok(()) } else { Err(Refusal::Blocked) }
    }

    /// Takes the oldest message that no sender waits with, and lets a waiting sender fill the room.
    #[inline(never)]
    pub(super) fn take_stored(&mut self, parcel: &mut Option<T>) -> bool {
        if self.flags & RETURNED != 0 {
            let returned = &mut self.annex().returned;
            *parcel = returned.pop_front().map(|(_, message)| message);
            if returned.is_empty() {
                self.flags &= !RETURNED;
            }
            return true;
        }
        let Some(ring) = self.ring() else { return false };
        // SAFETY: the ring is frozen, and we hold the lock.
        let found = unsafe { ring.exchange_frozen(Side::Recv, parcel) };
        let mut next = None;
        if found && self.serve_sender(&mut next) {
            // SAFETY: as above. We have just made room.
            unsafe { ring.exchange_frozen(Side::Send, &mut next) };
        }
        found
    }

    /// Keeps a message for the next receive, behind those with an earlier ticket.
    #[cold]
    fn shelve(&mut self, message: T, ticket: u32) {
        let returned = &mut self.annex().returned;
        let index = returned
            .partition_point(|(earlier, _)| ticket.wrapping_sub(*earlier).cast_signed() > 0);
        returned.insert(index, (ticket, message));
        self.flags |= RETURNED;
    }

    /// Hands the message in `parcel` to the receiver that has waited longest.
    #[inline(always)]
    fn serve_receiver(&mut self, parcel: &mut Option<T>, ticket: u32) -> bool {
        if self.serve_seat(Side::Recv, parcel, ticket) {
            return true;
        }
        let Some((node, claim)) = self.claim_next(Side::Recv) else { return false };
        // SAFETY: the node is ours until it is dismissed.
        unsafe {
            node.as_ref().parcel.set(parcel.take());
            node.as_ref().entry.ticket.set(ticket);
            self.dismiss(node.cast(), Some(claim), Status::Served);
        }
        true
    }

    /// Takes the message of the sender that has waited longest.
    #[inline(always)]
    pub(super) fn serve_sender(&mut self, parcel: &mut Option<T>) -> bool {
        if self.serve_seat(Side::Send, parcel, 0) {
            return true;
        }
        while let Some((node, claim)) = self.claim_next(Side::Send) {
            // SAFETY: the node is ours until it is dismissed.
            unsafe {
                *parcel = node.as_ref().parcel.take();
                if self.flags & CHECKED == 0 || self.admits(parcel) {
                    self.dismiss(node.cast(), Some(claim), Status::Served);
                    return true;
                }
                node.as_ref().parcel.set(parcel.take());
                self.dismiss(node.cast(), Some(claim), Status::Rejected);
            }
        }
        false
    }

    /// Unlinks and claims the oldest waiter on `side`, and sheds those whose wait is already over.
    #[inline(always)]
    fn claim_next(&mut self, side: Side) -> Option<(NonNull<Node<T>>, Claim)> {
        loop {
            let entry = self.queue(side).front()?;
            prefetch_for_write(entry.as_ptr());
            // SAFETY: the entry is linked, so it and its signal are valid until it is released.
            unsafe {
                self.unlink(side, entry);
                match Signal::claim(entry.as_ref().signal.get()) {
                    Some(claim) => return Some((entry.cast(), claim)),
                    None => Entry::release(entry, Status::Idle),
                }
            }
        }
    }

    /// Gives an unlinked entry back to its waiter, and ends the wait if it was claimed.
    ///
    /// # Safety
    /// The caller unlinked `entry`, and does not touch it again.
    #[inline(always)]
    pub(super) unsafe fn dismiss(
        &mut self,
        entry: NonNull<Entry>,
        claim: Option<Claim>,
        status: Status,
    ) {
        // SAFETY: passed on from the caller.
        unsafe { Entry::release(entry, status) };
        self.wake_later(claim.and_then(Claim::finish));
    }

    /// Whether `exchange` would succeed, other than with the choice that waits on `own`.
    pub(super) fn is_ready(&self, side: Side, own: Option<&Signal>) -> bool {
        let stored = match side {
            Side::Send => self.kind.posts(),
            Side::Recv => self.flags & RETURNED != 0,
        };
        let is_partner = |entry: NonNull<Entry>| {
            // SAFETY: a linked entry and its signal are valid.
            let signal = unsafe { entry.as_ref().signal.get().as_ref() };
            signal.is_waiting() && !own.is_some_and(|own| std::ptr::eq(own, signal))
        };
        stored
            || self.ring().is_some_and(|ring| ring.allows(side))
            || self.flags & side.other().bits(OPEN) != 0
            || self.queue(side.other()).entries().any(is_partner)
    }

    /// Queues `node` on `side`, where `place` is from [`Handle::place`]. The wait may end at once.
    ///
    /// # Safety
    /// `node` and `signal` stay valid and in place until the node has been withdrawn and the signal
    /// is finished or cancelled. A sender's node holds a message.
    #[inline(always)]
    pub(super) unsafe fn enqueue(
        &mut self,
        side: Side,
        node: &Node<T>,
        signal: &Signal,
        place: usize,
    ) {
        node.entry.signal.set(NonNull::from(signal));
        node.entry.place.set(place);
        // SAFETY: passed on from the caller.
        unsafe { self.queue(side).push(node.as_entry()) };
        self.flags |= side.bits(QUEUED);
        if place != 0 {
            self.count_lone_waiter(place);
        }
    }

    /// # Safety
    /// `entry` is in the queue of `side`.
    #[inline(always)]
    pub(super) unsafe fn unlink(&mut self, side: Side, entry: NonNull<Entry>) {
        // SAFETY: passed on from the caller.
        let place = unsafe {
            self.queue(side).remove(entry);
            entry.as_ref().place.get()
        };
        if place != 0 {
            self.discount_lone_waiter();
        }
        if self.queue(side).front().is_none() {
            self.flags &= !side.bits(QUEUED);
        }
    }
}
