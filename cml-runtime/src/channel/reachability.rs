//! Ends the waits on a channel that nobody else can reach.
//!
//! A waiter is *lone* if no partner can come through the handle that it uses, whose address is its
//! *place*. Invariant: lone waiters end only when their places are all the handles there are, and
//! they are all plain operations or all arms of one choice, since a choice may wake by another arm.

use std::ptr::NonNull;

use super::Side;
use super::lock::Locked;
use super::queue::{Entry, Status};
use super::state::{ALONE, CENSUS, either, handles};
use crate::shim::atomic::Ordering::Acquire;
use crate::wait::Signal;

impl<T> Locked<'_, T> {
    #[inline(always)]
    pub(super) fn count_lone_waiter(&mut self, place: usize) {
        let count = &self.channel().lone_waiters;
        match count.get().checked_add(1) {
            Some(more) => count.set(more),
            None => *self.more_lone_waiters() += 1,
        }
        let seated = self.flags & either(ALONE) != 0;
        if self.lone_waiters() + u64::from(seated) >= handles(self.flags)
            || self.flags & CENSUS != 0
        {
            self.recount(place);
        }
    }

    #[inline(always)]
    pub(super) fn discount_lone_waiter(&mut self) {
        let count = &self.channel().lone_waiters;
        if count.get() == u16::MAX && *self.more_lone_waiters() > 0 {
            *self.more_lone_waiters() -= 1;
        } else {
            count.set(count.get() - 1);
        }
    }

    #[inline(always)]
    fn lone_waiters(&mut self) -> u64 {
        let count = self.channel().lone_waiters.get();
        u64::from(count) + if count == u16::MAX { *self.more_lone_waiters() } else { 0 }
    }

    #[cold]
    fn more_lone_waiters(&mut self) -> &mut u64 {
        &mut self.annex().more_lone_waiters
    }

    #[inline(never)]
    fn recount(&mut self, place: usize) {
        let handles = handles(self.flags);
        if let Some(annex) = self.existing_annex()
            && !annex.census.is_empty()
            && let Err(index) = annex.census.binary_search(&place)
        {
            annex.census.insert(index, place);
            if annex.census.len() as u64 > handles {
                annex.census.clear();
            }
        }
        self.end_unreachable_waits();
    }

    /// Runs whenever a lone waiter comes or a handle goes.
    #[inline]
    pub(super) fn end_unreachable_waits(&mut self) {
        let handles = handles(self.channel().state.load(Acquire)) - u64::from(self.leaving);
        let seated = Side::BOTH.into_iter().find(|side| self.flags & side.bits(ALONE) != 0);
        let lone = self.lone_waiters() + u64::from(seated.is_some());
        if lone >= handles && (handles == 1 || self.all_handles_wait(handles, seated)) {
            if let Some(side) = seated {
                let waker = self.condemn_seat(side);
                self.wake_later(waker);
            }
            for side in Side::BOTH {
                self.condemn_queued(side, |entry| entry.place.get() != 0);
            }
        }
    }

    /// Counts the distinct places. The census saves a walk when many waiters share a few handles.
    fn all_handles_wait(&mut self, handles: u64, seated: Option<Side>) -> bool {
        let channel = self.channel();
        self.flags |= CENSUS;
        let census = &mut self.annex().census;
        if !census.is_empty() && census.len() as u64 + u64::from(seated.is_some()) < handles {
            return false;
        }
        census.clear();
        let mut party: Option<Option<NonNull<Signal>>> = seated.map(|_| None);
        for entry in channel.queues.iter().flat_map(|queue| queue.entries()) {
            // SAFETY: a linked entry is valid.
            let entry = unsafe { entry.as_ref() };
            if entry.place.get() != 0 {
                let choice = entry.in_choice.then(|| entry.signal.get());
                if *party.get_or_insert(choice) != choice {
                    census.clear();
                    return false;
                }
                census.push(entry.place.get());
            }
        }
        census.sort_unstable();
        census.dedup();
        let seat = seated.map(|side| channel.seat_places[side as usize].get());
        let seat_is_apart =
            seat.is_some_and(|place| census.iter().all(|other| *other as u32 != place));
        census.len() as u64 + u64::from(seat_is_apart) >= handles
    }

    /// Tells the `doomed` waiters in the queue of `side` that nobody will serve them.
    #[cold]
    pub(super) fn condemn_queued(&mut self, side: Side, doomed: impl Fn(&Entry) -> bool) {
        for entry in self.queue(side).entries() {
            // SAFETY: the entry is linked, so it and its signal are valid until it is dismissed.
            unsafe {
                if doomed(entry.as_ref()) {
                    self.unlink(side, entry);
                    let claim = Signal::claim(entry.as_ref().signal.get());
                    self.dismiss(entry, claim, Status::Dead);
                }
            }
        }
    }
}
