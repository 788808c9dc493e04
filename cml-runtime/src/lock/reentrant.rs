//! A lock that its holder may take again.
//!
//! Invariant: a holder is recorded only while it has the token, with the releases that it owes.

use std::future::poll_fn;
use std::ops::DerefMut;
use std::pin::pin;
use std::sync::{Arc, PoisonError};
use std::task::Poll;

use super::Token;
use crate::chan::by_identity;
use crate::shim::{Mutex, thread};

/// Creates a lock that its holder may take again.
///
/// ```
/// # use cml_runtime as cml;
/// let lock = cml::reentrant_lock();
/// lock.acquire();
/// lock.acquire();
/// lock.release();
/// lock.release();
/// ```
#[must_use]
#[track_caller]
pub fn reentrant_lock() -> Lock {
    Lock { shared: Arc::new(Shared { token: Token::new(), held: Mutex::new(None) }) }
}

/// A handle to a re-entrant lock. Clones refer to the same lock.
///
/// Its holder is the current tokio task, or else the current thread. Tasks of other executors
/// therefore count as the thread that polls them.
#[derive(Clone)]
pub struct Lock {
    shared: Arc<Shared>,
}

struct Shared {
    token: Token,
    held: Mutex<Option<(Holder, u64)>>,
}

#[derive(Clone, Copy, PartialEq)]
enum Holder {
    Thread(thread::ThreadId),
    #[cfg(feature = "tokio")]
    Task(tokio::task::Id),
}

impl Holder {
    fn current() -> Self {
        #[cfg(feature = "tokio")]
        if let Some(task) = crate::thread::task::current() {
            return Holder::Task(task);
        }
        Holder::Thread(thread::current().id())
    }
}

impl Lock {
    fn held(&self) -> impl DerefMut<Target = Option<(Holder, u64)>> {
        self.shared.held.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn reenter(&self) -> bool {
        let current = Holder::current();
        self.held()
            .as_mut()
            .filter(|(holder, _)| *holder == current)
            .map(|(_, depth)| *depth += 1)
            .is_some()
    }

    fn enter(&self) {
        *self.held() = Some((Holder::current(), 1));
    }

    /// Blocks until the lock is free or the caller's own, and takes it once more.
    pub fn acquire(&self) {
        if !self.reenter() {
            self.shared.token.take();
            self.enter();
        }
    }

    /// Waits until the lock is free or the caller's own, and takes it once more.
    ///
    /// # Cancel safety
    ///
    /// A wait that is dropped loses its turn and leaves the lock to the next.
    pub async fn acquire_async(&self) {
        let mut token = pin!(self.shared.token.take_async());
        // Another future of the same task may get the lock while this one waits.
        poll_fn(|cx| {
            if self.reenter() {
                Poll::Ready(())
            } else {
                token.as_mut().poll(cx).map(|()| self.enter())
            }
        })
        .await;
    }

    /// Undoes one acquisition. The last one frees the lock.
    ///
    /// # Panics
    ///
    /// If the caller does not hold the lock.
    #[track_caller]
    pub fn release(&self) {
        let mut held = self.held();
        match *held {
            Some((holder, depth)) if holder == Holder::current() => {
                *held = (depth > 1).then_some((holder, depth - 1));
                drop(held);
                if depth == 1 {
                    self.shared.token.put_back();
                }
            }
            _ => {
                drop(held);
                let site = self.shared.token.0.site();
                panic!(
                    "the lock created at {site} was released by a thread or task that does not hold it"
                );
            }
        }
    }
}

by_identity!(Lock, shared.token);
