//! A plain send or receive in async code, as a state machine that its future drives.
//!
//! Invariant: a cancelled operation leaves no trace, and gives back a message that it was handed.

use std::mem::ManuallyDrop;
use std::task::{Context, Poll, Waker, ready};

use super::waiter::Waiter;
use super::{Handle, Intent, Outcome, Refusal, Side, Source, Step};
use crate::thread::give_way;
use crate::topology::{Any, Hint};
use crate::wait::Budget;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Idle,
    Seated,
    Queued,
    /// It is done, and lets the receiver of its reply run first.
    GivingWay,
}

/// One operation after another, all through the same channel and side.
pub(crate) struct Pending<T> {
    stage: Stage,
    budget: Budget,
    /// A send's message before it begins or after it fails; a receive's once it is done.
    pub(crate) parcel: Option<T>,
    /// Empty unless it is queued, so that most futures need no destructor for it.
    waiter: ManuallyDrop<Option<Waiter<T>>>,
}

impl<T> Pending<T> {
    #[inline(always)]
    pub(crate) fn new(parcel: Option<T>) -> Self {
        Pending {
            stage: Stage::Idle,
            budget: Budget::new(),
            parcel,
            waiter: ManuallyDrop::new(None),
        }
    }

    /// Whether an operation has begun and not ended.
    #[inline(always)]
    pub(crate) fn is_waiting(&self) -> bool {
        self.stage != Stage::Idle
    }

    /// Begins or continues an operation.
    ///
    /// # Safety
    /// While it is waiting, `self` stays in place, is used with one channel and side only, and is
    /// cancelled before it is dropped.
    #[inline(always)]
    pub(crate) unsafe fn poll<H: Hint>(
        &mut self,
        handle: &Handle<T>,
        side: Side,
        alone: bool,
        at: Source,
        cx: &mut Context<'_>,
    ) -> Poll<Outcome> {
        match self.stage {
            Stage::Idle => {
                if handle.kind().has_ring()
                    && self.parcel.is_some() == (side == Side::Send)
                    && Budget::waives()
                    && handle.use_ring(side, &mut self.parcel) == Step::Done
                {
                    return Poll::Ready(Ok(()));
                }
                ready!(self.budget.check(cx));
                match handle.begin::<H>(
                    side,
                    &mut self.parcel,
                    Intent::wait(alone),
                    Some(cx.waker()),
                ) {
                    Step::Done => {
                        Budget::spend();
                        if side == Side::Send && handle.holds_early_reply() && give_way(cx.waker())
                        {
                            self.stage = Stage::GivingWay;
                            return Poll::Pending;
                        }
                        Poll::Ready(Ok(()))
                    }
                    Step::Seated => {
                        self.stage = Stage::Seated;
                        Poll::Pending
                    }
                    // SAFETY: passed on from the caller.
                    _ => unsafe {
                        match side {
                            Side::Send => self.enqueue::<true>(handle, alone, at, cx.waker()),
                            Side::Recv => self.enqueue::<false>(handle, alone, at, cx.waker()),
                        }
                    },
                }
            }
            Stage::Seated => {
                let channel = handle.channel();
                // SAFETY: we own the seat and have opened it.
                let armed = || unsafe { handle.arm_seat(side, cx.waker()) };
                let Some(verdict) = channel.seat(side).verdict().or_else(armed) else {
                    return Poll::Pending;
                };
                self.stage = Stage::Idle;
                let kind = handle.kind();
                // SAFETY: we own the seat, and the new stage gives it up.
                let outcome = unsafe { channel.collect(kind, side, verdict, &mut self.parcel) };
                Poll::Ready(handle.conclude(side, outcome, &mut self.parcel, at))
            }
            Stage::Queued => self.poll_queued(handle, side, at, cx.waker()),
            Stage::GivingWay => {
                self.stage = Stage::Idle;
                Poll::Ready(Ok(()))
            }
        }
    }

    /// # Safety
    /// As for [`Pending::poll`].
    #[inline(never)]
    unsafe fn enqueue<const SENDS: bool>(
        &mut self,
        handle: &Handle<T>,
        alone: bool,
        at: Source,
        waker: &Waker,
    ) -> Poll<Outcome> {
        let side = Side::of(SENDS);
        // A waker is cloned before the lock is taken, and so only if it will probably be needed.
        let mut outcome = Err(Refusal::Blocked);
        if handle.seems_to_have_partner(side) {
            outcome = handle.settle(side, &mut self.parcel, Intent::Try, None);
            // That was a choice which another arm has won, so the seat may be free now.
            if outcome == Err(Refusal::Blocked) {
                match handle.begin::<Any>(side, &mut self.parcel, Intent::wait(alone), Some(waker))
                {
                    Step::Done => outcome = Ok(()),
                    Step::Seated => {
                        self.stage = Stage::Seated;
                        return Poll::Pending;
                    }
                    Step::Blocked | Step::Diverted => {}
                }
            }
        }
        if outcome == Err(Refusal::Blocked) {
            let waiter = &*self.waiter.insert(Waiter::new(Some(waker.clone())));
            // Set first: the unlock runs other wakers, which may panic.
            self.stage = Stage::Queued;
            // SAFETY: the caller keeps us in place until the wait is over or cancelled.
            let waiter = unsafe { waiter.pinned() };
            outcome = handle.settle(side, &mut self.parcel, Intent::wait(alone), Some(waiter));
            if outcome == Err(Refusal::Blocked) {
                return Poll::Pending;
            }
            (self.stage, *self.waiter) = (Stage::Idle, None);
        }
        Budget::spend();
        Poll::Ready(handle.vet(outcome, at))
    }

    #[inline(never)]
    fn poll_queued(
        &mut self,
        handle: &Handle<T>,
        side: Side,
        at: Source,
        waker: &Waker,
    ) -> Poll<Outcome> {
        match &*self.waiter {
            Some(waiter) if waiter.signal.is_finished() || !waiter.signal.arm(waker) => {
                self.stage = Stage::Idle;
                let outcome = waiter.collect(&mut self.parcel);
                *self.waiter = None;
                Poll::Ready(handle.conclude(side, outcome, &mut self.parcel, at))
            }
            _ => Poll::Pending,
        }
    }

    /// Withdraws the operation, if it is waiting.
    ///
    /// # Safety
    /// The channel and side are those that it was polled with.
    #[inline(always)]
    pub(crate) unsafe fn cancel(&mut self, handle: &Handle<T>, side: Side) {
        if self.is_waiting() {
            // SAFETY: passed on from the caller.
            unsafe { self.withdraw(handle, side) }
        }
    }

    /// # Safety
    /// As for [`Pending::cancel`], and the operation is waiting.
    #[cold]
    unsafe fn withdraw(&mut self, handle: &Handle<T>, side: Side) {
        let ticket = match (std::mem::replace(&mut self.stage, Stage::Idle), &*self.waiter) {
            (Stage::GivingWay, _) => return,
            (Stage::Queued, Some(waiter)) => {
                waiter.leave(handle, side);
                self.parcel = waiter.node.parcel.take();
                waiter.node.entry.ticket.get()
            }
            // SAFETY: we own the seat and have opened it, and the new stage gives it up.
            _ => unsafe { handle.stand_up(side, &mut self.parcel).1 },
        };
        if side == Side::Recv
            && let Some(message) = self.parcel.take()
        {
            handle.give_back(message, ticket);
        }
        *self.waiter = None;
    }
}
