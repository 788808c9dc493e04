//! A plain send or receive that blocks its thread.
//!
//! Invariant: the operation has left its seat or queue by the time it returns or unwinds.

use std::time::Instant;

use super::waiter::Waiter;
use super::{Handle, Intent, Outcome, Refusal, Side, Source, Step};
use crate::cache::prefetch_for_write;
use crate::topology::Hint;
use crate::wait::Wait;

impl<T> Handle<T> {
    /// Sends or receives, and waits until `deadline` if it must.
    #[inline(always)]
    pub(crate) fn block<H: Hint>(
        &self,
        side: Side,
        parcel: &mut Option<T>,
        alone: bool,
        deadline: Option<Instant>,
        at: Source,
    ) -> Outcome {
        match self.begin::<H>(side, parcel, Intent::wait(alone), None) {
            Step::Done => Ok(()),
            Step::Seated => {
                self.conclude(side, self.block_seated(side, parcel, deadline), parcel, at)
            }
            Step::Blocked => self.block_on_ring(side, parcel, alone, deadline, at),
            Step::Diverted => self.block_queued(side, parcel, alone, Wait::until(deadline), at),
        }
    }

    #[inline(never)]
    fn block_seated(
        &self,
        side: Side,
        parcel: &mut Option<T>,
        deadline: Option<Instant>,
    ) -> Outcome {
        let (channel, kind) = (self.channel(), self.kind());
        let over = || {
            // Collecting will write to the line, unless this is its only message.
            if !kind.sends_once() {
                prefetch_for_write(channel);
            }
            channel.seat(side).verdict()
        };
        // SAFETY: we own the seat and have opened it, and we leave it by one of these two ways.
        unsafe {
            match Wait::until(deadline).block(over, |waker| _ = self.arm_seat(side, waker)) {
                Some(verdict) => channel.collect(kind, side, verdict, parcel),
                None => self.stand_up(side, parcel).0,
            }
        }
    }

    /// Retries for a while before it queues, since a waiter sends everybody through the lock.
    #[inline(never)]
    fn block_on_ring(
        &self,
        side: Side,
        parcel: &mut Option<T>,
        alone: bool,
        deadline: Option<Instant>,
        at: Source,
    ) -> Outcome {
        let mut wait = Wait::until(deadline);
        let retry = || Some(self.use_ring(side, parcel)).filter(|step| *step != Step::Blocked);
        let pace = self.channel().ring.as_ref().map_or(1, |ring| ring.pace(side));
        match wait.linger(pace, retry) {
            Some(Step::Done) => Ok(()),
            _ => self.block_queued(side, parcel, alone, wait, at),
        }
    }

    #[inline(never)]
    fn block_queued(
        &self,
        side: Side,
        parcel: &mut Option<T>,
        alone: bool,
        mut wait: Wait,
        at: Source,
    ) -> Outcome {
        let waiter = Waiter::new(None);
        let queued = Queued { handle: self, side, waiter: &waiter };
        // SAFETY: `queued` takes the waiter out again before it goes out of scope.
        let outcome =
            self.settle(side, parcel, Intent::wait(alone), Some(unsafe { waiter.pinned() }));
        if outcome != Err(Refusal::Blocked) {
            std::mem::forget(queued);
            return self.vet(outcome, at);
        }
        wait.block(
            || waiter.signal.is_finished().then_some(()),
            |waker| _ = waiter.signal.arm(waker),
        );
        drop(queued);
        self.conclude(side, waiter.collect(parcel), parcel, at)
    }
}

struct Queued<'a, T> {
    handle: &'a Handle<T>,
    side: Side,
    waiter: &'a Waiter<T>,
}

impl<T> Drop for Queued<'_, T> {
    fn drop(&mut self) {
        self.waiter.leave(self.handle, self.side);
    }
}
