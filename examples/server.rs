//! The server from Logan's thesis: it holds one number, and each call swaps it for another.
//!
//! Run it with `cargo run --release --example server`.

use std::time::{Duration, Instant};

use cml::{Topology, cml};

cml! {
    pub struct Server {
        requests: Chan<(u64, Chan<u64>)>,
    }

    impl Server {
        pub fn start() -> Server {
            let requests = channel();
            spawn(move || {
                let mut state = 0;
                loop {
                    let (next, reply) = recv(requests);
                    send(reply, state);
                    state = next;
                }
            });
            Server { requests }
        }

        /// Stores `value`. Gives the value that it replaced, and the two channels' topologies.
        pub fn call(&self, value: u64) -> (u64, [Topology; 2]) {
            let reply = channel();
            send(self.requests, (value, reply));
            (recv(reply), [self.requests.topology(), reply.topology()])
        }
    }
}

// The same server on general channels, to compare with.
cml! {
    #![cml(specialize = false)]

    pub struct GeneralServer {
        requests: Chan<(u64, Chan<u64>)>,
    }

    impl GeneralServer {
        pub fn start() -> GeneralServer {
            let requests = channel();
            spawn(move || {
                let mut state = 0;
                loop {
                    let (next, reply) = recv(requests);
                    send(reply, state);
                    state = next;
                }
            });
            GeneralServer { requests }
        }

        pub fn call(&self, value: u64) -> (u64, [Topology; 2]) {
            let reply = channel();
            send(self.requests, (value, reply));
            (recv(reply), [self.requests.topology(), reply.topology()])
        }
    }
}

const INFERRED: [Topology; 2] = [Topology::ManyToOne, Topology::OneSync];
const GENERAL: [Topology; 2] = [Topology::ManyToMany; 2];
const ROUNDS: usize = 5;
const ROUND: Duration = Duration::from_millis(100);

fn main() {
    let (_, [requests, reply]) = Server::start().call(1);
    println!("requests: {requests}\nreply:    {reply}\n");

    println!("calls per second, median of {ROUNDS} interleaved rounds");
    println!("{:>7} {:>12} {:>20} {:>7}", "clients", "inferred", "specialize = false", "ratio");
    for clients in [1, 2, 4, 8] {
        let (mut inferred, mut general) = (Vec::new(), Vec::new());
        for _ in 0..ROUNDS {
            inferred.push(calls_per_second(Server::start(), Server::call, clients, INFERRED));
            general.push(calls_per_second(
                GeneralServer::start(),
                GeneralServer::call,
                clients,
                GENERAL,
            ));
        }
        let (inferred, general) = (median(inferred), median(general));
        println!("{clients:>7} {inferred:>12.0} {general:>20.0} {:>6.2}x", inferred / general);
    }
    println!("\nevery value that was stored came back exactly once");
}

/// Runs one round, and checks every answer and every channel's topology.
fn calls_per_second<S: Sync>(
    server: S,
    call: impl Fn(&S, u64) -> (u64, [Topology; 2]) + Sync,
    clients: u64,
    expected: [Topology; 2],
) -> f64 {
    let start = Instant::now();
    let client = |id: u64| {
        // No two calls store the same value, and none stores the server's first, 0.
        let mut values = (1..).map(|n| n * clients + id);
        let mut swaps = Vec::new();
        while swaps.is_empty() || start.elapsed() < ROUND {
            for value in values.by_ref().take(256) {
                let (previous, topologies) = call(&server, value);
                assert_eq!(topologies, expected);
                swaps.push((value, previous));
            }
        }
        swaps
    };
    let swaps: Vec<_> = std::thread::scope(|scope| {
        let threads: Vec<_> = (0..clients).map(|id| scope.spawn(move || client(id))).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    });
    let elapsed = start.elapsed();

    let (mut stored, mut returned): (Vec<u64>, Vec<u64>) = swaps.into_iter().flatten().unzip();
    let calls = stored.len();
    stored.push(0);
    returned.push(call(&server, 0).0);
    stored.sort_unstable();
    returned.sort_unstable();
    assert!(stored == returned, "a value was lost or doubled");
    calls as f64 / elapsed.as_secs_f64()
}

fn median(mut samples: Vec<f64>) -> f64 {
    samples.sort_by(f64::total_cmp);
    samples[samples.len() / 2]
}

#[test]
fn every_call_is_answered_on_the_inferred_topologies() {
    main();
}
