//! Waiting out another thread's few instructions: a lock, a cursor, or a seat being served.
//!
//! Invariant: the spinning is bounded. If the other thread was preempted, the core is given up.

use std::time::Duration;

const SPIN_ROUNDS: u32 = 6;
const YIELD_ROUNDS: u32 = 64;

pub(crate) struct Backoff(u32);

impl Backoff {
    /// Repeats `attempt` until it gives a value.
    #[inline]
    pub(crate) fn until<R>(mut attempt: impl FnMut() -> Option<R>) -> R {
        let mut backoff = Backoff(0);
        loop {
            match attempt() {
                Some(result) => return result,
                None => backoff.pause(),
            }
        }
    }

    #[cold]
    fn pause(&mut self) {
        if crate::shim::await_change() {
            return;
        }
        if self.0 < SPIN_ROUNDS {
            (0..1 << self.0).for_each(|_| std::hint::spin_loop());
        } else if self.0 < YIELD_ROUNDS {
            std::thread::yield_now();
        } else {
            // A yield never reaches a thread of lower priority.
            std::thread::sleep(Duration::from_micros(50));
        }
        self.0 = self.0.saturating_add(1);
    }
}
