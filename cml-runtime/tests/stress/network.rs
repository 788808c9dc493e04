//! Makes a network from a seed, runs it and audits it.
//!
//! Invariant: a side that its topology orders has one party, and every channel has a receiver that
//! does not also send on it.

use cml_runtime::join;
use fastrand::Rng;

use crate::audit::{Promise, audit};
use crate::party::{End, Party};
use crate::support::{Census, Flavour, HOSTS, TOPOLOGIES, UNBOUNDED};

pub fn random_flavour(rng: &mut Rng) -> Flavour {
    let capacity = rng.choice([0, 0, 0, 1, 2, 5, 64, UNBOUNDED]).unwrap();
    Flavour { topology: rng.choice(TOPOLOGIES).unwrap(), capacity }
}

/// Gives the number of messages delivered.
pub fn run(seed: u64) -> u64 {
    let (mut rng, census) = (Rng::with_seed(seed), Census::default());
    let cancels = rng.bool();
    let new_party =
        |name| Party::new(name, rng.choice(HOSTS).unwrap(), cancels, rng.fork(), &census);
    let mut parties: Vec<_> = (0..2 + seed as usize % 7).map(new_party).collect();
    let promises: Vec<_> = (0..rng.usize(1..=6))
        .map(|channel| connect(channel, &mut parties, cancels, &mut rng))
        .collect();
    let running: Vec<_> = parties.into_iter().map(|party| party.host.start(party.run())).collect();
    let logs: Vec<_> = running.into_iter().map(join).collect();
    assert_eq!(census.alive(), 0, "a message was leaked or dropped twice");
    audit(&promises, &logs)
}

/// Adds a channel between some of the parties.
fn connect(channel: usize, parties: &mut [Party], cancels: bool, rng: &mut Rng) -> Promise {
    let flavour = random_flavour(rng);
    let (tx, rx) = flavour.channel().split();
    let mut order: Vec<_> = (0..parties.len()).collect();
    rng.shuffle(&mut order);
    let senders = if flavour.shares_sends() { rng.usize(1..order.len()) } else { 1 };
    // If every receiver may leave, one that also sends could be left waiting for itself.
    let hangs_up = rng.u8(..8) == 0;
    let most_receivers = if hangs_up { order.len() - senders } else { order.len() };
    let receivers = if flavour.shares_receives() { rng.usize(1..=most_receivers) } else { 1 };
    for &name in &order[..senders] {
        let end = End::Output { tx: tx.clone(), reusable: flavour.is_reusable() };
        parties[name].attach(channel, end, flavour.sends(rng.u32(1..120)));
    }
    for (index, &name) in order.iter().rev().take(receivers).enumerate() {
        let leaves = hangs_up || index > 0 && rng.bool();
        let quota = if leaves { rng.u32(1..40) } else { u32::MAX };
        parties[name].attach(channel, End::Input(rx.clone()), quota);
    }
    Promise {
        flavour,
        complete: !hangs_up || flavour.is_rendezvous() && !cancels,
        // A message that one receiver gives back may reach another after a later one.
        ordered: receivers == 1 || !cancels,
    }
}
