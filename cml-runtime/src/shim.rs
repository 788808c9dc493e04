//! The primitives that protocols are built from: std's, or loom's when the models are compiled.
//!
//! Invariant: all memory that threads share goes through these types, so loom sees every access.

use std::mem::MaybeUninit;

#[cfg(all(test, cml_loom))]
pub(crate) use loom::{
    alloc,
    cell::{Cell, UnsafeCell},
    sync::Mutex,
    thread, thread_local,
};
#[cfg(not(all(test, cml_loom)))]
pub(crate) use std::{
    alloc,
    cell::Cell,
    sync::{Mutex, atomic},
    thread, thread_local,
};

#[cfg(all(test, cml_loom))]
pub(crate) use crate::models::atomic;

/// Whether loom is in charge. It needs determinism, so models skip spinning, clocks and shuffles.
pub(crate) const MODEL: bool = cfg!(all(test, cml_loom));

#[cfg(not(all(test, cml_loom)))]
pub(crate) struct UnsafeCell<T>(std::cell::UnsafeCell<T>);

#[cfg(not(all(test, cml_loom)))]
impl<T> UnsafeCell<T> {
    #[inline]
    pub(crate) fn new(value: T) -> Self {
        Self(std::cell::UnsafeCell::new(value))
    }

    #[inline]
    pub(crate) fn with_mut<R>(&self, access: impl FnOnce(*mut T) -> R) -> R {
        access(self.0.get())
    }
}

/// In a model, waits for a change of the atomic just read. Says whether this is a model.
#[inline(always)]
pub(crate) fn await_change() -> bool {
    #[cfg(all(test, cml_loom))]
    atomic::await_change();
    MODEL
}

/// Room for one value. Some atomic elsewhere says whether it is full, and whose turn it is.
pub(crate) struct Slot<T>(UnsafeCell<MaybeUninit<T>>);

impl<T> Slot<T> {
    #[inline]
    pub(crate) fn empty() -> Self {
        Self(UnsafeCell::new(MaybeUninit::uninit()))
    }

    /// # Safety
    /// The caller has the slot to itself.
    #[inline]
    pub(crate) unsafe fn put(&self, value: T) {
        // SAFETY: access is exclusive.
        self.0.with_mut(|slot| unsafe { slot.cast::<T>().write(value) });
    }

    /// # Safety
    /// The caller has the slot to itself, and it is full.
    #[inline]
    pub(crate) unsafe fn take(&self) -> T {
        // SAFETY: access is exclusive and the value is there.
        self.0.with_mut(|slot| unsafe { slot.cast::<T>().read() })
    }
}
