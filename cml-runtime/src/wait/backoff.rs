//! Waiting out another thread's few instructions: a lock, a cursor, or a seat being served.
//!
//! Invariant: the spinning is bounded. If the other thread was preempted, the core is given up.

use std::time::Duration;

/// Round `n` spins for `2^n` pauses, up to here.
const LAST_SPIN: u32 = 7;
const LAST_YIELD: u32 = 64;

#[derive(Clone, Copy)]
pub(crate) enum Backoff {
    /// Looks again at once: the other thread may be waiting for us next.
    Brief = 0,
    /// Stays away for some microseconds. Two threads that take turns at one cache line get less
    /// done than one that has it to itself.
    Aloof = LAST_SPIN as isize,
}

impl Backoff {
    /// Repeats `attempt` until it gives a value.
    #[inline]
    pub(crate) fn until<R>(self, mut attempt: impl FnMut() -> Option<R>) -> R {
        let mut round = self as u32;
        loop {
            match attempt() {
                Some(result) => return result,
                None => pause(&mut round),
            }
        }
    }
}

#[cold]
fn pause(round: &mut u32) {
    if crate::shim::await_change() {
        return;
    }
    if *round <= LAST_SPIN {
        (0..1 << *round).for_each(|_| std::hint::spin_loop());
    } else if *round <= LAST_YIELD {
        std::thread::yield_now();
    } else {
        // A yield never reaches a thread of lower priority.
        std::thread::sleep(Duration::from_micros(50));
    }
    *round = round.saturating_add(1);
}
