//! Takes one sample of another library, or of a floor. See `harness` for the protocol.

mod choice;
mod floors;
mod libraries;
mod party;
mod polling;
mod replies;
mod workloads;

use harness::{Job, Large};

use libraries::*;
use party::{Library, sample};
use replies::{CrossfireOneshot, Oneshot, Own, TokioOneshot};

fn main() {
    let mut job = Job::from_arguments();
    if let Some(style) = job.style.strip_suffix("+no-spin") {
        job.style = style;
        stop_crossfire_spinning();
    }
    crossfire::detect_backoff_cfg();
    match (job.contender, job.workload, job.workers) {
        ("floor" | "condvar", ..) => floors::run(job),
        (_, "choice", 0) => choice::on_threads(job),
        (_, "poll", _) => polling::run(job),
        ("std", _, 0) => run::<Std>(job),
        ("crossbeam", _, 0) => run::<Crossbeam>(job),
        ("flume", _, 0) => run::<Flume>(job),
        ("flume", ..) => run::<FlumeAsync>(job),
        ("kanal", _, 0) => run::<Kanal>(job),
        ("kanal", ..) => run::<KanalAsync>(job),
        ("tokio", _, 0) => run::<TokioBlocking>(job),
        ("tokio", ..) => run::<Tokio>(job),
        ("crossfire", ..) => run_crossfire(job),
        _ => {}
    }
}

/// crossfire spins even in async code, unless the thread that first configures it has one core.
fn stop_crossfire_spinning() {
    #[cfg(target_os = "linux")]
    {
        use rustix::thread::{CpuSet, sched_getcpu, sched_setaffinity};
        let configure = || {
            let mut here = CpuSet::new();
            here.set(sched_getcpu());
            sched_setaffinity(None, &here).expect("a thread may pin itself");
            crossfire::detect_backoff_cfg();
        };
        std::thread::spawn(configure).join().unwrap();
    }
}

/// Picks the cheapest of crossfire's channels that the workload allows.
fn run_crossfire(job: Job) {
    let shared = matches!(job.workload, "flow" | "server" | "struct-server");
    let (senders, receivers) = if shared { (job.senders, job.receivers) } else { (1, 1) };
    match (senders, receivers, job.workers) {
        (1, 1, 0) => run::<CrossfireSpsc>(job),
        (1, 1, _) => run::<CrossfireSpscAsync>(job),
        (_, 1, 0) => run::<CrossfireMpsc>(job),
        (_, 1, _) => run::<CrossfireMpscAsync>(job),
        (_, _, 0) => run::<CrossfireMpmc>(job),
        _ => run::<CrossfireMpmcAsync>(job),
    }
}

fn run<L: Library>(job: Job) {
    use workloads::*;
    match job.workload {
        "ping-pong" => sample(job, ping_pong::<L>),
        "flow" if job.receivers > 1 && !L::SHARES_RECEIVER => {}
        "flow" if job.message_bytes == 256 => sample(job, flow::<L, Large>),
        "flow" => sample(job, flow::<L, u64>),
        "server" | "struct-server" => match job.style {
            "rendezvous" => sample(job, server::<L, Own<L, 0>>),
            "queue" => sample(job, server::<L, Own<L, 1>>),
            "oneshot" => sample(job, server::<L, Oneshot>),
            "tokio-oneshot" => sample(job, server::<L, TokioOneshot>),
            "crossfire-oneshot" => sample(job, server::<L, CrossfireOneshot>),
            _ => {}
        },
        "choice" => sample(job, choice::on_tasks::<L>),
        "ring" => sample(job, ring::<L>),
        "sieve" => sample(job, sieve::<L>),
        "idle-tasks" => sample(job, idle_tasks::<L>),
        _ => {}
    }
}
