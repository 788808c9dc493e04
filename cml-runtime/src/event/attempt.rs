//! Committing one of the arms that are ready, while the choice is not on offer.
//!
//! Invariant: ready arms of one rank have the same chance, since each try is drawn evenly from the
//! arms left. A random start would favour an arm that follows idle ones.

use smallvec::SmallVec;

use super::{Arm, Compose, Visitor};
use crate::shim::MODEL;

#[inline]
pub(super) fn random_below(bound: usize) -> usize {
    if MODEL || bound == 1 { 0 } else { fastrand::usize(..bound) }
}

/// As [`attempt_listed`], but needs no list if its first draw is ready or there are only two arms.
#[inline(always)]
pub(super) fn attempt(event: &impl Compose) -> bool {
    let mut count = 0;
    event.arms(&mut |_: &dyn Arm| count += 1);
    if count > 1 && event.is_biased() {
        return attempt_listed(event);
    }
    match count {
        0..=2 => {
            let first = random_below(count.max(1));
            for step in 0..count {
                if attempt_at(event, first ^ step) {
                    return true;
                }
            }
            false
        }
        _ => attempt_at(event, random_below(count)) || attempt_listed(event),
    }
}

/// Attempts the arm at `index`.
#[inline(always)]
pub(super) fn attempt_at(event: &impl Compose, index: usize) -> bool {
    let mut pick = Pick { ahead: index, won: false };
    event.arms(&mut pick);
    pick.won
}

struct Pick {
    ahead: usize,
    won: bool,
}

impl Visitor<'_> for Pick {
    #[inline(always)]
    fn arm(&mut self, arm: &dyn Arm) {
        if self.ahead == 0 {
            self.won = arm.attempt();
        }
        self.ahead = self.ahead.wrapping_sub(1);
    }
}

/// Attempts the arms that are not idle, until one wins.
#[inline(never)]
pub(super) fn attempt_listed(event: &impl Compose) -> bool {
    let mut list = Candidates { arms: SmallVec::new(), biased: event.is_biased(), won: false };
    event.arms(&mut list);
    list.draw();
    list.won
}

/// The arms of the current rank that may be ready.
struct Candidates<'a> {
    arms: SmallVec<[&'a dyn Arm; 16]>,
    biased: bool,
    won: bool,
}

impl<'a> Visitor<'a> for Candidates<'a> {
    #[inline(always)]
    fn arm(&mut self, arm: &'a dyn Arm) {
        if !self.won && !arm.is_idle() {
            self.arms.push(arm);
        }
    }

    #[inline(always)]
    fn close_rank(&mut self) {
        if self.biased {
            self.draw();
        }
    }
}

impl Candidates<'_> {
    fn draw(&mut self) {
        while !self.won && !self.arms.is_empty() {
            self.won = self.arms.swap_remove(random_below(self.arms.len())).attempt();
        }
    }
}
