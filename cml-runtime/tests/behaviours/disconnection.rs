//! What happens to waiters and to messages when one side of a split channel goes.

use cml_runtime::{Chan, SendError, Sender, TryRecvError, channel, join, poll, spawn};

use crate::support::*;

#[test]
fn a_message_arrives_before_the_disconnection_that_follows_it() {
    each(pairs(flavours(), ways()), |(flavour, way)| {
        for _ in 0..8 {
            let (tx, rx) = flavour.channel().split();
            let receiver = way.host.start(async move {
                [way.recv_unless_closed(&rx).await, way.recv_unless_closed(&rx).await]
            });
            tx.send(7u32).unwrap();
            drop(tx);
            assert_eq!(join(receiver), [Some(7), None]);
        }
    });
}

#[test]
fn a_try_recv_that_races_the_last_send_never_reports_the_end_early() {
    each(flavours(), |flavour| {
        for _ in 0..20 {
            let (tx, rx) = flavour.channel().split();
            spawn(move || tx.send(7u32));
            let outcome = loop {
                match rx.try_recv() {
                    Err(TryRecvError::Empty) => std::thread::yield_now(),
                    outcome => break outcome,
                }
            };
            assert_eq!(outcome, Ok(7));
        }
    });
}

#[test]
fn the_last_sender_to_go_wakes_every_receiver() {
    each(pairs(flavours(), ways()), |(flavour, way)| {
        let (tx, rx) = flavour.channel::<u32>().split();
        let wait = |rx| way.host.start(async move { way.recv_unless_closed(&rx).await });
        let count = if flavour.shares_receives() { 3 } else { 1 };
        let receivers: Vec<_> = vec![rx; count].into_iter().map(wait).collect();
        drop(tx.clone());
        settle();
        drop(tx);
        assert!(receivers.into_iter().all(|receiver| join(receiver).is_none()));
    });
}

#[test]
fn the_last_receiver_to_go_wakes_every_sender() {
    each(pairs(flavours().filter(Flavour::can_fill), ways()), |(flavour, way)| {
        let (tx, rx) = flavour.full().0.split();
        let wait = |tx| way.host.start(async move { way.send_unless_closed(&tx, 7).await });
        let count = if flavour.shares_sends() { 3 } else { 1 };
        let senders: Vec<_> = vec![tx; count].into_iter().map(wait).collect();
        settle();
        drop(rx);
        assert!(!senders.into_iter().any(join));
    });
}

#[test]
fn a_pending_send_is_received_or_returns_its_message_when_the_receiver_goes() {
    each(pairs(flavours().filter(Flavour::is_rendezvous), [true, false]), |(flavour, blocks)| {
        for round in 0..40 {
            let (tx, rx) = flavour.channel().split();
            let sender = match blocks {
                true => spawn(move || tx.send(7u32)),
                false => spawn(async move { tx.send_async(7).await }),
            };
            (0..round % 4).for_each(|_| std::thread::yield_now());
            let received = rx.try_recv().ok();
            drop(rx);
            assert_eq!(join(sender), received.map(drop).ok_or(SendError(7)));
        }
    });
}

#[test]
fn a_send_that_was_received_succeeds_though_the_receiver_has_gone_since() {
    each(flavours().filter(Flavour::is_rendezvous), |flavour| {
        let (tx, rx) = flavour.channel().split();
        let sender = Probe::new(tx.send_async(7u32)).pending();
        assert_eq!(rx.recv(), Ok(7));
        drop(rx);
        assert_eq!(sender.finish(), Ok(()));
    });
}

#[test]
fn a_message_given_back_after_the_sender_went_is_still_received() {
    each(flavours(), |flavour| {
        let (tx, rx) = flavour.channel().split();
        let cancelled = Probe::new(rx.recv_async()).pending();
        tx.send(7u32).unwrap();
        drop((tx, cancelled));
        assert_eq!(rx.iter().collect::<Vec<_>>(), [7]);
    });
}

#[test]
fn a_message_given_back_reaches_a_rival_receiver_before_the_disconnection() {
    each(flavours().filter(Flavour::shares_receives), |flavour| {
        let (tx, rx) = flavour.channel().split();
        let cancelled = Probe::new(rx.recv_async()).pending();
        let rival = Probe::new(rx.recv_async()).pending();
        tx.send(7u32).unwrap();
        drop((tx, cancelled));
        assert_eq!(rival.finish(), Ok(7));
    });
}

