//! The two locks.

use loom::cell::Cell;
use loom::future::block_on;
use loom::sync::Arc;

use super::*;
use crate::{mutex, reentrant_lock};

#[test]
fn a_mutex_admits_one_at_a_time() {
    explore(4, || {
        let count = mutex(Cell::new(0));
        let increment = |count: &Cell<u8>| count.set(count.get() + 1);
        let other = beside(&count, move |count| increment(&block_on(count.lock_async())));
        increment(&count.lock());
        other.join();
        assert_eq!(count.lock().get(), 2);
    });
}

#[test]
fn a_cancelled_wait_passes_the_mutex_on() {
    explore(4, || {
        let shared = mutex(());
        let held = shared.lock();
        let other = beside(&shared, |shared| _ = poll_once(std::pin::pin!(shared.lock_async())));
        drop(held);
        drop(shared.lock());
        other.join();
    });
}

#[test]
fn a_reentrant_lock_is_held_until_its_last_release() {
    explore(3, || {
        let shared = (reentrant_lock(), Arc::new(loom::sync::atomic::AtomicU8::new(0)));
        let visit = |(lock, inside): (crate::Lock, Arc<loom::sync::atomic::AtomicU8>)| {
            use std::sync::atomic::Ordering::Relaxed;
            lock.acquire();
            assert_eq!(inside.swap(1, Relaxed), 0);
            lock.acquire();
            lock.release();
            inside.store(0, Relaxed);
            lock.release();
        };
        beside(&shared, visit);
        visit(shared);
    });
}
