//! The outside code of compiled samples, and the `main` that runs one of them.
//!
//! `src/machine/outside.rs` gives the same functions to the interpreter.

use std::sync::atomic::{AtomicI32, AtomicU32, Ordering::SeqCst};
use std::time::{Duration, Instant};

/// Only a sample that hangs, or falls short of its total, waits this long.
const PATIENCE: Duration = Duration::from_secs(10);

static TALLY: AtomicI32 = AtomicI32::new(0);
static SPECIALISED: AtomicU32 = AtomicU32::new(0);

macro_rules! again {
    ($body:expr) => {
        for _ in 0..2 {
            $body
        }
    };
}

pub fn coin(written: bool) -> bool {
    written
}

pub fn note(number: i32) {
    TALLY.fetch_add(number, SeqCst);
}

pub fn chosen(topology: cml::Topology) {
    SPECIALISED.fetch_add(u32::from(topology.to_string() != "many-to-many"), SeqCst);
}

pub fn hand_back<T>(value: T) -> T {
    value
}

pub fn hand_back_twice<T: Clone>(value: T) -> (T, T) {
    (value.clone(), value)
}

pub fn twice_at_once(function: impl Fn() + Sync) {
    std::thread::scope(|scope| {
        scope.spawn(&function);
        function();
    });
}

pub fn in_background(function: impl FnOnce() + Send + 'static) {
    std::thread::spawn(function);
}

pub fn send_outside(channel: &cml::Chan<i32>) {
    channel.send(1);
}

pub async fn both(first: impl Future<Output = ()>, second: impl Future<Output = ()>) {
    tokio::join!(first, second);
}

pub fn survive(function: impl FnOnce()) {
    let _ = std::panic::catch_unwind(std::panic::AssertUnwindSafe(function));
}

pub fn fail() {
    panic!("planned");
}

/// Runs the sample that the first argument names, until its threads reach the total that the
/// second gives. Prints whether it finished, its total, and how many cheap channels it reported.
pub fn run(samples: &[fn()]) {
    let argument = |index| std::env::args().nth(index).unwrap().parse::<i32>().unwrap();
    let (sample, expected) = (std::thread::spawn(samples[argument(1) as usize]), argument(2));
    let start = Instant::now();
    while !(sample.is_finished() && TALLY.load(SeqCst) >= expected) && start.elapsed() < PATIENCE {
        std::thread::sleep(Duration::from_millis(1));
    }
    // Gives a message that was doubled the time to show.
    std::thread::sleep(Duration::from_millis(5));
    let finished = sample.is_finished() && sample.join().is_ok();
    println!("{finished} {} {}", TALLY.load(SeqCst), SPECIALISED.load(SeqCst));
}
