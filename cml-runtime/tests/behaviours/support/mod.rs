//! Runs a test over a table of cases, and the small tools that tests share.

mod flavour;
mod probe;
mod way;

use std::fmt::Debug;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::Duration;

use cml_runtime::{Chan, poll};

pub use flavour::{Flavour, TOPOLOGIES, UNBOUNDED, flavours};
pub use probe::{Probe, WAITINGS};
pub use way::{Form, HOSTS, Host, Way, ways};

/// A case that takes this long has hung.
const HANG: Duration = Duration::from_secs(60);
/// A timeout that no test reaches.
pub const LONG: Duration = Duration::from_secs(3600);
pub const SHORT: Duration = Duration::from_micros(300);

/// Runs `test` on each case, and names the one that fails or hangs.
pub fn each<C: Debug + Send + 'static>(cases: impl IntoIterator<Item = C>, test: fn(C)) {
    let cases: Vec<C> = cases.into_iter().collect();
    assert!(!cases.is_empty(), "the test applies to nothing");
    let (started, progress) = mpsc::channel();
    let runner = thread::spawn(move || {
        for case in cases {
            started.send(format!("{case:?}")).unwrap();
            test(case);
        }
    });
    let mut current = String::new();
    loop {
        match progress.recv_timeout(HANG) {
            Ok(case) => current = case,
            Err(mpsc::RecvTimeoutError::Timeout) => panic!("hung on {current}"),
            Err(mpsc::RecvTimeoutError::Disconnected) => break,
        }
    }
    assert!(runner.join().is_ok(), "failed on {current}");
}

/// Runs a test with no cases under the same guard against hangs.
pub fn once(test: fn()) {
    each([test], |test| test());
}

pub fn pairs<A: Copy, B>(
    left: impl IntoIterator<Item = A>,
    right: impl IntoIterator<Item = B, IntoIter: Clone>,
) -> impl Iterator<Item = (A, B)> {
    let right = right.into_iter();
    left.into_iter().flat_map(move |a| right.clone().map(move |b| (a, b)))
}

/// Gives other parties time to reach their waits, and usually to park.
pub fn settle() {
    thread::sleep(Duration::from_millis(1));
}

#[track_caller]
pub fn panic_message<T>(action: impl FnOnce() -> T) -> String {
    let Err(payload) = catch_unwind(AssertUnwindSafe(action)) else { panic!("there was no panic") };
    let literal = payload.downcast_ref::<&str>().map(|text| (*text).to_owned());
    literal.or_else(|| payload.downcast_ref().cloned()).expect("the panic has no message")
}

pub fn try_send<T: Send + 'static>(channel: &Chan<T>, message: T) -> bool {
    poll(channel.send_evt(message)).is_some()
}

pub fn try_recv<T: Send + 'static>(channel: &Chan<T>) -> Option<T> {
    poll(channel.recv_evt())
}

pub fn drain(channel: &Chan<u32>) -> Vec<u32> {
    std::iter::from_fn(|| try_recv(channel)).collect()
}

pub fn upto(count: u32) -> Vec<u32> {
    (0..count).collect()
}

impl Flavour {
    pub fn is_rendezvous(&self) -> bool {
        self.capacity == 0
    }

    pub fn has_queue(&self) -> bool {
        self.capacity > 0
    }

    /// Whether a send can be made to wait, by [`Flavour::full`].
    pub fn can_fill(&self) -> bool {
        self.is_rendezvous() || self.is_reusable() && self.capacity != UNBOUNDED
    }

    /// A channel with no room, and the number of messages, counting from 0, that fill it.
    pub fn full(self) -> (Chan<u32>, u32) {
        let (channel, count) = (self.channel(), self.capacity as u32);
        (0..count).for_each(|message| channel.send(message));
        (channel, count)
    }

    /// `wanted`, or as many sends as the topology allows.
    pub fn sends(&self, wanted: u32) -> u32 {
        if self.is_reusable() { wanted } else { 1 }
    }
}

/// Counts the tokens that exist. A double drop takes the count below zero, where it wraps.
#[derive(Clone, Default)]
pub struct Census(Arc<AtomicUsize>);

pub struct Token(Census);

impl Census {
    pub fn token(&self) -> Token {
        self.0.fetch_add(1, SeqCst);
        Token(self.clone())
    }

    pub fn alive(&self) -> usize {
        self.0.load(SeqCst)
    }

    /// Waits for detached threads to drop their tokens.
    pub fn await_none(&self) {
        while self.alive() != 0 {
            thread::sleep(SHORT);
        }
    }
}

impl Drop for Token {
    fn drop(&mut self) {
        self.0.0.fetch_sub(1, SeqCst);
    }
}
