//! A task's waker. It offers the task for a hand-off, unless those have stopped paying on this
//! thread: then its clones are tokio's own waker, which is the shorter way through the scheduler.
//!
//! Invariant: each waker with one of these tables, but for a lent one, owns a count of its task.

use std::borrow::Cow;
use std::cell::Cell;
use std::marker::PhantomData;
use std::mem::ManuallyDrop;
use std::ptr;
use std::sync::Arc;
use std::task::{RawWaker, RawWakerVTable, Waker};

use super::hand_off;
use super::task::Runnable;

thread_local! {
    /// A task of which this thread owns a count, to be given to the next clone of its waker.
    static SPARE: Cell<*const ()> = const { Cell::new(ptr::null()) };
}

/// Gives `poll`, which does not unwind, a waker that costs no count. Its first clone takes the
/// `spare` count of the same task, which is given back if there was no clone.
#[inline(always)]
pub(super) fn lend<T: Runnable + 'static, R>(
    task: &Arc<T>,
    spare: Option<Arc<T>>,
    poll: impl FnOnce(&Waker) -> R,
) -> (R, Option<Arc<T>>) {
    // SAFETY: the table's functions keep the contract of `RawWaker`, for a task that is `Send` and
    // `Sync`. This waker borrows our count, and can be neither dropped nor woken by value.
    let waker =
        ManuallyDrop::new(unsafe { Waker::new(Arc::as_ptr(task).cast(), Table::<T>::FUNCTIONS) });
    let outer = SPARE.replace(spare.map_or(ptr::null(), |spare| Arc::into_raw(spare).cast()));
    let polled = poll(&waker);
    let unused = SPARE.replace(outer);
    // SAFETY: a nested call restores what it found, so this is the pointer that we stored.
    (polled, (!unused.is_null()).then(|| unsafe { Arc::from_raw(unused.cast()) }))
}

/// Each function is given the pointer of an `Arc<T>` whose count the waker owns or borrows.
struct Table<T>(PhantomData<T>);

impl<T: Runnable + 'static> Table<T> {
    const FUNCTIONS: &RawWakerVTable =
        &RawWakerVTable::new(Self::clone, Self::wake, Self::wake_by_ref, Self::drop);

    #[inline]
    unsafe fn clone(task: *const ()) -> RawWaker {
        if hand_off::is_cold()
            // SAFETY: the waker keeps the task alive.
            && let Some(home) = unsafe { &*task.cast::<T>() }.core().home_waker()
        {
            let home = ManuallyDrop::new(home.clone());
            return RawWaker::new(home.data(), home.vtable());
        }
        if SPARE.get() == task {
            SPARE.set(ptr::null());
        } else {
            // SAFETY: as above. The new count is the new waker's.
            unsafe { Arc::increment_strong_count(task.cast::<T>()) };
        }
        RawWaker::new(task, Self::FUNCTIONS)
    }

    unsafe fn wake(task: *const ()) {
        // SAFETY: the waker is consumed, and gives us its count.
        hand_off::wake(Cow::Owned(unsafe { Arc::from_raw(task.cast::<T>()) }));
    }

    unsafe fn wake_by_ref(task: *const ()) {
        // SAFETY: the count stays with the waker, since this is never dropped.
        let task = ManuallyDrop::new(unsafe { Arc::from_raw(task.cast::<T>()) });
        hand_off::wake(Cow::Borrowed(&task));
    }

    unsafe fn drop(task: *const ()) {
        // SAFETY: the waker is gone, and its count with it.
        unsafe { Arc::decrement_strong_count(task.cast::<T>()) };
    }
}
