//! The protocol that commits exactly one arm of a choice.
//!
//! A choice first *attempts* each arm in random order. It is not on offer then, so nobody else can
//! commit it. Failing that, it *offers* every arm under one signal, which a partner claims. If an
//! offer finds a partner already there, the choice takes all its offers back and attempts again.
//!
//! Invariant: a choice never attempts while it is on offer. So a commit is a single
//! compare-and-swap, on the partner's side, and a choice cannot meet itself.

use std::time::Instant;

use fastrand::Rng;
use smallvec::SmallVec;

use super::{Arm, Standing};
use crate::channel::Source;
use crate::shim::MODEL;
use crate::wait::Signal;

/// The leaves of an event.
pub struct Arms<'a> {
    leaves: SmallVec<[&'a dyn Arm; 16]>,
    /// In a biased choice, where each group of equally good leaves ends, best group first.
    ranks: SmallVec<[u32; 8]>,
    pub(super) biased: bool,
}

/// How a choice stands.
#[derive(Clone, Copy)]
pub(super) enum Round {
    Won,
    /// Every arm that could happen is on offer. The earliest timeout is given with its index.
    Offered(Option<(Instant, usize)>),
    /// No arm can ever happen. The site is that of one of their channels.
    Dead(Option<Source>),
}

fn random_below(bound: usize) -> usize {
    if MODEL { 0 } else { fastrand::usize(..bound) }
}

/// Gives each ready arm the same chance. A random start would favour one that follows idle arms.
#[inline(always)]
fn attempt_fairly(arms: &[&dyn Arm]) -> bool {
    match arms {
        [only] => only.attempt(),
        [a, b] if random_below(2) == 0 => a.attempt() || b.attempt(),
        [a, b] => b.attempt() || a.attempt(),
        _ => attempt_shuffled(arms),
    }
}

#[inline(never)]
fn attempt_shuffled(arms: &[&dyn Arm]) -> bool {
    let mut random = if MODEL { Rng::with_seed(0) } else { Rng::with_seed(fastrand::u64(..)) };
    let mut untried: SmallVec<[&dyn Arm; 16]> = SmallVec::from_slice(arms);
    let untried = &mut untried[..];
    (0..untried.len()).rev().any(|last| {
        let drawn = random.usize(..last + 1);
        untried.swap(drawn, last);
        untried[last].attempt()
    })
}

impl<'a> Arms<'a> {
    #[inline]
    pub(super) fn new() -> Self {
        Arms { leaves: SmallVec::new(), ranks: SmallVec::new(), biased: false }
    }

    #[inline]
    pub(crate) fn push(&mut self, arm: &'a dyn Arm) {
        self.leaves.push(arm);
    }

    /// In a biased choice, lets the leaves so far win over all later ones.
    #[inline]
    pub(super) fn close_rank(&mut self) {
        if self.biased {
            self.ranks.push(self.leaves.len() as u32);
        }
    }

    /// Commits one arm that is ready.
    pub(super) fn attempt(&self) -> bool {
        let mut start = 0;
        for end in self.ranks.iter().map(|end| *end as usize) {
            if attempt_fairly(&self.leaves[start..end]) {
                return true;
            }
            start = end;
        }
        attempt_fairly(&self.leaves[start..])
    }

    /// Attempts and offers until an arm has won, all are on offer, or all are dead.
    ///
    /// # Safety
    /// As for [`Arm::offer`]. No arm is on offer yet.
    pub(super) unsafe fn start(&self, signal: &Signal) -> Round {
        loop {
            if self.attempt() {
                return Round::Won;
            }
            signal.reset();
            // SAFETY: passed on from the caller.
            match unsafe { self.offer(signal) } {
                Some(round) => return round,
                None if self.withdraw(signal) => return Round::Won,
                None => {}
            }
        }
    }

    /// Offers every arm, or stops with `None` at one that is ready.
    ///
    /// # Safety
    /// As for [`Arm::offer`].
    unsafe fn offer(&self, signal: &Signal) -> Option<Round> {
        let (mut alive, mut site) = (false, None);
        let mut earliest: Option<(Instant, usize)> = None;
        let mut ties = 1;
        for (index, arm) in self.leaves.iter().enumerate() {
            // SAFETY: passed on from the caller.
            match unsafe { arm.offer(signal) } {
                Standing::Ready => return None,
                Standing::Dead(at) => site = site.or(at),
                Standing::Offered | Standing::Due(None) => alive = true,
                Standing::Due(Some(due)) => {
                    alive = true;
                    let best = earliest.map(|(best, _)| best);
                    if best.is_none_or(|best| due < best) {
                        (earliest, ties) = (Some((due, index)), 1);
                    } else if best == Some(due) && !self.biased {
                        ties += 1;
                        earliest =
                            if random_below(ties) == 0 { Some((due, index)) } else { earliest };
                    }
                }
            }
        }
        Some(if alive { Round::Offered(earliest) } else { Round::Dead(site) })
    }

    /// Takes back every offer, and says whether a partner completed one.
    fn withdraw(&self, signal: &Signal) -> bool {
        signal.cancel();
        self.leaves.iter().fold(false, |won, arm| arm.withdraw() | won)
    }

    /// Goes on once the signal is finished or `timeout` is due. A finished signal with no winner
    /// means that an arm has died.
    ///
    /// # Safety
    /// As for [`Arm::offer`].
    pub(super) unsafe fn resume(
        &self,
        signal: &Signal,
        timeout: Option<(Instant, usize)>,
    ) -> Round {
        let is_due =
            |(due, index): (Instant, usize)| Instant::now() >= due && self.leaves[index].attempt();
        if self.withdraw(signal) || timeout.is_some_and(is_due) {
            return Round::Won;
        }
        // SAFETY: passed on from the caller, and every offer is withdrawn.
        unsafe { self.start(signal) }
    }
}
