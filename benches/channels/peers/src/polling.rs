//! Two threads try to send and to receive on one channel, and never wait.

use std::thread;

use harness::{Job, Poller, Tally, running, sample};

pub fn run(job: Job) {
    match job.contender {
        "crossbeam" => sample(job, |job| {
            let (tx, rx) = crossbeam_channel::bounded(job.capacity);
            contend(|| tx.try_send(1).is_ok(), || rx.try_recv().ok())
        }),
        "flume" => sample(job, |job| {
            let (tx, rx) = flume::bounded(job.capacity);
            contend(|| tx.try_send(1).is_ok(), || rx.try_recv().ok())
        }),
        "kanal" => sample(job, |job| {
            let (tx, rx) = kanal::bounded(job.capacity);
            let try_send = || tx.try_send_realtime(1).unwrap();
            contend(try_send, || rx.try_recv_realtime().unwrap())
        }),
        "crossfire" => sample(job, |job| {
            let (tx, rx) = crossfire::mpmc::bounded_blocking(job.capacity);
            contend(|| tx.try_send(1).is_ok(), || rx.try_recv().ok())
        }),
        _ => {}
    }
}

fn contend(try_send: impl Fn() -> bool + Sync, try_recv: impl Fn() -> Option<u64> + Sync) -> Tally {
    let party = || {
        let mut poller = Poller::default();
        while running() {
            poller.tried(try_send(), try_recv());
        }
        poller.finish()
    };
    thread::scope(|scope| {
        let other = scope.spawn(party);
        let mut total = party();
        total += other.join().unwrap();
        while let Some(left_over) = try_recv() {
            total.received(left_over);
        }
        total
    })
}
