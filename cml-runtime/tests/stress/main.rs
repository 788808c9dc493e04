//! Random networks of threads and tasks, in which no message may be lost, doubled or reordered.
//!
//! A seed fixes a network and its parties' decisions, though not the schedule. Each test runs a few
//! hundred seeds. `CML_STRESS_SECONDS` makes it go on for that long, and `CML_STRESS_SEED` sets the
//! first seed. `--nocapture` shows how many seeds and messages there were.

mod audit;
mod calls;
mod network;
mod party;
#[allow(dead_code, unused_imports, reason = "the behaviour suite uses the rest")]
#[path = "../behaviours/support/mod.rs"]
mod support;

use std::env;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

const BATCH: u64 = 300;

fn setting(name: &str) -> Option<u64> {
    let text = env::var(name).ok()?;
    Some(text.parse().unwrap_or_else(|_| panic!("{name} must be a whole number, not `{text}`")))
}

/// Runs `test` on batches of seeds, and reports the messages that it adds to `delivered`.
fn soak(what: &str, delivered: &AtomicU64, test: fn(u64)) {
    let limit = Duration::from_secs(setting("CML_STRESS_SECONDS").unwrap_or(0));
    let (first, start) = (setting("CML_STRESS_SEED").unwrap_or(0), Instant::now());
    let mut next = first;
    while next == first || start.elapsed() < limit {
        support::each(next..next + BATCH, test);
        next += BATCH;
    }
    let delivered = delivered.load(Relaxed);
    assert!(delivered > next - first, "hardly any message got through");
    println!("{what}: seeds {first}..{next}, {delivered} messages");
}

#[test]
fn random_networks_lose_double_and_reorder_no_message() {
    static DELIVERED: AtomicU64 = AtomicU64::new(0);
    soak("networks", &DELIVERED, |seed| _ = DELIVERED.fetch_add(network::run(seed), Relaxed));
}

#[test]
fn clients_and_servers_agree_on_every_reply_over_fresh_channels() {
    static DELIVERED: AtomicU64 = AtomicU64::new(0);
    soak("calls", &DELIVERED, |seed| _ = DELIVERED.fetch_add(calls::run(seed), Relaxed));
}
