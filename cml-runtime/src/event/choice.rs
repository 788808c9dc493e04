//! The protocol that commits exactly one arm of a choice.
//!
//! A choice first [*attempts*](super::attempt) its arms. It is not on offer then, so nobody else can
//! commit it. Failing that, it *offers* every arm under one signal, which a partner claims. If an
//! offer finds a partner already there, the choice takes all its offers back and attempts again.
//!
//! Invariant: a choice never attempts while it is on offer. So a commit is a single
//! compare-and-swap, on the partner's side, and a choice cannot meet itself.

use std::time::Instant;

use super::attempt::{attempt_at, attempt_listed, random_below};
use super::{Arm, Compose, Standing, Visitor};
use crate::channel::Source;
use crate::wait::Signal;

/// The earliest timeout of a choice, and the index of its arm.
pub(super) type Timeout = Option<(Instant, usize)>;

/// How a choice stands.
#[derive(Clone, Copy)]
pub(super) enum Round {
    Won,
    /// Every arm that could happen is on offer.
    Offered(Timeout),
    /// No arm can ever happen. The site is that of one of their channels.
    Dead(Option<Source>),
}

/// After an attempt has failed, goes on until an arm has won, all are on offer, or all are dead.
///
/// # Safety
/// As for [`Arm::offer`]. No arm is on offer yet.
#[inline(never)]
pub(super) unsafe fn offer(event: &impl Compose, signal: &Signal) -> Round {
    loop {
        signal.reset();
        let mut offers = Offers::new(signal, event.is_biased());
        event.arms(&mut offers);
        match offers {
            Offers { ready: false, alive: true, earliest, .. } => return Round::Offered(earliest),
            Offers { ready: false, site, .. } => return Round::Dead(site),
            _ if withdraw(event, signal) || attempt_listed(event) => return Round::Won,
            _ => {}
        }
    }
}

/// Goes on once the signal is finished or `timeout` is due. A finished signal with no winner means
/// that an arm has died.
///
/// # Safety
/// As for [`Arm::offer`].
#[inline]
pub(super) unsafe fn resume(event: &impl Compose, signal: &Signal, timeout: Timeout) -> Round {
    if withdraw(event, signal) || attempt_again(event, timeout) {
        return Round::Won;
    }
    // SAFETY: passed on from the caller, and every offer is withdrawn.
    unsafe { offer(event, signal) }
}

#[cold]
fn attempt_again(event: &impl Compose, timeout: Timeout) -> bool {
    let is_due = |(due, index)| Instant::now() >= due && attempt_at(event, index);
    timeout.is_some_and(is_due) || attempt_listed(event)
}

/// Takes back every offer, and says whether a partner completed one.
fn withdraw(event: &impl Compose, signal: &Signal) -> bool {
    signal.cancel();
    let mut won = false;
    event.arms(&mut |arm: &dyn Arm| won |= arm.withdraw());
    won
}

/// Offers each arm, until one is ready. Only [`offer`] makes one, so its contract holds here.
struct Offers<'a> {
    signal: &'a Signal,
    biased: bool,
    index: usize,
    ready: bool,
    alive: bool,
    site: Option<Source>,
    earliest: Timeout,
    /// How many arms are due at the earliest time.
    ties: usize,
}

impl<'a> Offers<'a> {
    #[inline(always)]
    fn new(signal: &'a Signal, biased: bool) -> Self {
        let (ready, alive, site, earliest) = (false, false, None, None);
        Offers { signal, biased, index: 0, ready, alive, site, earliest, ties: 0 }
    }

    #[inline]
    fn note_timeout(&mut self, due: Instant) {
        let best = self.earliest.map(|(best, _)| best);
        if best.is_none_or(|best| due < best) {
            (self.earliest, self.ties) = (Some((due, self.index)), 1);
        } else if best == Some(due) && !self.biased {
            self.ties += 1;
            if random_below(self.ties) == 0 {
                self.earliest = Some((due, self.index));
            }
        }
    }
}

impl Visitor<'_> for Offers<'_> {
    #[inline(always)]
    fn arm(&mut self, arm: &dyn Arm) {
        if self.ready {
            return;
        }
        // SAFETY: the caller of `offer` keeps the arms and the signal in place.
        match unsafe { arm.offer(self.signal) } {
            Standing::Ready => self.ready = true,
            Standing::Dead(at) => self.site = self.site.or(at),
            Standing::Offered | Standing::Due(None) => self.alive = true,
            Standing::Due(Some(due)) => {
                self.alive = true;
                self.note_timeout(due);
            }
        }
        self.index += 1;
    }
}
