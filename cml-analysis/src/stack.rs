//! A stack that is deep enough for any block within the limits on nesting.
//!
//! The compiler's token interface is tied to its thread, so a new thread will not do: the stack is
//! switched in place. `stacker` needs a C compiler, so it serves only where `corosensei` cannot.
//! `Cargo.toml` lists the same hosts.

/// Only the pages that are touched cost memory.
const STACK_BYTES: usize = 256 << 20;

/// If the system refuses the memory, the work runs on the thread's own stack.
#[cfg(any(
    all(unix, any(target_arch = "x86_64", target_arch = "aarch64")),
    all(windows, target_arch = "x86_64")
))]
pub fn with_deep_stack<T>(work: impl FnOnce() -> T) -> T {
    match corosensei::stack::DefaultStack::new(STACK_BYTES) {
        Ok(stack) => corosensei::on_stack(stack, work),
        Err(_) => work(),
    }
}

#[cfg(not(any(
    all(unix, any(target_arch = "x86_64", target_arch = "aarch64")),
    all(windows, target_arch = "x86_64")
)))]
pub fn with_deep_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::grow(STACK_BYTES, work)
}
