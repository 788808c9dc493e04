//! Deadlines in async code. One thread, started on first use, serves them under any executor:
//! tokio cannot be asked whether its own timer is enabled.
//!
//! Invariant: the table holds one entry for each alarm that is set, and wakers are neither woken
//! nor dropped while it is locked.

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Condvar, Mutex, MutexGuard, Once, PoisonError};
use std::task::Waker;
use std::time::Instant;

/// A deadline, and a serial number to tell equal ones apart.
type Key = (Instant, u64);

struct Table {
    alarms: BTreeMap<Key, Waker>,
    serial: u64,
    /// When the timer thread will look next, if ever.
    next_look: Option<Instant>,
}

static TABLE: Mutex<Table> =
    Mutex::new(Table { alarms: BTreeMap::new(), serial: 0, next_look: None });
static SOONER: Condvar = Condvar::new();

fn table() -> MutexGuard<'static, Table> {
    TABLE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Wakes a task at a deadline, unless it is dropped first.
pub(crate) struct Alarm(Key);

impl Alarm {
    pub(crate) fn set(deadline: Instant, waker: &Waker) -> Self {
        static START: Once = Once::new();
        START.call_once(|| {
            let timer = std::thread::Builder::new().name("cml-timer".into());
            timer.spawn(ring_alarms).expect("cml could not start its timer thread");
        });
        let waker = waker.clone();
        let mut table = table();
        table.serial += 1;
        let key = (deadline, table.serial);
        table.alarms.insert(key, waker);
        if table.next_look.is_none_or(|look| deadline < look) {
            table.next_look = Some(deadline);
            SOONER.notify_one();
        }
        Alarm(key)
    }
}

impl Drop for Alarm {
    fn drop(&mut self) {
        let _waker = table().alarms.remove(&self.0);
    }
}

fn ring_alarms() {
    let mut guard = table();
    loop {
        let now = Instant::now();
        if let Some(due) = guard.alarms.first_entry().filter(|first| first.key().0 <= now) {
            let waker = due.remove();
            drop(guard);
            // One faulty waker must not stop everybody's timeouts.
            _ = catch_unwind(AssertUnwindSafe(|| waker.wake()));
            guard = table();
            continue;
        }
        // Keeping the time of a cancelled alarm spares the later ones a wake-up each.
        let planned = guard.next_look.filter(|look| *look > now);
        let first = guard.alarms.first_key_value().map(|(key, _)| key.0);
        guard.next_look = planned.into_iter().chain(first).min();
        guard = match guard.next_look {
            Some(look) => {
                SOONER.wait_timeout(guard, look - now).unwrap_or_else(PoisonError::into_inner).0
            }
            None => SOONER.wait(guard).unwrap_or_else(PoisonError::into_inner),
        };
    }
}
