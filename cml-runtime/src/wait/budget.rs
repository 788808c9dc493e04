//! tokio's cooperative budget, which makes a task that is always ready give others a turn.
//!
//! Invariant: an operation yields once at most, and before it has done anything. So it still ends
//! under an executor that runs inside a tokio task, where the budget is never renewed.

use std::cell::Cell;
use std::task::{Context, Poll};

use crate::shim::MODEL;

/// A queue that need not wait is so quick that this many of its operations cost one unit.
const QUICK_OPERATIONS: u8 = 16;

thread_local! {
    static QUICK: Cell<u8> = const { Cell::new(0) };
}

pub(crate) struct Budget {
    yielded: bool,
}

impl Budget {
    #[inline(always)]
    pub(crate) fn new() -> Self {
        Budget { yielded: false }
    }

    /// Whether a quick operation may go ahead without the budget.
    #[inline(always)]
    pub(crate) fn waives() -> bool {
        MODEL || !QUICK.replace(QUICK.get().wrapping_add(1)).is_multiple_of(QUICK_OPERATIONS)
    }

    /// Yields if the budget is spent. An operation that is about to begin calls this.
    #[inline(always)]
    pub(crate) fn check(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        #[cfg(feature = "tokio")]
        let remains =
            tokio::task::coop::has_budget_remaining() || crate::thread::hand_off::overdraw();
        #[cfg(not(feature = "tokio"))]
        let remains = true;
        self.yielded = !remains && !self.yielded;
        if self.yielded {
            cx.waker().wake_by_ref();
            return Poll::Pending;
        }
        Poll::Ready(())
    }

    /// Pays for an operation that did not have to wait.
    #[inline]
    pub(crate) fn spend() {
        #[cfg(feature = "tokio")]
        {
            let mut unheard = Context::from_waker(std::task::Waker::noop());
            // Dropping the unit would refund it.
            _ = tokio::task::coop::poll_proceed(&mut unheard).map(std::mem::forget);
        }
    }
}
