//! Handles that go away while others wait.

use std::sync::Arc;

use super::*;
use crate::channel::{Refusal, Side};
use crate::topology::Any;
use crate::{select, sync, wrap};

/// Waits through a handle that the thread has to itself.
fn wait_alone(ch: &Chan, side: Side) -> Result<(), Refusal> {
    let mut parcel = (side == Side::Send).then(|| message(1));
    ch.0.block::<Any>(side, &mut parcel, true, None, Location::caller())
}

#[test]
fn the_last_message_comes_before_the_disconnection() {
    explore_each(ALL, &[0, 1], 3, |flavour| {
        let (tx, rx) = flavour.create().split();
        let receiver = beside(&rx, |rx| rx.map(Message::number).collect::<Vec<_>>());
        tx.send(message(1)).unwrap();
        drop(tx);
        assert_eq!(receiver.join(), [1]);
    });
}

#[test]
fn a_receiver_that_was_told_of_the_disconnection_finds_it_again() {
    explore_each(STREAMS, &[0, 1], 3, |flavour| {
        let (tx, rx) = flavour.create().split();
        let receiver = beside(&rx, |rx| (rx.recv().is_err(), rx.try_recv().err()));
        drop(tx);
        assert_eq!(receiver.join(), (true, Some(crate::TryRecvError::Disconnected)));
    });
}

#[test]
fn a_send_is_received_or_comes_back_when_the_receiver_goes() {
    explore_each(ALL, &[0], 4, |flavour| {
        let (tx, rx) = flavour.create().split();
        let sender = beside(&tx, |tx| tx.send(message(1)).is_ok());
        let received = rx.try_recv().is_ok();
        drop(rx);
        assert_eq!(sender.join(), received);
    });
}

#[test]
fn queued_messages_go_with_the_last_receiver() {
    explore_each(ALL, &[1, usize::MAX], 4, |flavour| {
        let (tx, rx) = flavour.create_for().split();
        let kept = Arc::new(());
        let copy = kept.clone();
        let sender = beside(&tx, |tx| drop(tx.send(copy)));
        drop(rx);
        sender.join();
        assert_eq!(Arc::strong_count(&kept), 1);
    });
}

#[test]
fn a_receiver_is_closed_only_after_its_last_message() {
    explore_each(ALL, &[0, 1], 2, |flavour| {
        let (tx, rx) = flavour.create().split();
        let receiver = beside(&rx, |rx| {
            let first =
                select((wrap(rx.closed_evt(), |()| 0), wrap(rx.recv_evt(), Message::number)));
            sync(rx.closed_evt());
            first
        });
        tx.send(message(1)).unwrap();
        drop(tx);
        assert_eq!(receiver.join(), 1);
    });
}

#[test]
fn a_lone_waiter_ends_with_the_last_other_handle() {
    for side in Side::BOTH {
        for &topology in ALL {
            explore(4, move || {
                let ch = Flavour { topology, capacity: 0 }.create();
                let waiter = beside(&ch, move |ch| wait_alone(&ch, side));
                drop((ch.clone(), ch));
                assert_eq!(waiter.join(), Err(Refusal::Dead));
            });
        }
    }
}

#[test]
fn of_two_lone_receivers_one_is_served_and_one_ends() {
    explore_each(MANY_RECEIVERS, &[0, 1], 2, |flavour| {
        let ch = flavour.create();
        let waiters = [(); 2].map(|()| beside(&ch, |ch| wait_alone(&ch, Side::Recv)));
        assert_eq!(wait_alone(&ch, Side::Send), Ok(()));
        drop(ch);
        let outcomes = waiters.map(|waiter| waiter.join());
        assert!(outcomes.contains(&Ok(())) && outcomes.contains(&Err(Refusal::Dead)));
    });
}

#[test]
fn a_choice_outlives_a_dead_arm() {
    explore_each(&[ManyToMany, OneToOne], &[0, 1], 3, |flavour| {
        let (dying, live) = (flavour.create(), flavour.create());
        let arms = (dying.recv_evt(), live.recv_evt());
        beside(&live, move |live| {
            drop(dying);
            live.send(message(1));
        });
        assert_eq!(select(arms).number(), 1);
    });
}
