//! Attempting a choice again before a thread offers it. A partner that has just been served is often
//! back soon, and an attempt costs less than offering every arm and taking it back.
//!
//! Invariant: what a thread has learnt changes only the speed.

use std::cell::Cell;

use crate::shim::MODEL;

const MOST_GLANCES: u32 = 16;
/// Glances are halved each time that they fail, down to none. After this many failures they are
/// tried in full again: the partner may have got a core, or have stopped being a choice itself.
const RETRIAL: u32 = 256;

thread_local! {
    static FAILURES: Cell<u32> = const { Cell::new(0) };
}

/// Repeats `attempt` for as long as that has lately paid, and says whether it succeeded.
#[inline]
pub(crate) fn glance(mut attempt: impl FnMut() -> bool) -> bool {
    let failures = FAILURES.get();
    let glances = if MODEL { 0 } else { MOST_GLANCES.unbounded_shr(failures) };
    let won = (0..glances).any(|_| {
        std::hint::spin_loop();
        attempt()
    });
    FAILURES.set(if won { 0 } else { (failures + 1) % RETRIAL });
    won
}
