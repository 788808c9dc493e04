//! A per-thread free list of channel memory, so that a reply channel costs no allocation.
//!
//! Invariant: list `n` holds at most `DEPTH` unused blocks of `n` cache lines, each from the global
//! allocator.

use std::alloc::{Layout, handle_alloc_error};
use std::cell::Cell;
use std::ptr::NonNull;

use crate::shim::{MODEL, alloc};

const LINE: usize = 64;
const LISTS: usize = 12;
const DEPTH: usize = 16;

/// The start of an unused block.
#[derive(Clone, Copy)]
struct Free {
    next: Option<NonNull<Free>>,
    depth: usize,
}

struct Pool([Cell<Option<NonNull<Free>>>; LISTS]);

thread_local! {
    static POOL: Pool = const { Pool([const { Cell::new(None) }; LISTS]) };
}

impl Pool {
    #[inline]
    fn pop(&self, list: usize) -> Option<NonNull<Free>> {
        let block = self.0[list].get()?;
        // SAFETY: a listed block starts with a `Free`.
        self.0[list].set(unsafe { block.read() }.next);
        Some(block)
    }

    /// # Safety
    /// `block` is an unused allocation of `list` cache lines.
    #[inline]
    unsafe fn push(&self, list: usize, block: NonNull<Free>) -> bool {
        let next = self.0[list].get();
        // SAFETY: a listed block starts with a `Free`.
        let depth = next.map_or(0, |next| unsafe { next.read() }.depth) + 1;
        if depth <= DEPTH {
            // SAFETY: the block is unused and large enough.
            unsafe { block.write(Free { next, depth }) };
            self.0[list].set(Some(block));
        }
        depth <= DEPTH
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        for list in 1..LISTS {
            while let Some(block) = self.pop(list) {
                // SAFETY: this is the layout that the blocks of the list were allocated with.
                unsafe {
                    let layout = Layout::from_size_align_unchecked(list * LINE, LINE);
                    alloc::dealloc(block.as_ptr().cast(), layout);
                }
            }
        }
    }
}

#[inline(always)]
fn list_of<C>() -> Option<usize> {
    let list = size_of::<C>() / LINE;
    // Models see every allocation, so that they catch leaks.
    (!MODEL && align_of::<C>() == LINE && list < LISTS).then_some(list)
}

/// Uninitialised memory for a `C`.
#[inline]
pub(super) fn allocate<C>() -> NonNull<C> {
    const { assert!(size_of::<C>() >= LINE) };
    if let Some(list) = list_of::<C>()
        && let Ok(Some(block)) = POOL.try_with(|pool| pool.pop(list))
    {
        return block.cast();
    }
    let layout = Layout::new::<C>();
    // SAFETY: the size is not zero.
    let block = unsafe { alloc::alloc(layout) };
    NonNull::new(block.cast()).unwrap_or_else(|| handle_alloc_error(layout))
}

/// Drops a value and gives up its memory.
///
/// # Safety
/// `value` came from [`allocate`], is initialised, and is not used again.
#[inline]
pub(super) unsafe fn destroy<C>(value: NonNull<C>) {
    // SAFETY: the caller gives up the value, whose layout is that of its list.
    unsafe {
        value.drop_in_place();
        let keep = |list| POOL.try_with(|pool| pool.push(list, value.cast())) == Ok(true);
        if !list_of::<C>().is_some_and(keep) {
            alloc::dealloc(value.as_ptr().cast(), Layout::new::<C>());
        }
    }
}
