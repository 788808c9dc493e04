//! `Sender` and `Receiver` behave as users of std and flume expect.

use std::time::{Duration, Instant};

use cml_runtime::{
    RecvError, RecvTimeoutError, SendError, SendTimeoutError, TryRecvError, TrySendError, join,
    spawn,
};
use futures::executor::block_on;
use futures::{FutureExt, SinkExt, StreamExt, stream};

use crate::support::*;

#[test]
fn every_receive_fails_once_the_senders_are_gone() {
    each(flavours(), |flavour| {
        let (_, mut rx) = flavour.channel::<u32>().split();
        assert_eq!(rx.recv(), Err(RecvError));
        assert_eq!(rx.try_recv(), Err(TryRecvError::Disconnected));
        assert_eq!(rx.recv_timeout(LONG), Err(RecvTimeoutError::Disconnected));
        assert_eq!(block_on(rx.recv_async()), Err(RecvError));
        assert_eq!(rx.iter().next(), None);
        assert_eq!(block_on(StreamExt::next(&mut rx)), None);
    });
}

#[test]
fn every_send_returns_its_message_once_the_receivers_are_gone() {
    each(flavours(), |flavour| {
        let closed = || flavour.channel::<u32>().split().0;
        assert_eq!(closed().send(7), Err(SendError(7)));
        assert_eq!(closed().try_send(7), Err(TrySendError::Disconnected(7)));
        assert_eq!(closed().send_timeout(7, LONG), Err(SendTimeoutError::Disconnected(7)));
        assert_eq!(block_on(closed().send_async(7)), Err(SendError(7)));
        assert!(block_on(std::pin::pin!(closed().into_sink()).send(7)).is_err());
    });
}

#[test]
fn a_send_that_gives_up_returns_its_message_and_leaves_no_offer() {
    each(
        pairs(flavours().filter(Flavour::can_fill), [None, Some(Duration::ZERO), Some(SHORT)]),
        |case| {
            let (channel, queued) = case.0.full();
            let ((tx, rx), start) = (channel.split(), Instant::now());
            match case.1 {
                None => assert_eq!(tx.try_send(7), Err(TrySendError::Full(7))),
                Some(limit) => {
                    assert_eq!(tx.send_timeout(7, limit), Err(SendTimeoutError::Timeout(7)));
                    assert!(start.elapsed() >= limit, "it gave up early");
                }
            }
            assert_eq!(rx.try_iter().collect::<Vec<_>>(), upto(queued));
        },
    );
}

#[test]
fn a_receive_that_gives_up_takes_no_later_message() {
    each(flavours(), |flavour| {
        let ((tx, rx), start) = (flavour.channel::<u32>().split(), Instant::now());
        assert_eq!(rx.try_recv(), Err(TryRecvError::Empty));
        assert_eq!(rx.recv_timeout(SHORT), Err(RecvTimeoutError::Timeout));
        assert!(start.elapsed() >= SHORT, "it gave up early");
        assert_eq!(tx.try_send(7).is_ok(), flavour.has_queue());
    });
}

#[test]
fn a_stray_unpark_does_not_cut_a_timeout_short() {
    each(flavours(), |flavour| {
        let ((_tx, rx), start) = (flavour.channel::<u32>().split(), Instant::now());
        std::thread::current().unpark();
        assert_eq!(rx.recv_timeout(4 * SHORT), Err(RecvTimeoutError::Timeout));
        assert!(start.elapsed() >= 4 * SHORT);
    });
}

#[test]
fn the_forms_that_do_not_wait_meet_a_waiting_partner() {
    each(pairs(flavours(), WAITINGS), |(flavour, waiting)| {
        for zero_timeout in [false, true] {
            let channel = flavour.channel::<u32>();
            let (tx, _) = channel.clone().split();
            let receiver = waiting.recv(&channel).pending();
            assert!(if zero_timeout {
                tx.send_timeout(7, Duration::ZERO).is_ok()
            } else {
                tx.try_send(7).is_ok()
            });
            assert_eq!(receiver.finish(), 7);

            let channel = flavour.channel::<u32>();
            let (_, rx) = channel.clone().split();
            let mut sender = waiting.send(&channel, 7);
            let _ = sender.poll();
            let received = if zero_timeout {
                rx.recv_timeout(Duration::ZERO).ok()
            } else {
                rx.try_recv().ok()
            };
            assert_eq!(received, Some(7));
        }
    });
}