#[test]
fn the_last_receiver_drops_the_queued_messages_at_once() {
    each(flavours().filter(Flavour::has_queue), |flavour| {
        let ((tx, rx), census) = (flavour.channel().split(), Census::default());
        let count = flavour.capacity.min(flavour.sends(100) as usize);
        (0..count).for_each(|_| assert!(tx.send(census.token()).is_ok()));
        drop(rx.clone());
        assert_eq!(census.alive(), count);
        drop(rx);
        assert_eq!(census.alive(), 0);
    });
}

#[test]
fn a_caller_whose_request_was_queued_fails_when_the_server_goes() {
    each(pairs(flavours().filter(Flavour::has_queue), ways()), |(flavour, way)| {
        let (requests, server) = flavour.channel::<Sender<u32>>().split();
        let (reply, answer) = channel().split();
        assert!(requests.send(reply).is_ok());
        let caller = way.host.start(async move { way.recv_unless_closed(&answer).await });
        drop(server);
        assert_eq!(join(caller), None);
    });
}

#[test]
fn a_queued_message_may_hold_a_sender_of_its_own_channel() {
    struct Link(#[expect(dead_code, reason = "held to be dropped")] (Sender<Link>, Token));
    each(flavours().filter(Flavour::has_queue), |flavour| {
        let ((tx, rx), census) = (flavour.channel().split(), Census::default());
        assert!(tx.send(Link((tx.clone(), census.token()))).is_ok());
        drop((tx, rx));
        assert_eq!(census.alive(), 0);
    });
}

#[test]
fn every_message_is_dropped_once_in_a_race_with_a_closing_side() {
    each(pairs(flavours(), ways()), |(flavour, way)| {
        let census = Census::default();
        for (to_send, to_receive) in [(9, 0), (9, 1), (9, 4), (1, 9), (4, 9), (0, 1)] {
            let ((tx, rx), maker) = (flavour.channel().split(), census.clone());
            let sender = way.host.start(async move {
                for _ in 0..flavour.sends(to_send) {
                    way.send_unless_closed(&tx, maker.token()).await;
                }
            });
            assert!(rx.iter().take(to_receive).count() <= flavour.sends(to_send) as usize);
            drop(rx);
            join(sender);
            assert_eq!(census.alive(), 0);
        }
    });
}

#[test]
fn the_last_handle_drops_what_is_queued() {
    each(flavours().filter(Flavour::has_queue), |flavour| {
        let (channel, census) = (flavour.channel(), Census::default());
        (0..flavour.capacity.min(flavour.sends(500) as usize))
            .for_each(|_| channel.send(census.token()));
        drop(channel);
        assert_eq!(census.alive(), 0);
    });
}

#[test]
fn a_chan_keeps_both_sides_open() {
    each(flavours(), |flavour| {
        let channel: Chan<u32> = flavour.channel();
        let (_, rx) = channel.clone().split();
        assert_eq!(rx.try_recv(), Err(TryRecvError::Empty));
        let closed = Probe::new(rx.closed_evt()).pending();
        drop(channel);
        closed.finish();
        assert_eq!(rx.try_recv(), Err(TryRecvError::Disconnected));
    });
}

#[test]
fn a_sender_is_closed_when_the_last_receiver_goes() {
    each(flavours(), |flavour| {
        let (tx, rx) = flavour.channel::<u32>().split();
        let watchers = [(); 2].map(|()| Probe::new(tx.closed_evt()).pending());
        drop(rx.clone());
        assert_eq!(poll(tx.closed_evt()), None);
        drop(rx);
        watchers.into_iter().for_each(Probe::finish);
        assert_eq!(poll(tx.closed_evt()), Some(()));
    });
}

#[test]
fn a_receiver_is_closed_only_after_the_last_message() {
    each(flavours().filter(Flavour::has_queue), |flavour| {
        let (tx, rx) = flavour.channel().split();
        tx.send(7u32).unwrap();
        drop(tx);
        let closed = Probe::new(rx.closed_evt()).pending();
        assert_eq!(rx.recv(), Ok(7));
        closed.finish();
    });
}
