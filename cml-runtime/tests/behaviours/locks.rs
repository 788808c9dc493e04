//! Locks exclude, among threads and tasks alike; one is re-entrant and the other is not.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use cml_runtime::{Lock, Thread, join, join_evt, mutex, reentrant_lock, spawn};

use crate::support::*;

async fn acquire(host: Host, lock: &Lock) {
    if host == Host::Thread { lock.acquire() } else { lock.acquire_async().await }
}

/// Starts a party that takes the lock and lets it go.
fn visitor(host: Host, lock: &Lock) -> Thread<()> {
    let lock = lock.clone();
    host.start(async move {
        acquire(host, &lock).await;
        lock.release();
    })
}

#[test]
fn a_mutex_loses_no_update() {
    once(|| {
        let counter = mutex(0);
        let party = |host: Host| {
            let counter = counter.clone();
            host.start(async move {
                for _ in 0..300 {
                    let mut count = if host == Host::Thread {
                        counter.lock()
                    } else {
                        counter.lock_async().await
                    };
                    let before = *count;
                    if host.is_task() {
                        tokio::task::yield_now().await;
                    }
                    *count = before + 1;
                }
            })
        };
        HOSTS.repeat(2).into_iter().map(party).collect::<Vec<_>>().into_iter().for_each(join);
        assert_eq!(*counter.lock(), 2 * 300 * HOSTS.len());
    });
}

#[test]
fn a_mutex_is_not_reentrant_and_its_guard_releases_it() {
    let value = mutex(7);
    let guard = value.lock();
    let again = Probe::new(value.lock_async()).pending().pending();
    drop(guard);
    assert_eq!(*again.finish(), 7);
}

#[test]
fn a_cancelled_waiter_passes_the_mutex_on() {
    for woken_first in [true, false] {
        let value = mutex(7);
        let guard = value.lock();
        let cancelled = Probe::new(value.lock_async()).pending();
        let next = Probe::new(value.lock_async()).pending();
        if woken_first {
            drop((guard, cancelled))
        } else {
            drop((cancelled, guard))
        }
        assert_eq!(*next.finish(), 7);
    }
}

#[test]
fn a_panic_releases_a_mutex() {
    each(HOSTS, |host| {
        let value = mutex(0);
        let shared = value.clone();
        let faulty = host.start::<()>(async move {
            let mut guard = shared.lock_async().await;
            *guard = 7;
            panic!("faulty");
        });
        assert_eq!(panic_message(|| join(faulty)), "faulty");
        assert_eq!(*value.lock(), 7);
    });
}

#[test]
fn a_mutex_drops_its_value_with_its_last_handle() {
    let census = Census::default();
    let first = mutex(census.token());
    let second = first.clone();
    drop(first);
    assert_eq!(census.alive(), 1);
    drop(second);
    assert_eq!(census.alive(), 0);
}

#[test]
fn a_lock_is_free_only_after_as_many_releases_as_acquisitions() {
    each(HOSTS, |host| {
        let lock = reentrant_lock();
        (0..3).for_each(|_| lock.clone().acquire());
        let mut visit = Box::pin(join_evt(visitor(host, &lock)).into_future());
        for _ in 0..3 {
            settle();
            assert_eq!(Probe::new(visit.as_mut()).poll(), None);
            lock.release();
        }
        futures::executor::block_on(visit);
    });
}

#[test]
fn a_lock_belongs_to_a_task_wherever_it_runs_and_loses_no_update() {
    once(|| {
        let (lock, counter) = (reentrant_lock(), Arc::new(AtomicU32::new(0)));
        let party = |host: Host| {
            let (lock, counter) = (lock.clone(), Arc::clone(&counter));
            host.start(async move {
                for _ in 0..200 {
                    acquire(host, &lock).await;
                    let before = counter.load(Relaxed);
                    if host.is_task() {
                        tokio::task::yield_now().await;
                    }
                    acquire(host, &lock).await;
                    lock.release();
                    counter.store(before + 1, Relaxed);
                    lock.release();
                }
            })
        };
        HOSTS.repeat(3).into_iter().map(party).collect::<Vec<_>>().into_iter().for_each(join);
        assert_eq!(counter.load(Relaxed) as usize, 3 * 200 * HOSTS.len());
    });
}

#[test]
fn two_tasks_on_one_thread_are_different_holders() {
    once(|| {
        let runtime = tokio::runtime::Builder::new_current_thread().build().unwrap();
        let (lock, order) = (reentrant_lock(), cml_runtime::mailbox());
        let task = |name: u32| {
            let (lock, order) = (lock.clone(), order.clone());
            async move {
                lock.acquire_async().await;
                order.send(name);
                tokio::task::yield_now().await;
                order.send(name);
                lock.release();
            }
        };
        runtime.block_on(async {
            let (ours, tokios) = (spawn(task(1)), tokio::spawn(task(2)));
            join_evt(ours).await;
            tokios.await.unwrap();
        });
        assert_eq!(drain(&order), [1, 1, 2, 2]);
    });
}

#[test]
fn releasing_a_lock_that_one_does_not_hold_panics_and_changes_nothing() {
    once(|| {
        let lock = reentrant_lock();
        assert!(panic_message(|| lock.release()).contains("hold"));
        lock.acquire();
        let stolen = lock.clone();
        assert!(panic_message(|| join(spawn(move || stolen.release()))).contains("hold"));
        lock.release();
        join(visitor(Host::Thread, &lock));
    });
}
