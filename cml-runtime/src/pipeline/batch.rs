//! Carries messages between two threads in batches, over a one-to-one queue.
//!
//! The batch being filled is always newer than those in the queue, and the consumer can reach it.
//! So a producer that stalls holds nothing back for longer than `PATIENCE`. Batches are sized by
//! the time they take to fill, which bounds how far the producer runs ahead even if each message
//! owns a large buffer.

use std::mem;
use std::ops::DerefMut;
use std::sync::{Arc, PoisonError};
use std::time::{Duration, Instant};

use crate::__private::{OneToOne, Site};
use crate::shim::{MODEL, Mutex};
use crate::{Receiver, RecvTimeoutError, Sender};

const QUEUED_BATCHES: usize = if MODEL { 1 } else { 8 };
const MOST_MESSAGES: usize = 4096;
const MOST_BYTES: usize = 64 << 10;
/// A batch that fills faster than this doubles, so that a wake-up is a small part of its cost.
const QUICK: Duration = Duration::from_micros(200);
const SLOW: Duration = Duration::from_micros(800);
/// A model has no clock: there every batch fills quickly, and the consumer has no patience.
const PATIENCE: Duration = Duration::from_millis(if MODEL { 0 } else { 2 });
/// A source that stalled may be waiting for the effect of its last message, and would stall again.
const SINGLES_AFTER_STALL: u32 = if MODEL { 1 } else { 64 };

#[repr(align(128))]
struct Open<T> {
    messages: Vec<T>,
    limit: usize,
    /// How many more batches must pass before the limit may grow.
    singles: u32,
}

pub(crate) struct Producer<T> {
    open: Arc<Mutex<Open<T>>>,
    queue: Sender<Vec<T>>,
    opened: Instant,
}

pub(crate) struct Consumer<T> {
    open: Arc<Mutex<Open<T>>>,
    queue: Receiver<Vec<T>>,
}

/// The consumer is gone.
pub(crate) struct Stopped;

pub(crate) fn batches<T: Send>() -> (Producer<T>, Consumer<T>) {
    let (sender, receiver) = Site::<OneToOne>::buffered(QUEUED_BATCHES).split();
    let open = Arc::new(Mutex::new(Open { messages: Vec::new(), limit: 1, singles: 0 }));
    let producer = Producer { open: Arc::clone(&open), queue: sender, opened: Instant::now() };
    (producer, Consumer { open, queue: receiver })
}

fn lock<T>(open: &Mutex<Open<T>>) -> impl DerefMut<Target = Open<T>> {
    open.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<T: Send> Producer<T> {
    #[inline]
    pub(crate) fn push(&mut self, message: T) -> Result<(), Stopped> {
        let mut open = lock(&self.open);
        open.messages.push(message);
        if open.messages.len() < open.limit {
            return Ok(());
        }
        let now = Instant::now();
        let batch = open.close(now - mem::replace(&mut self.opened, now));
        drop(open);
        self.queue.send(batch).map_err(|_| Stopped)
    }
}

impl<T> Open<T> {
    /// Takes the full batch, and sizes the next by how long this one took.
    #[cold]
    fn close(&mut self, took: Duration) -> Vec<T> {
        let most = (MOST_BYTES / size_of::<T>().max(1)).clamp(1, MOST_MESSAGES);
        if self.singles > 0 {
            self.singles -= 1;
        } else if MODEL || took < QUICK {
            self.limit = (self.limit * 2).min(most);
        } else if took > SLOW {
            self.limit = self.limit.div_ceil(2);
        }
        mem::replace(&mut self.messages, Vec::with_capacity(self.limit))
    }
}

impl<T: Send> Consumer<T> {
    /// Gives each message to `work`, until the producer is gone.
    pub(crate) fn drain(self, mut work: impl FnMut(T)) {
        while let Some(batch) = self.next_batch() {
            batch.into_iter().for_each(&mut work);
        }
        let rest = mem::take(&mut lock(&self.open).messages);
        rest.into_iter().for_each(work);
    }

    fn next_batch(&self) -> Option<Vec<T>> {
        match self.queue.recv_timeout(PATIENCE) {
            Err(RecvTimeoutError::Timeout) => {}
            received => return received.ok(),
        }
        let mut open = lock(&self.open);
        // Looked at under the lock: a batch queued since the timeout is older than the open one.
        if let Ok(batch) = self.queue.try_recv() {
            return Some(batch);
        }
        (open.limit, open.singles) = (1, SINGLES_AFTER_STALL);
        let batch = mem::take(&mut open.messages);
        drop(open);
        // With a limit of one the next message is queued at once, so this wait needs no timeout.
        if batch.is_empty() { self.queue.recv().ok() } else { Some(batch) }
    }
}
