//! Hints to the processor about its cache.
//!
//! Invariant: none of them changes memory, so a target without one loses only speed.

/// Asks for the cache line of `target` in a writable state. A load that an atomic update follows
/// would otherwise fetch the line twice: once to share it and once to own it.
#[inline(always)]
pub(crate) fn prefetch_for_write<T>(target: *const T) {
    #[cfg(all(target_arch = "x86_64", not(miri)))]
    // SAFETY: a prefetch is a hint that never faults and changes no memory.
    unsafe {
        std::arch::asm!("prefetchw [{}]", in(reg) target, options(nostack, readonly, preserves_flags));
    }
    let _ = target;
}

/// Asks for the cache line of `target`, to read it soon.
#[inline(always)]
pub(crate) fn prefetch<T>(target: *const T) {
    #[cfg(all(target_arch = "x86_64", not(miri)))]
    // SAFETY: a prefetch is a hint that never faults and changes no memory.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(target.cast());
    }
    let _ = target;
}
