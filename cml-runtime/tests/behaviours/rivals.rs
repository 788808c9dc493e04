//! A wrong classification costs a panic that names the channel, and never a message or memory.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc;
use std::thread;

use crate::support::*;

#[track_caller]
fn assert_blames(message: &str, flavour: Flavour, line: u32) {
    let expected = [flavour.topology.to_string(), format!("{}:{line}:", file!())];
    assert!(expected.iter().all(|part| message.contains(part)), "no {expected:?} in: {message}");
}

#[test]
fn a_second_receiver_on_an_ordered_side_panics_and_leaves_the_first_unharmed() {
    let cases = pairs(flavours().filter(|flavour| !flavour.shares_receives()), WAITINGS);
    each(pairs(cases, 0..3), |((flavour, waiting), form)| {
        let (channel, line) = (flavour.channel::<u32>(), line!());
        let first = waiting.recv(&channel).pending();
        let message = panic_message(|| match form {
            0 => Some(channel.recv()),
            _ => WAITINGS[form - 1].recv(&channel).poll(),
        });
        assert_blames(&message, flavour, line);
        channel.send(7);
        assert_eq!(first.finish(), 7);
    });
}

#[test]
fn a_second_sender_on_an_ordered_side_panics_and_leaves_the_first_unharmed() {
    let cases =
        pairs(flavours().filter(|flavour| !flavour.shares_sends() && flavour.can_fill()), WAITINGS);
    each(pairs(cases, 0..3), |((flavour, waiting), form)| {
        let (channel, line) = (flavour.channel::<u32>(), line!());
        let queued = flavour.capacity as u32;
        (0..queued).for_each(|message| channel.send(message));
        let first = waiting.send(&channel, queued).pending();
        let message = panic_message(|| match form {
            0 => channel.send(99),
            _ => drop(WAITINGS[form - 1].send(&channel, 99).poll()),
        });
        assert_blames(&message, flavour, line);
        assert_eq!(drain(&channel), upto(queued + 1));
        first.finish();
    });
}

#[test]
fn a_second_send_on_a_channel_made_for_one_panics() {
    each(
        pairs(flavours().filter(|flavour| !flavour.is_reusable()), WAITINGS),
        |(flavour, waiting)| {
            let (channel, line) = (flavour.channel::<u32>(), line!());
            let receiver = waiting.recv(&channel).pending();
            channel.send(7);
            assert_eq!(receiver.finish(), 7);
            assert_blames(&panic_message(|| waiting.send(&channel, 8).poll()), flavour, line);
            assert_eq!(try_recv(&channel), None);
        },
    );
}

/// Two threads on each side ignore the topology and every fact claimed about the channel.
#[test]
fn a_storm_of_rivals_delivers_exactly_the_sends_that_succeeded() {
    each(flavours(), |flavour| {
        type Message = (u32, Token);
        let channel = flavour.channel::<Message>();
        let ((tx, rx), census) = (channel.split(), Census::default());
        let ((sent, all_sent), (received, all_received)) = (mpsc::channel(), mpsc::channel());
        let survive = |attempt: &dyn Fn()| drop(catch_unwind(AssertUnwindSafe(attempt)));
        thread::scope(|scope| {
            for first in [0, 40] {
                let send = |number| {
                    if tx.send_timeout((number, census.token()), SHORT / 8).is_ok() {
                        sent.send(number).unwrap();
                    }
                };
                let recv = || {
                    rx.recv_timeout(SHORT / 8)
                        .into_iter()
                        .for_each(|got| received.send(got.0).unwrap())
                };
                scope.spawn(move || {
                    (first..first + 40).for_each(|number| survive(&|| send(number)))
                });
                scope.spawn(move || (0..40).for_each(|_| survive(&recv)));
            }
        });
        let mut sent: Vec<_> = all_sent.try_iter().collect();
        let mut received: Vec<_> =
            all_received.try_iter().chain(rx.try_iter().map(|got| got.0)).collect();
        sent.sort_unstable();
        received.sort_unstable();
        assert_eq!((received, census.alive()), (sent, 0));
    });
}
