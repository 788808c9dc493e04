//! tokio's cooperative budget, which makes a task that is always ready give others a turn.
//!
//! Invariant: an operation yields once at most, and before it has done anything. So it still ends
//! under an executor that runs inside a tokio task, where the budget is never renewed.

use std::task::{Context, Poll};

pub(crate) struct Budget {
    yielded: bool,
}

impl Budget {
    #[inline(always)]
    pub(crate) fn new() -> Self {
        Budget { yielded: false }
    }

    /// Pays for an operation that is about to begin.
    #[inline(always)]
    pub(crate) fn spend(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        if charge() || self.yielded {
            self.yielded = false;
            return Poll::Ready(());
        }
        self.yielded = true;
        cx.waker().wake_by_ref();
        Poll::Pending
    }
}

#[inline(always)]
fn charge() -> bool {
    #[cfg(feature = "tokio")]
    {
        let mut unheard = Context::from_waker(std::task::Waker::noop());
        tokio::task::coop::poll_proceed(&mut unheard).map(|unit| unit.made_progress()).is_ready()
    }
    #[cfg(not(feature = "tokio"))]
    true
}
