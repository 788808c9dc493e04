//! A value behind a lock that is not re-entrant.
//!
//! Invariant: a guard exists exactly while its owner holds the token.

use std::cell::UnsafeCell;
use std::fmt;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use super::Token;
use crate::chan::by_identity;

/// Creates a lock around `value`.
///
/// ```
/// # use cml_runtime as cml;
/// let count = cml::mutex(0);
/// let theirs = count.clone();
/// cml::join(cml::spawn(move || *theirs.lock() += 1));
/// assert_eq!(*count.lock(), 1);
/// ```
#[must_use]
#[track_caller]
pub fn mutex<T>(value: T) -> Mutex<T> {
    Mutex { shared: Arc::new(Shared { token: Token::new(), value: UnsafeCell::new(value) }) }
}

/// A handle to a value that one thread or task at a time may use. Clones refer to the same value.
///
/// It is not re-entrant, and a panic does not poison it.
pub struct Mutex<T> {
    shared: Arc<Shared<T>>,
}

struct Shared<T> {
    token: Token,
    value: UnsafeCell<T>,
}

// SAFETY: the token lets one thread at a time reach the value.
unsafe impl<T: Send> Sync for Shared<T> {}
impl<T> UnwindSafe for Shared<T> {}
impl<T> RefUnwindSafe for Shared<T> {}

impl<T> Mutex<T> {
    /// Blocks until the lock is free, and holds it until the guard is dropped.
    ///
    /// Waiters are served in order. A caller that already holds the lock waits for ever.
    pub fn lock(&self) -> MutexGuard<'_, T> {
        self.shared.token.take();
        MutexGuard { shared: &self.shared, borrows: PhantomData }
    }

    /// Waits until the lock is free, and holds it until the guard is dropped.
    ///
    /// # Cancel safety
    ///
    /// A wait that is dropped loses its turn and leaves the lock to the next.
    pub async fn lock_async(&self) -> MutexGuard<'_, T> {
        self.shared.token.take_async().await;
        MutexGuard { shared: &self.shared, borrows: PhantomData }
    }
}

impl<T> Clone for Mutex<T> {
    fn clone(&self) -> Self {
        Mutex { shared: Arc::clone(&self.shared) }
    }
}

by_identity!(Mutex<T>, shared.token);

/// Access to the value of a [`Mutex`]. It may be held across an `.await`.
#[must_use = "the lock is released as soon as the guard is dropped"]
pub struct MutexGuard<'a, T> {
    shared: &'a Shared<T>,
    /// Makes the guard `Sync` only if the value is.
    borrows: PhantomData<&'a mut T>,
}

impl<T> Deref for MutexGuard<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: we hold the token.
        unsafe { &*self.shared.value.get() }
    }
}

impl<T> DerefMut for MutexGuard<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: we hold the token, and the guard is borrowed for as long.
        unsafe { &mut *self.shared.value.get() }
    }
}

impl<T> Drop for MutexGuard<'_, T> {
    fn drop(&mut self) {
        self.shared.token.put_back();
    }
}

impl<T: fmt::Debug> fmt::Debug for MutexGuard<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        T::fmt(self, f)
    }
}

impl<T: fmt::Display> fmt::Display for MutexGuard<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        T::fmt(self, f)
    }
}
