//! Messages arrive once and in order, and a send waits exactly when it should.

use std::collections::HashSet;

use cml_runtime::__private::{self as private, Op};
use cml_runtime::{Topology, buffered, channel, join, join_evt, mailbox, poll, spawn};

use crate::support::*;

#[test]
fn messages_arrive_in_order_between_any_two_ways() {
    each(pairs(flavours(), pairs(ways(), ways()).collect::<Vec<_>>()), |(flavour, (from, to))| {
        let (channel, count) = (flavour.channel(), flavour.sends(8));
        let (sender, receiver) = (from.sender(&channel, 0..count), to.receiver(&channel, count));
        assert_eq!(join(receiver), upto(count));
        join(sender);
        assert_eq!(try_recv(&channel), None);
    });
}

#[test]
fn a_parked_receiver_is_woken_by_a_send() {
    each(pairs(flavours(), ways()), |(flavour, way)| {
        let channel = flavour.channel();
        let receiver = way.receiver(&channel, 1);
        settle();
        channel.send(7);
        assert_eq!(join(receiver), [7]);
    });
}

#[test]
fn a_send_with_no_room_waits_for_a_receive() {
    each(pairs(flavours().filter(Flavour::can_fill), ways()), |(flavour, way)| {
        let (channel, queued) = flavour.full();
        let sender = way.sender(&channel, queued..queued + 1);
        let mut finished = Probe::new(join_evt(sender));
        settle();
        assert!(finished.poll().is_none(), "the send did not wait");
        let received: Vec<_> = (0..=queued).map(|_| channel.recv()).collect();
        assert_eq!(received, upto(queued + 1));
    });
}

#[test]
fn a_queue_holds_exactly_its_capacity_lap_after_lap() {
    let capacities = [1, 2, 3, 7, 8, 9, 100];
    each(pairs(TOPOLOGIES.into_iter().take(4), capacities), |(topology, capacity)| {
        let channel = Flavour { topology, capacity }.channel();
        for _ in 0..5 {
            let accepted = (0..200).take_while(|&message| try_send(&channel, message)).count();
            assert_eq!(accepted, capacity);
            assert_eq!(drain(&channel), upto(capacity as u32));
        }
    });
}

#[test]
fn a_mailbox_never_makes_its_sender_wait() {
    each(flavours().filter(|flavour| flavour.capacity == UNBOUNDED), |flavour| {
        let (channel, count) = (flavour.channel(), flavour.sends(10_000));
        (0..count).for_each(|message| channel.send(message));
        assert_eq!(drain(&channel), upto(count));
    });
}

#[test]
fn one_receive_lets_one_waiting_sender_go_and_they_go_in_turn() {
    let cases = flavours().filter(|flavour| flavour.can_fill() && flavour.shares_sends());
    each(pairs(cases, WAITINGS), |(flavour, waiting)| {
        let (channel, queued) = flavour.full();
        let send = |offset| waiting.send(&channel, queued + offset).pending();
        let mut senders: Vec<_> = (0..4).map(send).collect();
        for expected in 0..4 {
            assert_eq!(channel.recv(), expected);
            senders.remove(0).finish();
            assert!(senders.iter_mut().all(|sender| sender.poll().is_none()));
        }
    });
}

#[test]
fn competing_parties_share_out_the_messages() {
    each(pairs(flavours().filter(Flavour::is_reusable), 0..3), |(flavour, offset)| {
        let senders = if flavour.shares_sends() { 3 } else { 1 };
        let receivers = if flavour.shares_receives() { 3 } else { 1 };
        let (channel, share) = (flavour.channel(), 300 / senders);
        let mut ways = ways().cycle().skip(offset).step_by(5);
        for (first, way) in (0..senders).map(|index| index * share).zip(&mut ways) {
            way.sender(&channel, first..first + share);
        }
        let parties: Vec<_> = ways
            .take(receivers as usize)
            .map(|way| way.receiver(&channel, 300 / receivers))
            .collect();
        let mut all = Vec::new();
        for received in parties.into_iter().map(join) {
            for sender in 0..senders {
                assert!(received.iter().filter(|message| *message / share == sender).is_sorted());
            }
            all.extend(received);
        }
        all.sort_unstable();
        assert_eq!(all, upto(300));
    });
}

#[test]
fn an_ordered_side_may_move_from_thread_to_thread() {
    each(flavours().filter(Flavour::is_reusable), |flavour| {
        let channel = flavour.channel();
        for (message, way) in (0..).zip(ways()) {
            let sender = way.sender(&channel, message..message + 1);
            assert_eq!(join(way.receiver(&channel, 1)), [message]);
            join(sender);
        }
    });
}

