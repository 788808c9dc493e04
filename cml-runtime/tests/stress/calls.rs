//! Clients call servers over a fresh reply channel each time, and either side may give up.
//!
//! This is where channels are born, die and are reused under their waiters' feet. It uses whole
//! `Chan`s and the calls of generated code, and its servers end only by a wait that can never end.

use std::time::Duration;

use cml_runtime::__private::{Any, Op};
use cml_runtime::{Chan, Event, Sender, Topology, choose, join, mailbox, timeout_evt, wrap};
use fastrand::Rng;

use crate::network::random_flavour;
use crate::support::{Census, Flavour, Host, Token, Way, ways};

struct Request {
    number: u32,
    reply: Chan<(u32, Token)>,
    /// How long either side waits for the other, if not for ever.
    patience: Option<Duration>,
}

/// Gives the number of replies delivered.
pub fn run(seed: u64) -> u64 {
    let (mut rng, census) = (Rng::with_seed(seed), Census::default());
    let flavour =
        std::iter::repeat_with(|| random_flavour(&mut rng)).find(Flavour::is_reusable).unwrap();
    let (requests, (log, logged)) = (flavour.channel(), mailbox().split());
    let ways: Vec<_> = ways().collect();
    for _ in 0..if flavour.shares_receives() { rng.u8(1..=3) } else { 1 } {
        let way = *rng.choice(&ways).unwrap();
        way.host.start(serve(way, requests.clone(), log.clone(), census.clone()));
    }
    let count = if flavour.shares_sends() { rng.u32(1..=4) } else { 1 };
    let start = |index| {
        let way = *rng.choice(&ways).unwrap();
        way.host.start(call(way, requests.clone(), index * 1000, rng.fork()))
    };
    let clients: Vec<_> = (0..count).map(start).collect();
    drop((requests, log));
    let mut answered: Vec<_> = clients.into_iter().flat_map(join).collect();
    let mut replied: Vec<_> = logged.iter().collect();
    answered.sort_unstable();
    replied.sort_unstable();
    assert_eq!(answered, replied);
    assert_eq!(census.alive(), 0, "a reply was leaked or dropped twice");
    answered.len() as u64
}

async fn serve(way: Way, requests: Chan<Request>, log: Sender<u32>, census: Census) {
    loop {
        let Request { number, reply, patience } = match way.host {
            Host::Thread => Op::<Any, true>::recv(&requests),
            _ => Op::<Any, true>::recv_async(&requests).await,
        };
        let answer = (number, census.token());
        let sent = match patience {
            Some(limit) => within(way.host, limit, reply.send_evt(answer)).await,
            None => {
                way.send(&reply, answer).await;
                Some(())
            }
        };
        if sent.is_some() {
            log.send(number).unwrap();
        }
    }
}

/// Gives the numbers of the calls that were answered.
async fn call(way: Way, requests: Chan<Request>, first: u32, mut rng: Rng) -> Vec<u32> {
    let mut answered = Vec::new();
    for number in first..first + rng.u32(1..60) {
        let patience = (rng.u8(..4) == 0).then(|| Duration::from_micros(rng.u64(..80)));
        // A queue would take a reply that its client no longer waits for.
        let capacity = if patience.is_none() { rng.usize(..2) } else { 0 };
        let topology =
            if rng.bool() { Topology::OneSync } else { random_flavour(&mut rng).topology };
        let reply = Flavour { topology, capacity }.channel();
        way.send(&requests, Request { number, reply: reply.clone(), patience }).await;
        let answer = match patience {
            Some(limit) => within(way.host, limit, reply.recv_evt()).await,
            None => Some(way.recv(&reply).await),
        };
        if let Some((echo, _)) = answer {
            assert_eq!(echo, number, "a reply reached the wrong call");
            answered.push(number);
        }
    }
    answered
}

async fn within<T: Send + 'static>(
    host: Host,
    limit: Duration,
    event: impl Event<Output = T> + Send + 'static,
) -> Option<T> {
    host.sync(choose((wrap(event, Some), wrap(timeout_evt(limit), |()| None))).boxed()).await
}
