//! `#[invariant]`, on the history examples of Bell, Appel and Walker.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex};

use cml::cml;

/// The message of the panic that `work` raises, if it does.
fn panic_of(work: impl FnOnce()) -> Option<String> {
    catch_unwind(AssertUnwindSafe(work)).err().map(|panic| *panic.downcast().unwrap())
}

/// Example 3: the first value is 0, and each is greater than the last.
#[test]
fn a_history_must_start_at_zero_and_rise() {
    let cases: [(&[u32], usize); 4] =
        [(&[0, 1, 5], 3), (&[1, 2], 0), (&[0, 2, 2], 2), (&[0, 3, 1, 4], 2)];
    for (values, allowed) in cases {
        cml! {
            #[invariant(|sent, next| sent.last().map_or(*next == 0, |last| next > last))]
            let d = mailbox::<u32>();
            let panic = panic_of(|| values.iter().for_each(|&value| send(d, value)));
            let delivered: Vec<_> = std::iter::from_fn(|| poll(recv_evt(d))).collect();
            if cfg!(debug_assertions) && allowed < values.len() {
                assert!(panic.unwrap().contains("breaks the invariant"));
                assert_eq!(delivered, values[..allowed]);
            } else {
                assert_eq!((panic, &*delivered), (None, values));
            }
        }
    }
}

/// Examples 1 and 2: consumers that share a channel see parts of its one history.
#[test]
fn two_consumers_split_the_history_between_them() {
    for _ in 0..100 {
        cml! {
            #[invariant(|sent, next| *next == sent.len() + 1)]
            let d = buffered(4);
            let first = spawn(move || (recv(d), recv(d)));
            let second = spawn(move || recv(d));
            (1..=4).for_each(|value| send(d, value));
            let ((w, x), y) = (join(first), join(second));
            let z = recv(d);
            assert!([[w, x, y, z], [w, y, x, z], [y, w, x, z]].contains(&[1, 2, 3, 4]));
        }
    }
}

/// Example 4 passes permission to each node's value. So no node may be sent twice.
#[test]
fn each_node_is_handed_over_once() {
    for (next, is_cyclic) in [([1, 2, 9], false), ([1, 2, 0], true)] {
        let panic = panic_of(|| {
            cml! {
                #[invariant(|sent, next| !sent.contains(next))]
                let d = mailbox();
                let walk = std::iter::successors(Some(0), |&node: &usize| next.get(node).copied());
                walk.take(5).for_each(|node| send(d, node));
            }
        });
        assert_eq!(panic.is_some(), is_cyclic && cfg!(debug_assertions));
    }
}

/// Section 3.5: "all values must be 1 until a 0 is produced, at which point only 0's can be".
#[test]
fn a_sender_is_held_to_what_the_others_have_sent() {
    cml! {
        #[invariant(|sent, next| *next == 0 || !sent.contains(&0))]
        let d = mailbox();
        send(d, 1);
        join(spawn(move || send(d, 0)));
        send(d, 0);
        assert_eq!(panic_of(|| send(d, 1)).is_some(), cfg!(debug_assertions));
    }
}

#[test]
fn the_history_of_several_senders_is_merged_in_the_order_of_delivery() {
    for capacity in [0, 3, 1000] {
        let last_seen = Arc::new(Mutex::new(Vec::new()));
        let seen = Arc::clone(&last_seen);
        let received = cml! {
            #[invariant(move |sent, next| {
                *seen.lock().unwrap() = [sent, &[*next]].concat();
                true
            })]
            let d = buffered::<(u8, u8)>(capacity);
            for sender in 0..3 {
                spawn(move || (0..50).for_each(|n| send(d, (sender, n))));
            }
            (0..150).map(|_| recv(d)).collect::<Vec<_>>()
        };
        // A release build never calls the predicate.
        let expected = if cfg!(debug_assertions) { received } else { Vec::new() };
        assert_eq!(*last_seen.lock().unwrap(), expected, "capacity {capacity}");
    }
}

#[test]
fn a_send_that_is_withdrawn_leaves_no_trace() {
    cml! {
        #[invariant(|sent, next| *next == sent.len())]
        let d = channel();
        assert!(poll(send_evt(d, 0)).is_none());
        let reader = spawn(move || [recv(d), recv(d)]);
        sync(send_evt(d, 0));
        send(d, 1);
        assert_eq!(join(reader), [0, 1]);
    }
}

#[test]
#[cfg(debug_assertions)]
fn the_panic_names_the_send_that_broke_it_and_the_channel() {
    let place = |code: &str| {
        let line = include_str!("invariants.rs").lines().position(|line| line.trim() == code);
        format!("{}:{}:", file!(), line.unwrap() + 1)
    };
    let panic = panic_of(|| {
        cml! {
            #[invariant(|sent, _| sent.len() < 2000)]
            let limited = mailbox();
            let mut hash = 0;
            #[pipeline]
            for n in 0..3000 {
                hash = crate::outside::mix(hash, n);
                send(limited, hash);
            }
        }
    });
    let message = panic.unwrap();
    assert!(
        message.contains(&format!("the send at {}", place("send(limited, hash);"))),
        "{message}"
    );
    assert!(
        message.contains(&format!("created at {}", place("let limited = mailbox();"))),
        "{message}"
    );
}
