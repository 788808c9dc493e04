//! The parties of a workload, less their channels: what to send, when to stop, and the accounts.
//!
//! Each party counts what passes through it, so the tallies of a correct run add up to nothing.

use std::hint::black_box;
use std::ops::AddAssign;
use std::thread;
use std::time::{Duration, Instant};

use rustix::time::ClockId::ThreadCPUTime;

use crate::{Job, Measure, cpu_time, running};

/// The value with which a sender says that it has finished.
pub const END: u64 = 0;

pub trait Message: Copy + Send + Sync + Unpin + 'static {
    fn new(value: u64) -> Self;
    fn value(&self) -> u64;
}

impl Message for u64 {
    #[inline]
    fn new(value: u64) -> Self {
        value
    }

    #[inline]
    fn value(&self) -> u64 {
        *self
    }
}

/// A message of 256 bytes.
pub type Large = [u64; 32];

impl Message for Large {
    #[inline]
    fn new(value: u64) -> Self {
        [value; 32]
    }

    #[inline]
    fn value(&self) -> u64 {
        let words = black_box(self);
        assert_eq!(words[0], words[31], "a message was torn");
        words[0]
    }
}

#[derive(Default)]
pub struct Tally {
    pub(crate) operations: u64,
    pub(crate) receiver_cpu: Duration,
    /// The sum of the values sent, less those received.
    balance: u64,
    timings: Vec<Duration>,
}

impl Tally {
    /// The tally of a workload that checks its own results.
    pub fn of(operations: u64) -> Tally {
        Tally { operations, ..Tally::default() }
    }

    /// Counts each operation as `steps` of them.
    pub fn times(mut self, steps: usize) -> Tally {
        self.operations *= steps as u64;
        self
    }

    #[inline]
    fn sent(&mut self, value: u64) {
        self.operations += 1;
        self.balance = self.balance.wrapping_add(value);
    }

    #[inline]
    pub fn received(&mut self, value: u64) {
        self.balance = self.balance.wrapping_sub(value);
    }

    pub(crate) fn assert_balanced(&self) {
        assert_eq!(self.balance, 0, "the values received are not those sent");
    }

    pub(crate) fn percentile(&mut self, percent: usize) -> Duration {
        self.nth_longest(1 + self.timings.len() * (100 - percent) / 100)
    }

    pub(crate) fn nth_longest(&mut self, place: usize) -> Duration {
        let rank = self.timings.len().saturating_sub(place);
        *self.timings.select_nth_unstable(rank).1
    }
}

impl AddAssign for Tally {
    fn add_assign(&mut self, other: Tally) {
        self.operations += other.operations;
        self.receiver_cpu += other.receiver_cpu;
        self.balance = self.balance.wrapping_add(other.balance);
        self.timings.extend(other.timings);
    }
}

/// Gives 1, 2, 3 and so on until time runs out, then this sender's share of [`END`]s.
pub struct Source {
    tally: Tally,
    ends_to_send: usize,
    paced: bool,
}

impl Source {
    pub fn new(job: Job) -> Source {
        Source {
            tally: Tally::default(),
            ends_to_send: job.receivers.div_ceil(job.senders),
            paced: job.measure == Measure::IdleCpu,
        }
    }

    #[inline]
    pub fn produce<M: Message>(&mut self) -> Option<M> {
        if !running() {
            self.ends_to_send = self.ends_to_send.checked_sub(1)?;
            return Some(M::new(END));
        }
        if self.paced {
            thread::sleep(Duration::from_millis(1));
        }
        let value = self.tally.operations + 1;
        self.tally.sent(value);
        Some(M::new(value))
    }

    pub fn finish(self) -> Tally {
        self.tally
    }
}

/// Takes messages until it has had this receiver's share of [`END`]s.
pub struct Sink {
    tally: Tally,
    ends_to_come: usize,
    /// The last value, where one sender makes the order known.
    last: Option<u64>,
    cpu_at_start: Option<Duration>,
}

impl Sink {
    pub fn new(job: Job) -> Sink {
        Sink {
            tally: Tally::default(),
            ends_to_come: job.senders.div_ceil(job.receivers),
            last: (job.senders == 1).then_some(0),
            cpu_at_start: (job.measure == Measure::IdleCpu).then(|| cpu_time(ThreadCPUTime)),
        }
    }

    #[inline]
    pub fn is_open(&self) -> bool {
        self.ends_to_come > 0
    }

    #[inline]
    pub fn consume(&mut self, message: impl Message) {
        let value = message.value();
        self.tally.received(value);
        if value == END {
            self.ends_to_come -= 1;
        } else if let Some(last) = &mut self.last {
            assert!(value > *last, "messages arrived out of order");
            *last = value;
        }
    }

    pub fn finish(mut self) -> Tally {
        if let Some(start) = self.cpu_at_start {
            self.tally.receiver_cpu = cpu_time(ThreadCPUTime) - start;
        }
        self.tally
    }
}

/// A [`Source`] that gets an answer to each message. Its last request is [`END`].
pub struct Client {
    source: Source,
    /// When the call in progress began, where calls are timed.
    asked: Option<Instant>,
}

impl Client {
    pub fn new(job: Job) -> Client {
        Client {
            source: Source::new(Job { receivers: 1, ..job }),
            asked: (job.measure == Measure::Latency).then(Instant::now),
        }
    }

    #[inline]
    pub fn request(&mut self) -> Option<u64> {
        if let Some(asked) = &mut self.asked {
            *asked = Instant::now();
        }
        self.source.produce()
    }

    #[inline]
    pub fn answered(&mut self, answer: u64) {
        if let Some(asked) = self.asked {
            self.source.tally.timings.push(asked.elapsed());
        }
        self.source.tally.received(answer);
    }

    pub fn finish(self) -> Tally {
        self.source.finish()
    }
}

/// Accounts for calls that must not wait, and notes the CPU time of each 64 pairs of them.
/// A call that spins on a preempted thread shows as a whole time slice.
#[derive(Default)]
pub struct Poller {
    tally: Tally,
    burst_began: Option<Duration>,
}

impl Poller {
    /// Records one attempt to send the value 1 and one attempt to receive.
    #[inline]
    pub fn tried(&mut self, sent: bool, received: Option<u64>) {
        self.tally.sent(u64::from(sent));
        self.tally.received(received.unwrap_or(0));
        if self.tally.operations.is_multiple_of(64) {
            let now = cpu_time(ThreadCPUTime);
            let began = self.burst_began.replace(now).unwrap_or(now);
            self.tally.timings.push(now - began);
        }
    }

    pub fn finish(self) -> Tally {
        self.tally
    }
}
