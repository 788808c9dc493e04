//! A channel's invariant sees its history in delivery order, and blames the send that breaks it.

use std::sync::mpsc;

use cml_runtime::__private::invariant;
use cml_runtime::{Chan, join, spawn, sync};
use futures::executor::block_on;

use crate::support::*;

/// A channel that accepts anything, and reports each history with its new message.
fn recorded(flavour: Flavour) -> (Chan<u32>, mpsc::Receiver<Vec<u32>>) {
    let (report, reports) = mpsc::channel();
    let record = move |sent: &[u32], next: &u32| report.send([sent, &[*next]].concat()).is_ok();
    (invariant(flavour.channel(), record), reports)
}

#[test]
fn a_channel_that_keeps_its_invariant_works_as_usual() {
    each(pairs(flavours(), ways()), |(flavour, way)| {
        let counts_up = |sent: &[u32], next: &u32| sent == upto(*next);
        let (channel, count) = (invariant(flavour.channel(), counts_up), flavour.sends(10));
        assert_eq!(channel.topology(), flavour.topology);
        let sender = way.sender(&channel, 0..count);
        assert_eq!(join(way.receiver(&channel, count)), upto(count));
        join(sender);
    });
}

#[test]
fn the_send_that_breaks_an_invariant_panics_with_its_place_and_delivers_nothing() {
    each(pairs(pairs(flavours(), 0..3), [true, false]), |((flavour, form), receiver_first)| {
        let channel = invariant(flavour.channel(), |_: &[u32], next: &u32| *next != 13);
        let mut receiver = Probe::new(channel.recv_async());
        if receiver_first {
            receiver = receiver.pending();
        }
        let (output, first_line) = (channel.clone(), line!() + 2);
        let sender = spawn(move || match form {
            0 => output.send(13),
            1 => block_on(output.send_async(13)),
            _ => sync(output.send_evt(13)),
        });
        settle();
        assert_eq!(receiver.poll(), None);
        let (message, place) =
            (panic_message(|| join(sender)), format!("{}:{}:", file!(), first_line + form));
        assert!(
            message.contains("invariant") && message.contains(&place),
            "no {place} in: {message}"
        );
        assert_eq!(receiver.poll(), None);
        if flavour.is_reusable() {
            channel.send(7);
            assert_eq!(receiver.finish(), 7);
        }
    });
}

#[test]
fn the_history_of_competing_senders_is_in_delivery_order() {
    each(flavours().filter(Flavour::shares_sends), |flavour| {
        let (channel, reports) = recorded(flavour);
        for (first, way) in (0..).step_by(10).zip(ways()) {
            way.sender(&channel, first..first + 10);
        }
        let received: Vec<_> = (0..10 * ways().count()).map(|_| channel.recv()).collect();
        assert_eq!(reports.try_iter().last(), Some(received));
    });
}

#[test]
fn a_send_that_did_not_happen_is_not_in_the_history() {
    let cases = flavours().filter(|flavour| flavour.is_reusable() && flavour.can_fill());
    each(pairs(cases, WAITINGS), |(flavour, waiting)| {
        let ((channel, reports), queued) = (recorded(flavour), flavour.capacity as u32);
        (0..queued).for_each(|message| channel.send(message));
        assert!(!try_send(&channel, 98));
        drop(waiting.send(&channel, 99).pending());
        let _last = waiting.send(&channel, queued).pending();
        assert_eq!(drain(&channel), upto(queued + 1));
        assert_eq!(reports.try_iter().last(), Some(upto(queued + 1)));
    });
}

#[test]
fn a_message_given_back_is_in_the_history_once() {
    each(flavours().filter(Flavour::is_reusable), |flavour| {
        let (channel, reports) = recorded(flavour);
        for message in 0..3 {
            let cancelled = Probe::new(channel.recv_async()).pending();
            channel.send(message);
            drop(cancelled);
            assert_eq!(channel.recv(), message);
        }
        assert_eq!(reports.try_iter().last(), Some(upto(3)));
    });
}

#[test]
fn the_ends_of_a_checked_channel_are_checked_and_still_disconnect() {
    each(flavours().filter(Flavour::has_queue), |flavour| {
        let (tx, rx) = invariant(flavour.channel(), |_: &[u32], _: &u32| false).split();
        assert!(panic_message(move || tx.try_send(7)).contains("invariant"));
        assert!(rx.recv().is_err());
    });
}

#[test]
fn the_history_may_copy_a_handle_of_its_own_channel() {
    #[derive(Clone)]
    struct Letter(cml_runtime::Chan<Letter>);

    let channel = invariant(cml_runtime::mailbox(), |sent: &[Letter], _: &Letter| sent.len() < 2);
    channel.send(Letter(channel.clone()));
    let Letter(copy) = channel.recv();
    drop(channel);
    copy.send(Letter(copy.clone()));
    assert!(panic_message(|| copy.send(copy.recv())).contains("invariant"));
}
