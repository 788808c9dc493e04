//! Synchronising on an event, in a thread or a task.
//!
//! Invariant: the signal is cancelled before the event is dropped, and outlives it.

use std::marker::PhantomPinned;
use std::pin::Pin;
use std::task::{Context, Poll, Waker, ready};
use std::time::Instant;

use super::attempt::{attempt, attempt_listed};
use super::choice::{Round, Timeout, offer, resume};
use super::choose::{Events, choose};
use super::{Compose, Event};
use crate::wait::{Alarm, Budget, Signal, Wait, endless, glance};

/// Waits until `event` happens, and gives its result. In async code, await the event instead.
///
/// # Panics
///
/// If the event can never happen. A thread that [`spawn`](crate::spawn) started ends quietly then.
#[track_caller]
pub fn sync<E: Event>(event: E) -> E::Output {
    let mut choice = Choice::new(event);
    let (event, signal) = choice.parts();
    event.force();
    // SAFETY: `choice` stays where it is until it is dropped, which withdraws any offers.
    let round = if attempt(event) { Round::Won } else { unsafe { block(event, signal) } };
    match round {
        Round::Dead(site) => {
            choice.event = None;
            endless::end_thread(site)
        }
        _ => conclude(event),
    }
}

/// Waits until one of `events` happens: [`sync`] of [`choose`].
///
/// # Panics
///
/// As [`sync`] does.
#[track_caller]
pub fn select<C: Events>(events: C) -> C::Value {
    sync(choose(events))
}

/// Gives the result of `event` if it can happen without waiting. If not, its nacks fire.
pub fn poll<E: Event>(mut event: E) -> Option<E::Output> {
    event.force();
    attempt(&event).then(|| conclude(&mut event))
}

/// # Safety
/// As for [`offer`].
#[inline(never)]
unsafe fn block(event: &impl Compose, signal: &Signal) -> Round {
    if glance(|| attempt_listed(event)) {
        return Round::Won;
    }
    // SAFETY: passed on from the caller.
    let mut round = unsafe { offer(event, signal) };
    while let Round::Offered(timeout) = round {
        let mut wait = Wait::until(timeout.map(|(due, _)| due));
        wait.block(|| signal.is_finished().then_some(()), |waker| _ = signal.arm(waker));
        // SAFETY: as above.
        round = unsafe { resume(event, signal, timeout) };
    }
    round
}

#[inline]
fn conclude<E: Compose>(event: &mut E) -> E::Value {
    event.settle();
    event.finish().expect("one arm has won")
}

/// An event and the signal that its arms share. The fields are dropped in this order.
struct Choice<E> {
    event: Option<E>,
    signal: Signal,
}

impl<E> Choice<E> {
    #[inline]
    fn new(event: E) -> Self {
        Choice { event: Some(event), signal: Signal::unused() }
    }

    #[inline]
    fn parts(&mut self) -> (&mut E, &Signal) {
        (self.event.as_mut().expect("an event was polled after it had happened"), &self.signal)
    }
}

impl<E> Drop for Choice<E> {
    #[inline]
    fn drop(&mut self) {
        self.signal.cancel();
    }
}

/// The future of an event.
#[must_use = "in async code this does nothing without `.await`"]
pub struct Syncing<E> {
    choice: Choice<E>,
    /// Whether arms may be on offer.
    offered: bool,
    timeout: Timeout,
    alarm: Option<Alarm>,
    budget: Budget,
    /// Whether a wait that can never end is ended, rather than left to an outside combinator.
    ends: bool,
    _pinned: PhantomPinned,
}

impl<E> Syncing<E> {
    #[inline]
    pub(crate) fn new(event: E, ends: bool) -> Self {
        let (choice, budget) = (Choice::new(event), Budget::new());
        Syncing {
            choice,
            offered: false,
            timeout: None,
            alarm: None,
            budget,
            ends,
            _pinned: PhantomPinned,
        }
    }
}

impl<E: Compose> Future for Syncing<E> {
    type Output = E::Value;

    #[inline]
    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<E::Value> {
        // SAFETY: nothing is moved out; the event is only ever dropped in place.
        let this = unsafe { self.get_unchecked_mut() };
        let is_fresh = !this.offered;
        if is_fresh {
            let pays = !Budget::waives();
            if pays {
                ready!(this.budget.check(cx));
            }
            let (event, _) = this.choice.parts();
            event.force();
            if attempt(event) {
                if pays {
                    Budget::spend();
                }
                return Poll::Ready(this.conclude());
            }
        }
        // SAFETY: we are pinned.
        unsafe { this.wait(is_fresh, cx.waker()) }
    }
}

impl<E: Compose> Syncing<E> {
    #[inline(always)]
    fn conclude(&mut self) -> E::Value {
        let value = conclude(self.choice.parts().0);
        self.choice.event = None;
        value
    }

    /// Offers the arms if the choice `is_fresh`, and goes on from there for as long as it can.
    ///
    /// # Safety
    /// `self` is pinned.
    #[inline(never)]
    unsafe fn wait(&mut self, is_fresh: bool, waker: &Waker) -> Poll<E::Value> {
        let (event, signal) = self.choice.parts();
        // Set first, so that a poll after a panic withdraws before it offers again.
        self.offered = true;
        let mut round = Round::Offered(self.timeout);
        if is_fresh {
            // SAFETY: we are pinned, and dropping the choice withdraws any offers.
            round = unsafe { offer(event, signal) };
        }
        while let Round::Offered(timeout) = round {
            let due = timeout.map(|(due, _)| due);
            if !signal.is_finished()
                && due.is_none_or(|due| Instant::now() < due)
                && signal.arm(waker)
            {
                self.alarm = due.map(|due| Alarm::set(due, waker));
                self.timeout = timeout;
                return Poll::Pending;
            }
            // SAFETY: as above.
            round = unsafe { resume(event, signal, timeout) };
        }
        (self.offered, self.alarm) = (false, None);
        Budget::spend();
        match round {
            Round::Dead(site) if self.ends => {
                let poll = endless::end_task(site);
                if poll.is_ready() {
                    self.choice.event = None;
                }
                poll
            }
            Round::Dead(_) => Poll::Pending,
            _ => Poll::Ready(self.conclude()),
        }
    }
}
