//! What every Rust contender shares: the job, the clock and the checks.
//!
//! A worker process takes one sample. It reads a [`Job`] from its arguments and prints
//! `OPERATIONS WALL_NS CPU_NS [FIGURE]`, or nothing if it does not offer that job. It prints no
//! sample unless every message sent was received.

mod job;
mod parties;

use std::pin::Pin;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};
use std::{fs, thread};

use rustix::time::{ClockId, clock_gettime};

pub use job::{Job, Measure};
pub use parties::{Client, END, Large, Message, Poller, Sink, Source, Tally};

/// Aligned so that no contender's data shares its cache line.
#[repr(align(128))]
struct Flag(AtomicBool);

static RUNNING: Flag = Flag(AtomicBool::new(false));

/// Whether the sample's time has yet to run out.
#[inline]
pub fn running() -> bool {
    RUNNING.0.load(Relaxed)
}

/// Warms up, takes one sample of a workload on threads, and prints it.
pub fn sample(job: Job, workload: impl Fn(Job) -> Tally) {
    sample_any(job, &workload);
}

/// Not generic, so that it is compiled once and not for each workload.
fn sample_any(job: Job, workload: &dyn Fn(Job) -> Tally) {
    if job.measure != Measure::Memory {
        run_for(job.duration / 8, || workload(job));
    }
    let resident = peak_resident_bytes();
    let (start, cpu_at_start) = (Instant::now(), cpu_time(ClockId::ProcessCPUTime));
    let mut tally = run_for(job.duration, || workload(job));
    let wall = start.elapsed().as_nanos();
    let cpu = (cpu_time(ClockId::ProcessCPUTime) - cpu_at_start).as_nanos();
    let operations = tally.operations;
    let figure = match job.measure {
        Measure::Time => wall as f64 / operations as f64,
        Measure::Latency => tally.percentile(99).as_nanos() as f64,
        Measure::IdleCpu => 100.0 * tally.receiver_cpu.as_nanos() as f64 / wall as f64,
        // The very longest are the machine's own interruptions. Spinning recurs at each preemption.
        Measure::Stall => tally.nth_longest(5).as_nanos() as f64 / 1e3,
        Measure::Memory => (peak_resident_bytes() - resident) as f64 / operations as f64,
    };
    println!("{operations} {wall} {cpu} {figure}");
}

/// As [`sample`], with the workload as a task on a tokio runtime of `job.workers` threads.
pub fn sample_tasks<F>(job: Job, workload: impl Fn(Job) -> F)
where
    F: Future<Output = Tally> + Send + 'static,
{
    sample_any_tasks(job, &|job| Box::pin(workload(job)));
}

type Root = Pin<Box<dyn Future<Output = Tally> + Send>>;

fn sample_any_tasks(job: Job, workload: &dyn Fn(Job) -> Root) {
    use tokio::runtime::Builder;
    let runtime = match job.workers {
        1 => Builder::new_current_thread().build(),
        workers => Builder::new_multi_thread().worker_threads(workers).build(),
    };
    let runtime = runtime.expect("a tokio runtime starts");
    sample(job, |job| {
        let root = runtime.spawn(workload(job));
        runtime.block_on(root).expect("the workload finishes")
    });
}

fn run_for(duration: Duration, workload: impl FnOnce() -> Tally) -> Tally {
    RUNNING.0.store(true, Relaxed);
    let timer = thread::spawn(move || {
        thread::sleep(duration);
        RUNNING.0.store(false, Relaxed);
    });
    let tally = workload();
    timer.join().expect("the timer only sleeps");
    tally.assert_balanced();
    tally
}

fn cpu_time(clock: ClockId) -> Duration {
    let time = clock_gettime(clock);
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}

/// Zero where there is no `/proc`.
fn peak_resident_bytes() -> u64 {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
    let kib = peak.and_then(|text| text.trim_end_matches("kB").trim().parse::<u64>().ok());
    kib.unwrap_or(0) * 1024
}

/// The sieve tries every number from 2 up to this one.
pub const SIEVE_LIMIT: u64 = 2000;

/// Checks the primes that one sieve found, and counts its candidates as operations.
pub fn sieved(primes: &[u64]) -> Tally {
    assert_eq!((primes.len(), primes.iter().sum()), (303, 277_050u64));
    Tally::of(SIEVE_LIMIT - 1)
}