#[test]
fn timed_sends_and_receives_agree_on_what_was_delivered() {
    each(flavours(), |flavour| {
        let (tx, rx) = flavour.channel().split();
        let sender = spawn(move || {
            let sent = |&message: &u32| tx.send_timeout(message, Duration::from_micros(5)).is_ok();
            (0..flavour.sends(200)).filter(sent).collect::<Vec<_>>()
        });
        let attempts = std::iter::repeat_with(|| rx.recv_timeout(Duration::from_micros(5)));
        let open = attempts.take_while(|outcome| *outcome != Err(RecvTimeoutError::Disconnected));
        assert_eq!(open.flatten().collect::<Vec<_>>(), join(sender));
    });
}

#[test]
fn a_receiver_is_an_iterator() {
    each(flavours(), |flavour| {
        let ((tx, rx), count) = (flavour.channel().split(), flavour.sends(20));
        spawn(move || (0..count).try_for_each(|message| tx.send(message)));
        assert_eq!(Vec::from_iter(rx), upto(count));
    });
}

#[test]
fn a_stream_forwarded_into_a_sink_comes_out_of_the_receiver() {
    each(pairs(flavours(), [Host::Task, Host::Executor]), |(flavour, host)| {
        let ((tx, rx), count) = (flavour.channel().split(), flavour.sends(20));
        let sender = host.start(stream::iter((0..count).map(Ok)).forward(tx.into_sink()));
        assert_eq!(join(host.start(StreamExt::collect::<Vec<_>>(rx))), upto(count));
        assert!(join(sender).is_ok());
    });
}

#[test]
fn a_sink_is_flushed_only_once_its_message_is_taken() {
    each(flavours().filter(Flavour::is_rendezvous), |flavour| {
        let (tx, rx) = flavour.channel().split();
        let mut sink = Box::pin(tx.into_sink());
        let flush = Probe::new(sink.send(7u32)).pending();
        assert_eq!(rx.recv(), Ok(7));
        assert!(flush.finish().is_ok());
    });
}

#[test]
fn a_receive_after_a_cancelled_next_gets_the_messages_in_order() {
    each(flavours(), |flavour| {
        let ((tx, mut rx), count) = (flavour.channel().split(), flavour.sends(3));
        assert_eq!(StreamExt::next(&mut rx).now_or_never(), None);
        spawn(move || (0..count).try_for_each(|message| tx.send(message)));
        settle();
        assert_eq!(rx.iter().collect::<Vec<_>>(), upto(count));
    });
}

#[test]
fn a_stream_that_is_dropped_leaves_its_message_to_another_receiver() {
    each(flavours(), |flavour| {
        let (tx, mut rx) = flavour.channel().split();
        let other = rx.clone();
        assert_eq!(StreamExt::next(&mut rx).now_or_never(), None);
        let mut sender = Probe::new(tx.send_async(7u32));
        let _ = sender.poll();
        drop(rx);
        assert_eq!(other.try_recv(), Ok(7));
    });
}

#[test]
fn a_receiver_may_move_while_its_stream_is_pending() {
    each(flavours(), |flavour| {
        let (tx, mut rx) = flavour.channel().split();
        assert_eq!(StreamExt::next(&mut rx).now_or_never(), None);
        let moved = Host::Task.start(StreamExt::collect::<Vec<u32>>(*Box::new(rx)));
        tx.send(7).unwrap();
        drop(tx);
        assert_eq!(join(moved), [7]);
    });
}

#[test]
fn errors_are_errors_whatever_the_message_type() {
    struct Opaque;
    let errors: [Box<dyn std::error::Error + Send + Sync>; 6] = [
        SendError(Opaque).into(),
        TrySendError::Full(Opaque).into(),
        SendTimeoutError::Timeout(Opaque).into(),
        RecvError.into(),
        TryRecvError::Empty.into(),
        RecvTimeoutError::Timeout.into(),
    ];
    assert!(errors.iter().all(|error| !error.to_string().is_empty()));
}
