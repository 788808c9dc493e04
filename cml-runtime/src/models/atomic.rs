//! loom's atomics, with a bound on stale reads and a way to wait for a change. loom would explore
//! every round of a spin loop, so in a model a spinning thread sleeps instead.
//!
//! Invariant: a thread sleeps only after it has read the newest value, and every write wakes it.

use std::cell::{Cell, RefCell};
pub(crate) use std::sync::atomic::Ordering;

use loom::thread::{self, Thread};

// All the threads of a model run on one OS thread, and switch only at loom's own operations.
thread_local! {
    /// How many more loads of this schedule may give an old value. Without a bound, these multiply
    /// the schedules several hundred times.
    pub(super) static STALE_READS: Cell<u32> = const { Cell::new(0) };
    /// The atomic that was read last, and whether a newer value had been written.
    static LAST_READ: Cell<(usize, bool)> = const { Cell::new((0, false)) };
    static SLEEPERS: RefCell<Vec<(usize, Thread)>> = const { RefCell::new(Vec::new()) };
}

/// Waits until the atomic that this thread has just read may give another value.
pub(crate) fn await_change() {
    let (address, stale) = LAST_READ.get();
    if stale {
        return thread::yield_now();
    }
    SLEEPERS.with_borrow_mut(|sleepers| sleepers.push((address, thread::current())));
    thread::park();
    SLEEPERS.with_borrow_mut(|sleepers| {
        sleepers.retain(|(_, sleeper)| sleeper.id() != thread::current().id())
    });
}

macro_rules! atomics {
    ($($name:ident($int:ty)),*) => {$(
        pub(crate) struct $name {
            atomic: loom::sync::atomic::$name,
            newest: Cell<$int>,
        }

        #[allow(dead_code, reason = "not every width needs every operation")]
        impl $name {
            pub(crate) fn new(value: $int) -> Self {
                Self { atomic: loom::sync::atomic::$name::new(value), newest: Cell::new(value) }
            }

            fn read(&self, value: $int) -> $int {
                LAST_READ.set((std::ptr::from_ref(self).addr(), value != self.newest.get()));
                value
            }

            fn wrote(&self, value: $int) {
                self.newest.set(value);
                let address = std::ptr::from_ref(self).addr();
                let sleepers = SLEEPERS.with_borrow(Clone::clone);
                sleepers.iter().filter(|(awaited, _)| *awaited == address).for_each(|(_, sleeper)| sleeper.unpark());
            }

            pub(crate) fn load(&self, order: Ordering) -> $int {
                if STALE_READS.get() == 0 {
                    // An exchange that fails reads the newest value.
                    return self.compare_exchange(<$int>::MAX, 0, order, order).unwrap_err();
                }
                let value = self.read(self.atomic.load(order));
                STALE_READS.set(STALE_READS.get().saturating_sub(u32::from(LAST_READ.get().1)));
                value
            }

            pub(crate) fn store(&self, value: $int, order: Ordering) {
                self.atomic.store(value, order);
                self.wrote(value);
            }

            pub(crate) fn compare_exchange(&self, old: $int, new: $int, success: Ordering, failure: Ordering) -> Result<$int, $int> {
                let result = self.atomic.compare_exchange(old, new, success, failure);
                result.inspect(|_| self.wrote(new)).map_err(|found| self.read(found))
            }

            pub(crate) fn fetch_update(&self, success: Ordering, failure: Ordering, update: impl Fn($int) -> Option<$int>) -> Result<$int, $int> {
                let mut old = self.load(failure);
                loop {
                    match self.compare_exchange(old, update(old).ok_or(old)?, success, failure) {
                        Ok(old) => return Ok(old),
                        Err(found) => old = found,
                    }
                }
            }

            pub(crate) fn fetch_add(&self, value: $int, order: Ordering) -> $int {
                let old = self.atomic.fetch_add(value, order);
                self.wrote(old.wrapping_add(value));
                old
            }

            pub(crate) fn fetch_or(&self, value: $int, order: Ordering) -> $int {
                let old = self.atomic.fetch_or(value, order);
                self.wrote(old | value);
                old
            }

            pub(crate) fn fetch_and(&self, value: $int, order: Ordering) -> $int {
                let old = self.atomic.fetch_and(value, order);
                self.wrote(old & value);
                old
            }
        }
    )*};
}

atomics!(AtomicU8(u8), AtomicU32(u32), AtomicU64(u64));
