//! Choices against plain operations, against each other and against timeouts.

use std::time::Duration;

use loom::future::block_on;

use super::*;
use crate::{Event, choose, poll, select, timeout_evt, wrap};

/// In a model, a timeout strikes as soon as its thread would park.
const SOON: Duration = Duration::from_nanos(1);

fn sent(ch: &Chan, number: u8) -> impl Event<Output = u8> + use<> {
    wrap(ch.send_evt(message(number)), move |()| number)
}

fn received(ch: &Chan) -> impl Event<Output = u8> + use<> {
    wrap(ch.recv_evt(), Message::number)
}

fn timed_out() -> impl Event<Output = u8> {
    wrap(timeout_evt(SOON), |()| 0)
}

#[test]
fn a_choice_meets_a_plain_send() {
    explore_each(ALL, &[0, 1], 3, |flavour| {
        let (idle, ch) = (flavour.create(), flavour.create());
        beside(&ch, |ch| ch.send(message(1)));
        assert_eq!(select((received(&idle), received(&ch))), 1);
    });
}

#[test]
fn an_awaited_choice_meets_a_plain_receive() {
    explore_each(ALL, &[0], 3, |flavour| {
        let (ch, idle) = (flavour.create(), flavour.create());
        let receiver = beside(&ch, |ch| ch.recv().number());
        assert_eq!(block_on(choose((sent(&ch, 1), sent(&idle, 2))).into_future()), 1);
        assert_eq!(receiver.join(), 1);
    });
}

#[test]
fn a_choice_sees_room_that_is_made_in_a_full_queue() {
    explore_each(&[ManyToMany, OneToOne], &[1], 3, |flavour| {
        let [idle, other, ch] = [(); 3].map(|()| flavour.create());
        ch.send(message(1));
        let receiver = beside(&ch, |ch| [ch.recv().number(), ch.recv().number()]);
        assert_eq!(select((received(&idle), received(&other), sent(&ch, 2))), 2);
        assert_eq!(receiver.join(), [1, 2]);
    });
}

#[test]
fn two_choices_agree_on_one_channel() {
    explore_each(&[ManyToMany, OneToOne, OneSync], &[0], 3, |flavour| {
        let pair = (flavour.create(), flavour.create());
        let other = beside(&pair, |(a, b)| select((sent(&b, 2), received(&a))));
        assert_eq!(select((sent(&pair.0, 1), received(&pair.1))), other.join());
    });
}

#[test]
fn a_swap_never_meets_itself() {
    explore_each(&[ManyToMany], &[0], 3, |flavour| {
        let ch = flavour.create();
        let other = beside(&ch, |ch| select((sent(&ch, 2), received(&ch))));
        assert_eq!(select((sent(&ch, 1), received(&ch))), other.join());
    });
}

#[test]
fn two_senders_never_both_commit_one_choice() {
    explore_each(&[ManyToMany, OneToOne], &[0], 2, |flavour| {
        let (a, b) = (flavour.create(), flavour.create());
        beside(&a, |a| a.send(message(1)));
        beside(&b, |b| b.send(message(2)));
        let first = select((received(&a), received(&b)));
        assert_eq!(first + if first == 1 { b.recv() } else { a.recv() }.number(), 3);
    });
}

#[test]
fn a_send_that_races_a_timeout_is_received_exactly_if_it_wins() {
    explore_each(ALL, &[0], 3, |flavour| {
        let ch = flavour.create();
        let receiver = beside(&ch, |ch| select((received(&ch), timed_out())));
        assert_eq!(select((sent(&ch, 1), timed_out())), receiver.join());
    });
}

#[test]
fn plain_timeouts_agree_on_whether_the_message_went() {
    explore_each(ALL, &[0, 1], 3, |flavour| {
        let (tx, rx) = flavour.create().split();
        let sender = beside(&tx, |tx| tx.send_timeout(message(1), SOON).is_ok());
        let early = rx.recv_timeout(SOON).is_ok();
        assert_eq!(sender.join(), early || rx.try_recv().is_ok());
    });
}

#[test]
fn a_poll_takes_a_waiting_message_or_leaves_it() {
    explore_each(ALL, &[0, 1], 3, |flavour| {
        let ch = flavour.create();
        beside(&ch, |ch| ch.send(message(1)));
        assert_eq!(poll(received(&ch)).unwrap_or_else(|| ch.recv().number()), 1);
    });
}
