//! Compares what the senders were told with what the receivers got.

use std::collections::{HashMap, HashSet};

use crate::support::Flavour;

/// Names one attempt to send. A party's serial numbers rise.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Stamp {
    pub channel: usize,
    pub sender: usize,
    pub serial: u32,
}

#[derive(Default)]
pub struct Log {
    /// The sends that succeeded.
    pub sent: Vec<Stamp>,
    /// The sends of each future that was dropped. One of them at most may have happened.
    pub in_doubt: Vec<Vec<Stamp>>,
    /// Each message, with the channel that it came from.
    pub received: Vec<(usize, Stamp)>,
}

/// What a channel owes its parties, given how they use it.
#[derive(Debug)]
pub struct Promise {
    pub flavour: Flavour,
    /// Whether every message sent must be received.
    pub complete: bool,
    /// Whether each receiver must see each sender's messages in order.
    pub ordered: bool,
}

/// Panics on a fault, or gives the number of messages delivered.
pub fn audit(promises: &[Promise], logs: &[Log]) -> u64 {
    let blame = |stamp: &Stamp| format!("{stamp:?} on {:?}", promises[stamp.channel].flavour);
    let mut received = HashSet::new();
    for log in logs {
        let mut latest = HashMap::new();
        for (channel, stamp) in &log.received {
            assert_eq!(*channel, stamp.channel, "strayed: {}", blame(stamp));
            assert!(received.insert(*stamp), "doubled: {}", blame(stamp));
            let in_order =
                latest.insert((channel, stamp.sender), stamp.serial) < Some(stamp.serial);
            assert!(in_order || !promises[*channel].ordered, "reordered: {}", blame(stamp));
        }
    }
    let delivered = received.len() as u64;
    for log in logs {
        for stamp in &log.sent {
            let arrived = received.remove(stamp);
            assert!(arrived || !promises[stamp.channel].complete, "lost: {}", blame(stamp));
        }
        for stamps in &log.in_doubt {
            let arrived = stamps.iter().filter(|stamp| received.remove(stamp)).count();
            assert!(arrived <= 1, "one choice sent twice: {stamps:?}");
        }
    }
    let unsent: Vec<_> = received.iter().map(blame).collect();
    assert!(unsent.is_empty(), "received though their sends failed: {unsent:?}");
    delivered
}

#[test]
fn the_audit_catches_each_kind_of_fault() {
    let stamp = |serial| Stamp { channel: 0, sender: 0, serial };
    let faults = [
        ("lost", &[1][..]),
        ("doubled", &[1, 2, 2]),
        ("reordered", &[2, 1]),
        ("sent twice", &[1, 2, 3, 4]),
        ("sends failed", &[1, 2, 5]),
    ];
    let audit_of = |serials: &[u32]| {
        let flavour = crate::support::flavours().next().unwrap();
        let log = Log {
            sent: vec![stamp(1), stamp(2)],
            in_doubt: vec![vec![stamp(3), stamp(4)]],
            received: serials.iter().map(|&serial| (0, stamp(serial))).collect(),
        };
        audit(&[Promise { flavour, complete: true, ordered: true }], &[log])
    };
    assert_eq!(audit_of(&[1, 2, 4]), 3);
    for (fault, serials) in faults {
        assert!(crate::support::panic_message(|| audit_of(serials)).contains(fault));
    }
}
