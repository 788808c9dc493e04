//! The workloads, for any library. Each has the shape of its namesake in the `ours` crate.

use harness::{Client, END, Job, Message, SIEVE_LIMIT, Sink, Source, Tally, running, sieved};

use crate::party::{Library, Party, Received, spawn, total};
use crate::replies::Reply;

pub async fn ping_pong<L: Library>(job: Job) -> Tally {
    circulate::<L>(job, 2).await
}

pub async fn ring<L: Library>(job: Job) -> Tally {
    circulate::<L>(job, job.senders).await.times(job.senders)
}

/// Passes one value at a time round `size` parties.
async fn circulate<L: Library>(job: Job, size: usize) -> Tally {
    let (mut first, mut last) = L::channel::<u64>(job.capacity);
    let mut parties = Vec::new();
    for _ in 1..size {
        let (mut output, next) = L::channel(job.capacity);
        let mut input = std::mem::replace(&mut last, next);
        parties.push(spawn::<L>(async move {
            loop {
                let value = L::recv(&mut input).await.message();
                L::send(&mut output, value).await.unwrap();
                if value == END {
                    return Tally::default();
                }
            }
        }));
    }
    parties.push(spawn::<L>(async move {
        let mut client = Client::new(job);
        while let Some(value) = client.request() {
            L::send(&mut first, value).await.unwrap();
            client.answered(L::recv(&mut last).await.message());
        }
        client.finish()
    }));
    total(parties).await
}

pub async fn server<L: Library, R: Reply>(job: Job) -> Tally {
    let (calls, mut requests) = L::channel::<(u64, R::Tx)>(job.capacity);
    let mut parties = vec![spawn::<L>(async move {
        let (mut state, mut clients) = (0, job.senders);
        while clients > 0 {
            let (next, reply) = L::recv(&mut requests).await.message();
            R::send(reply, state).await;
            state = next;
            clients -= usize::from(next == END);
        }
        Tally::default()
    })];
    for mut calls in L::senders(calls, job.senders) {
        parties.push(spawn::<L>(async move {
            let mut client = Client::new(job);
            while let Some(value) = client.request() {
                let (reply, answer) = R::channel();
                L::send(&mut calls, (value, reply)).await.unwrap();
                client.answered(R::recv::<L>(answer).await);
            }
            client.finish()
        }));
    }
    total(parties).await
}

pub fn spawn_source<L: Library, M: Message>(job: Job, mut tx: L::Tx<M>) -> Party {
    spawn::<L>(async move {
        let mut source = Source::new(job);
        while let Some(message) = source.produce() {
            L::send(&mut tx, message).await.unwrap();
        }
        source.finish()
    })
}

pub async fn flow<L: Library, M: Message>(job: Job) -> Tally {
    let (tx, rx) = L::channel::<M>(job.capacity);
    let mut parties = Vec::new();
    for tx in L::senders(tx, job.senders) {
        parties.push(spawn_source::<L, M>(job, tx));
    }
    for mut rx in L::receivers(rx, job.receivers) {
        parties.push(spawn::<L>(async move {
            let mut sink = Sink::new(job);
            while sink.is_open() {
                sink.consume(L::recv(&mut rx).await.message());
            }
            sink.finish()
        }));
    }
    total(parties).await
}

pub async fn sieve<L: Library>(job: Job) -> Tally {
    let mut total = Tally::default();
    while running() {
        let (mut numbers, mut head) = L::channel::<u64>(job.capacity);
        tokio::spawn(async move {
            for number in (2..=SIEVE_LIMIT).chain([END]) {
                L::send(&mut numbers, number).await.unwrap();
            }
        });
        let mut primes = Vec::new();
        loop {
            let prime = L::recv(&mut head).await.message();
            if prime == END {
                break;
            }
            primes.push(prime);
            let (output, next) = L::channel(job.capacity);
            tokio::spawn(filter::<L>(prime, std::mem::replace(&mut head, next), output));
        }
        total += sieved(&primes);
    }
    total
}

async fn filter<L: Library>(prime: u64, mut input: L::Rx<u64>, mut output: L::Tx<u64>) {
    loop {
        let number = L::recv(&mut input).await.message();
        if number == END || number % prime != 0 {
            L::send(&mut output, number).await.unwrap();
        }
        if number == END {
            return;
        }
    }
}

pub async fn idle_tasks<L: Library>(job: Job) -> Tally {
    let mut waiting = Vec::with_capacity(job.receivers);
    for _ in 0..job.receivers {
        let (tx, mut rx) = L::channel::<u64>(job.capacity);
        waiting.push((tx, tokio::spawn(async move { L::recv(&mut rx).await.message() })));
    }
    // The runtime has one thread and a fair queue, so this task runs after all the others.
    tokio::spawn(async {}).await.unwrap();
    for (mut tx, task) in waiting {
        L::send(&mut tx, 7).await.unwrap();
        assert_eq!(task.await.unwrap(), 7);
    }
    Tally::of(job.receivers as u64)
}
