//! One receiver takes from whichever of `job.senders` channels is ready.

use std::future::poll_fn;
use std::task::Poll;
use std::thread;

use crossfire::select::{Multiplex, Mux};
use crossfire::{Tx, spsc};
use futures_util::{StreamExt, stream};
use harness::{END, Job, Sink, Source, Tally, sample};

use crate::party::{Library, Received, total};
use crate::workloads::spawn_source;

pub fn on_threads(job: Job) {
    match (job.contender, job.style) {
        ("crossbeam", _) => sample(job, crossbeam_select),
        ("flume", _) => sample(job, flume_selector),
        ("crossfire", "select") => sample(job, crossfire_select),
        ("crossfire", "multiplex") => sample(job, crossfire_multiplex),
        _ => {}
    }
}

fn crossbeam_select(job: Job) -> Tally {
    let (txs, rxs) = channels(job, crossbeam_channel::bounded);
    let mut select = crossbeam_channel::Select::new();
    for rx in &rxs {
        select.recv(rx);
    }
    let choose = || {
        let chosen = select.select();
        let rx = &rxs[chosen.index()];
        chosen.recv(rx).message()
    };
    merge(job, txs, |tx, value| tx.send(value).unwrap(), choose)
}

fn flume_selector(job: Job) -> Tally {
    let (txs, rxs) = channels(job, flume::bounded);
    let choose = || {
        let arms = rxs.iter();
        arms.fold(flume::Selector::new(), |all, rx| all.recv(rx, Received::message)).wait()
    };
    merge(job, txs, |tx, value| tx.send(value).unwrap(), choose)
}

fn crossfire_select(job: Job) -> Tally {
    let (txs, rxs) = channels(job, spsc::bounded_blocking);
    let mut select = crossfire::select::Select::new();
    for rx in &rxs {
        select.add(rx);
    }
    let choose = || {
        let chosen = select.select().message();
        let rx = rxs.iter().find(|rx| chosen.is_from(*rx)).message();
        rx.read_select(chosen).message()
    };
    merge(job, txs, |tx, value| tx.send(value).unwrap(), choose)
}

fn crossfire_multiplex(job: Job) -> Tally {
    let mut all = Multiplex::<spsc::Array<u64>>::new();
    let txs: Vec<Tx<Mux<spsc::Array<u64>>>> =
        (0..job.senders).map(|_| all.bounded_tx(job.capacity)).collect();
    merge(job, txs, |tx, value| tx.send(value).unwrap(), || all.recv().message())
}

fn channels<S, R>(job: Job, new: impl Fn(usize) -> (S, R)) -> (Vec<S>, Vec<R>) {
    (0..job.senders).map(|_| new(job.capacity)).unzip()
}

fn merge<S: Send>(
    job: Job,
    mut txs: Vec<S>,
    send: impl Fn(&mut S, u64) + Sync,
    mut choose: impl FnMut() -> u64,
) -> Tally {
    let feed = |tx: &mut S| {
        let mut source = Source::new(job);
        while let Some(value) = source.produce() {
            send(tx, value);
        }
        source.finish()
    };
    thread::scope(|scope| {
        let senders: Vec<_> = txs.iter_mut().map(|tx| scope.spawn(|| feed(tx))).collect();
        let mut sink = Sink::new(job);
        while sink.is_open() {
            sink.consume(choose());
        }
        let mut total = sink.finish();
        for sender in senders {
            total += sender.join().unwrap();
        }
        total
    })
}

/// Keeps a receive pending on every channel and polls them in turn. Nothing is ever cancelled,
/// which is both faster than `select!` and the only safe way with some libraries. It is not an
/// atomic choice: each pending receive acts as a queue of one.
pub async fn on_tasks<L: Library>(job: Job) -> Tally {
    let (txs, rxs) = channels(job, L::channel::<u64>);
    let senders = txs.into_iter().map(|tx| spawn_source::<L, u64>(job, tx)).collect();
    let receive = |mut rx| async move { Some((L::recv(&mut rx).await.message(), rx)) };
    let mut arms: Vec<_> =
        rxs.into_iter().map(|rx| Box::pin(stream::unfold(rx, receive))).collect();
    let mut sink = Sink::new(job);
    let mut turn = 0;
    while sink.is_open() {
        let choice = poll_fn(|context| {
            for _ in 0..arms.len() {
                turn = if turn + 1 < arms.len() { turn + 1 } else { 0 };
                if let Poll::Ready(value) = arms[turn].poll_next_unpin(context) {
                    return Poll::Ready(value.message());
                }
            }
            Poll::Pending
        });
        let value = choice.await;
        if value == END {
            drop(arms.swap_remove(turn));
        }
        sink.consume(value);
    }
    let mut tally = sink.finish();
    tally += total(senders).await;
    tally
}
