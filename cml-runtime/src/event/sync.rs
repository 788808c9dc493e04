//! Synchronising on an event, in a thread or a task.
//!
//! Invariant: the signal is cancelled before the event is dropped, and outlives it.

use std::marker::PhantomPinned;
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Instant;

use super::choice::Round;
use super::choose::{Events, choose};
use super::{Arms, Compose, Event};
use crate::shim::MODEL;
use crate::wait::{Alarm, Budget, Signal, Wait, endless};

/// A partner that has just been served is often back within this many attempts, which cost a thread
/// less than offering every arm and taking it back.
const EARLY_ATTEMPTS: u32 = if MODEL { 0 } else { 3 };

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
    let mut arms = Arms::new();
    event.arms(&mut arms);
    // SAFETY: `choice` stays where it is until it is dropped, which withdraws any offers.
    let round = unsafe { block(&arms, signal) };
    drop(arms);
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
    let mut arms = Arms::new();
    event.arms(&mut arms);
    let won = arms.attempt();
    drop(arms);
    won.then(|| conclude(&mut event))
}

/// # Safety
/// As for [`Arms::start`].
unsafe fn block(arms: &Arms<'_>, signal: &Signal) -> Round {
    for _ in 0..EARLY_ATTEMPTS {
        if arms.attempt() {
            return Round::Won;
        }
        std::hint::spin_loop();
    }
    // SAFETY: passed on from the caller.
    let mut round = unsafe { arms.start(signal) };
    while let Round::Offered(timeout) = round {
        let mut wait = Wait::until(timeout.map(|(due, _)| due));
        wait.block(|| signal.is_finished().then_some(()), |waker| _ = signal.arm(waker));
        // SAFETY: as above.
        round = unsafe { arms.resume(signal, timeout) };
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
    timeout: Option<(Instant, usize)>,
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

    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<E::Value> {
        // SAFETY: nothing is moved out; the event is only ever dropped in place.
        let this = unsafe { self.get_unchecked_mut() };
        let offered = this.offered;
        let (event, signal) = this.choice.parts();
        if !offered {
            ready!(this.budget.check(cx));
            event.force();
        }
        // Set first, so that a poll after a panic withdraws before it offers again.
        this.offered = true;
        let mut arms = Arms::new();
        event.arms(&mut arms);
        let mut round = Round::Offered(this.timeout);
        if !offered {
            // SAFETY: we are pinned, and dropping the choice withdraws any offers.
            round = unsafe { arms.start(signal) };
        }
        while let Round::Offered(timeout) = round {
            let due = timeout.map(|(due, _)| due);
            if !signal.is_finished()
                && due.is_none_or(|due| Instant::now() < due)
                && signal.arm(cx.waker())
            {
                this.alarm = due.map(|due| Alarm::set(due, cx.waker()));
                this.timeout = timeout;
                return Poll::Pending;
            }
            // SAFETY: as above.
            round = unsafe { arms.resume(signal, timeout) };
        }
        drop(arms);
        (this.offered, this.alarm) = (false, None);
        Budget::spend();
        let poll = match round {
            Round::Dead(site) if this.ends => endless::end_task(site),
            Round::Dead(_) => Poll::Pending,
            _ => Poll::Ready(conclude(event)),
        };
        if poll.is_ready() {
            this.choice.event = None;
        }
        poll
    }
}
