//! Each flavour's protocol, between plain operations.

use std::panic::{AssertUnwindSafe, catch_unwind};

use loom::future::block_on;

use super::*;

#[test]
fn one_message_crosses_every_flavour() {
    explore_each(ALL, &[0, 1], 4, |flavour| {
        let ch = flavour.create();
        beside(&ch, |ch| ch.send(message(1)));
        assert_eq!(ch.recv().number(), 1);
    });
}

#[test]
fn one_message_crosses_between_tasks() {
    explore_each(ALL, &[0, 1], 3, |flavour| {
        let ch = flavour.create();
        beside(&ch, |ch| block_on(ch.send_async(message(1))));
        assert_eq!(block_on(ch.recv_async()).number(), 1);
    });
}

#[test]
fn a_stream_keeps_its_order() {
    explore_each(STREAMS, &[0, 1, usize::MAX], 2, |flavour| {
        let ch = flavour.create();
        beside(&ch, |ch| (1..=3).for_each(|n| ch.send(message(n))));
        assert_eq!([(); 3].map(|()| ch.recv().number()), [1, 2, 3]);
    });
}

#[test]
fn competing_senders_each_deliver_once() {
    explore_each(MANY_SENDERS, &[0, 1], 2, |flavour| {
        let ch = flavour.create();
        for n in [1, 2] {
            beside(&ch, move |ch| ch.send(message(n)));
        }
        assert_eq!(ch.recv().number() + ch.recv().number(), 3);
    });
}

#[test]
fn competing_receivers_each_get_one() {
    explore_each(&[ManyToMany, OneToMany], &[0, 1], 2, |flavour| {
        let ch = flavour.create();
        let receivers = [(); 2].map(|()| beside(&ch, |ch| ch.recv().number()));
        [1, 2].into_iter().for_each(|n| ch.send(message(n)));
        assert_eq!(receivers.map(|receiver| receiver.join()).iter().sum::<u8>(), 3);
    });
}

#[test]
fn rival_senders_lose_no_message() {
    explore_each(&[OneToOne, OneSync], &[0, 2], 1, |flavour| {
        let (tx, rx) = flavour.create().split();
        let send = |tx: crate::Sender<Message>| {
            catch_unwind(AssertUnwindSafe(|| tx.send(message(1)).is_ok())).unwrap_or(false)
        };
        let senders = [(); 2].map(|()| beside(&tx, send));
        drop(tx);
        let received = rx.count();
        let sent = senders.map(|sender| usize::from(sender.join()));
        assert_eq!(received, sent.iter().sum());
    });
}
