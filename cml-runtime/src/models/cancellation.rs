//! Futures that are dropped, or polled with another waker, while a partner commits.

use loom::future::block_on;

use super::*;

/// Polls a future once and drops it.
fn abandon<F: Future>(future: F) -> Option<F::Output> {
    match poll_once(std::pin::pin!(future)) {
        Poll::Ready(output) => Some(output),
        Poll::Pending => None,
    }
}

#[test]
fn a_dropped_receive_keeps_the_order_of_the_messages() {
    explore_each(STREAMS, &[0, 1], 2, |flavour| {
        let ch = flavour.create();
        beside(&ch, |ch| (1..=2).for_each(|n| ch.send(message(n))));
        let first = abandon(ch.recv_async()).unwrap_or_else(|| ch.recv());
        assert_eq!([first.number(), ch.recv().number()], [1, 2]);
    });
}

#[test]
fn a_dropped_choice_loses_no_message() {
    explore_each(ALL, &[0, 1], 2, |flavour| {
        let ch = flavour.create();
        beside(&ch, |ch| ch.send(message(1)));
        let first = abandon(ch.recv_evt().into_future());
        assert_eq!(first.unwrap_or_else(|| ch.recv()).number(), 1);
    });
}

#[test]
fn a_dropped_receive_passes_its_message_to_one_that_waits() {
    explore_each(MANY_RECEIVERS, &[0, 1], 2, |flavour| {
        let ch = flavour.create();
        let mut first = Box::pin(ch.recv_async());
        assert!(poll_once(first.as_mut()).is_pending());
        beside(&ch, |ch| ch.send(message(1)));
        let second = beside(&ch, |ch| ch.recv().number());
        drop(first);
        assert_eq!(second.join(), 1);
    });
}

#[test]
fn a_dropped_send_is_delivered_once_at_most() {
    explore_each(ALL, &[0], 3, |flavour| {
        let (tx, rx) = flavour.create().split();
        let receiver = beside(&rx, |rx| rx.count());
        let finished = abandon(tx.send_async(message(1))).is_some();
        drop(tx);
        assert!((usize::from(finished)..=1).contains(&receiver.join()));
    });
}

#[test]
fn the_latest_waker_is_the_one_woken() {
    explore_each(ALL, &[0, 1], 3, |flavour| {
        let ch = flavour.create();
        let mut receive = Box::pin(ch.recv_async());
        assert!(poll_once(receive.as_mut()).is_pending());
        beside(&ch, |ch| ch.send(message(1)));
        assert_eq!(block_on(receive).number(), 1);
    });
}