#[test]
fn the_receivers_that_lose_a_single_message_keep_waiting() {
    each(pairs(flavours().filter(Flavour::shares_receives), WAITINGS), |(flavour, waiting)| {
        let channel = flavour.channel();
        let mut receivers: Vec<_> = (0..3).map(|_| waiting.recv(&channel).pending()).collect();
        channel.send(7);
        assert_eq!(receivers.remove(0).finish(), 7);
        receivers.push(waiting.recv(&channel));
        assert!(receivers.iter_mut().all(|receiver| receiver.poll().is_none()));
    });
}

#[test]
fn receives_may_fail_before_and_after_the_only_send() {
    each(pairs(flavours(), WAITINGS), |(flavour, waiting)| {
        let channel = flavour.channel();
        let fail = || {
            assert_eq!(try_recv(&channel), None);
            drop(waiting.recv(&channel).pending());
        };
        fail();
        fail();
        let receiver = waiting.recv(&channel).pending();
        channel.send(7);
        assert_eq!(receiver.finish(), 7);
        fail();
        fail();
    });
}

#[test]
fn a_fresh_reply_channel_works_for_every_call() {
    each(pairs(flavours(), HOSTS), |(flavour, host)| {
        let way = Way { host, form: Form::Direct };
        let requests = Flavour { topology: Topology::ManyToOne, capacity: 0 }.channel();
        let inbox = requests.clone();
        host.start(async move {
            for _ in 0..40 {
                let (value, reply) = way.recv(&inbox).await;
                way.send(&reply, value + 1).await;
            }
        });
        for value in 0..40u32 {
            let reply = flavour.channel();
            requests.send((value, reply.clone()));
            assert_eq!(reply.recv(), value + 1);
        }
    });
}

#[test]
fn a_wrong_hint_changes_nothing() {
    each(pairs(flavours(), TOPOLOGIES), |(flavour, hint)| {
        let (channel, count) = (flavour.channel(), flavour.sends(5));
        let output = channel.clone();
        spawn(move || {
            for message in 0..count {
                crate::with_marker!(hint, F => Op::<F, false>::send(&output, message));
            }
        });
        let recv = |_| crate::with_marker!(hint, F => Op::<F, false>::recv(&channel));
        assert_eq!((0..count).map(recv).collect::<Vec<_>>(), upto(count));
    });
}

#[test]
fn operations_reach_a_handle_through_any_pointer() {
    type Any = Op<private::Any, false>;
    let channel = mailbox::<Box<dyn Fn() -> u32 + Send>>();
    let (tx, rx) = channel.clone().split();
    Any::send(&&channel, Box::new(|| 0));
    Any::send(&Box::new(channel.clone()), Box::new(|| 1));
    Any::send(&std::rc::Rc::new(tx.clone()), Box::new(|| 2));
    Any::send(&&mut tx.clone(), Box::new(|| 3));
    let shared = std::sync::Arc::new(rx.clone());
    let guarded = std::sync::Mutex::new(rx);
    let received = [
        Any::recv(&channel),
        Any::recv(&shared),
        Any::recv(&guarded.lock().unwrap()),
        poll(private::recv_evt(&&shared)).unwrap(),
    ];
    assert_eq!(received.map(|message| message()), [0, 1, 2, 3]);
}

#[test]
#[allow(clippy::mutable_key_type, reason = "a handle hashes by identity")]
fn handles_compare_hash_and_print_by_identity() {
    each(flavours(), |flavour| {
        let (one, other) = (flavour.channel::<u32>(), flavour.channel::<u32>());
        assert_eq!(one, one.clone());
        assert_ne!(one, other);
        assert_eq!(format!("{one:?}"), format!("{:?}", one.clone()));
        assert_ne!(format!("{one:?}"), format!("{other:?}"));
        assert_eq!(HashSet::from([one.clone(), other, one.clone()]).len(), 2);
        assert_eq!(one.topology(), flavour.topology);
    });
}

#[test]
fn channels_made_outside_a_block_are_many_to_many() {
    for channel in [channel::<u32>(), buffered(2), mailbox()] {
        assert_eq!(channel.topology(), Topology::ManyToMany);
    }
}

#[test]
fn topologies_print_their_names() {
    let names =
        ["many-to-many", "one-to-many", "many-to-one", "one-to-one", "one-shot", "one-sync"];
    assert_eq!(TOPOLOGIES.map(|topology| topology.to_string()), names);
}
