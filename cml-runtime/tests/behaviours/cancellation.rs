//! A dropped future or a lost arm loses no message and doubles none.

use std::time::Duration;

use cml_runtime::{Event, choose, join, timeout_evt, wrap};
use futures::executor::block_on;

use crate::support::*;

#[test]
fn a_message_handed_to_a_dropped_receive_goes_to_the_next_once() {
    each(
        pairs(flavours(), pairs(WAITINGS, WAITINGS).collect::<Vec<_>>()),
        |(flavour, (from, to))| {
            let channel = flavour.channel();
            let receiver = to.recv(&channel).pending();
            let mut sender = from.send(&channel, 7);
            let sent_at_once = sender.poll().is_some();
            drop(receiver);
            assert_eq!(drain(&channel), [7]);
            assert!(sent_at_once || sender.poll().is_some());
        },
    );
}

#[test]
fn a_message_survives_any_number_of_dropped_receives() {
    each(pairs(flavours().filter(Flavour::shares_receives), WAITINGS), |(flavour, waiting)| {
        let channel = flavour.channel();
        let mut receivers: Vec<_> = (0..5).map(|_| waiting.recv(&channel).pending()).collect();
        channel.send(7);
        let last = receivers.pop().unwrap();
        drop(receivers);
        assert_eq!(last.finish(), 7);
        assert_eq!(try_recv(&channel), None);
    });
}

#[test]
fn a_message_given_back_comes_before_later_ones() {
    each(pairs(flavours().filter(Flavour::is_reusable), WAITINGS), |(flavour, waiting)| {
        let channel = flavour.channel();
        let receiver = waiting.recv(&channel).pending();
        channel.send(0);
        let mut later = waiting.send(&channel, 1);
        let _ = later.poll();
        drop(receiver);
        assert_eq!(drain(&channel), [0, 1]);
    });
}

#[test]
fn messages_given_back_keep_their_order_whichever_receive_is_dropped_first() {
    let cases = flavours().filter(|flavour| flavour.is_reusable() && flavour.shares_receives());
    let orders = [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]];
    each(pairs(pairs(cases, WAITINGS), orders), |((flavour, waiting), order)| {
        let channel = flavour.channel();
        let mut receivers = [(); 3].map(|()| Some(waiting.recv(&channel).pending()));
        (0..3).for_each(|message| channel.send(message));
        order.into_iter().for_each(|index| receivers[index] = None);
        assert_eq!(drain(&channel), [0, 1, 2]);
    });
}

#[test]
fn when_a_woken_receiver_is_cancelled_the_other_gets_the_message() {
    each(pairs(pairs(flavours().filter(Flavour::shares_receives), WAITINGS), ways()), |case| {
        let ((flavour, waiting), way) = case;
        let channel = flavour.channel();
        let first = waiting.recv(&channel).pending();
        let second = way.receiver(&channel, 1);
        settle();
        channel.send(7);
        assert!(first.is_woken());
        drop(first);
        assert_eq!(join(second), [7]);
    });
}

#[test]
fn when_a_woken_sender_is_cancelled_the_other_still_gets_through() {
    let cases = flavours().filter(|flavour| flavour.can_fill() && flavour.shares_sends());
    each(pairs(cases, WAITINGS), |(flavour, waiting)| {
        let (channel, queued) = flavour.full();
        let first = waiting.send(&channel, 100).pending();
        let mut second = waiting.send(&channel, 200).pending();
        let mut received = vec![channel.recv()];
        drop(first);
        received.extend(drain(&channel));
        assert!(second.is_woken() && second.poll().is_some());
        received.extend(drain(&channel));
        // The dropped send was delivered once or not at all.
        if let Some(index) = received.iter().position(|&message| message == 100) {
            received.remove(index);
        }
        assert_eq!(received, [upto(queued), vec![200]].concat());
    });
}

#[test]
fn a_dropped_send_withdraws_its_offer_and_drops_its_message() {
    each(pairs(flavours().filter(Flavour::can_fill), WAITINGS), |(flavour, waiting)| {
        let (channel, census) = (flavour.channel(), Census::default());
        (0..flavour.capacity).for_each(|_| channel.send(census.token()));
        drop(waiting.send(&channel, census.token()).pending());
        assert_eq!(census.alive(), flavour.capacity);
        assert_eq!(std::iter::from_fn(|| try_recv(&channel)).count(), flavour.capacity);
    });
}

#[test]
fn a_dropped_receive_withdraws_its_offer() {
    each(pairs(flavours().filter(Flavour::is_rendezvous), WAITINGS), |(flavour, waiting)| {
        let channel = flavour.channel();
        drop(waiting.recv(&channel).pending());
        assert!(!try_send(&channel, 7));
    });
}

#[test]
fn a_future_that_is_never_polled_does_nothing() {
    each(pairs(flavours(), WAITINGS), |(flavour, waiting)| {
        let channel = flavour.channel();
        let _unpolled = waiting.send(&channel, 7);
        assert_eq!(try_recv(&channel), None);
    });
}

#[test]
fn a_waiter_may_leave_from_any_place_in_the_line() {
    let cases = flavours().filter(|flavour| flavour.is_rendezvous() && flavour.shares_sends());
    each(pairs(pairs(cases, WAITINGS), 0..4), |((flavour, waiting), leaver)| {
        let channel = flavour.channel();
        let mut senders: Vec<_> =
            (0..4).map(|message| waiting.send(&channel, message).pending()).collect();
        drop(senders.remove(leaver));
        let mut expected = upto(4);
        expected.remove(leaver);
        assert_eq!(drain(&channel), expected);
    });
}

#[test]
fn the_messages_received_are_those_whose_send_beat_its_timeout() {
    each(pairs(flavours(), HOSTS), |(flavour, host)| {
        let (tx, rx) = flavour.channel::<u32>().split();
        let sender = host.start(async move {
            let mut won = Vec::new();
            for message in 0..flavour.sends(60) {
                let sent = wrap(tx.send_evt(message), move |()| Some(message));
                let late = wrap(timeout_evt(Duration::from_micros(message.into())), |()| None);
                won.extend(host.sync(choose((sent, late)).boxed()).await);
            }
            won
        });
        let dawdle =
            |message: &u32| std::thread::sleep(Duration::from_micros(u64::from(message % 4) * 20));
        let received: Vec<_> = rx.iter().inspect(dawdle).collect();
        assert_eq!(received, join(sender));
    });
}

#[test]
fn receives_that_race_timeouts_miss_nothing() {
    each(pairs(flavours(), HOSTS), |(flavour, host)| {
        let (channel, count) = (flavour.channel::<u32>(), flavour.sends(40));
        let input = channel.clone();
        let receiver = host.start(async move {
            let mut received = Vec::new();
            while received.len() < count as usize {
                let late = wrap(timeout_evt(Duration::from_micros(20)), |()| None);
                received
                    .extend(host.sync(choose((wrap(input.recv_evt(), Some), late)).boxed()).await);
            }
            received
        });
        for message in 0..count {
            std::thread::sleep(Duration::from_micros(u64::from(message % 3) * 10));
            channel.send(message);
        }
        assert_eq!(join(receiver), upto(count));
    });
}

#[test]
fn receives_cancelled_from_outside_while_a_thread_sends_miss_nothing() {
    each(pairs(flavours(), WAITINGS), |(flavour, waiting)| {
        let (channel, count) = (flavour.channel(), flavour.sends(100));
        Way { host: Host::Thread, form: Form::Direct }.sender(&channel, 0..count);
        let mut received = Vec::new();
        while received.len() < count as usize {
            let mut receiver = waiting.recv(&channel);
            match receiver.poll() {
                Some(message) => received.push(message),
                None => std::thread::yield_now(),
            }
        }
        assert_eq!(received, upto(count));
    });
}

#[test]
fn sends_cancelled_from_outside_are_delivered_once_or_not_at_all() {
    each(flavours().filter(Flavour::is_reusable), |flavour| {
        let (tx, rx) = flavour.channel::<u32>().split();
        let receiver = std::thread::spawn(move || rx.iter().collect::<Vec<_>>());
        let certain: Vec<_> = (0..300)
            .filter(|&message| Probe::new(tx.send_async(message)).poll().is_some())
            .collect();
        drop(tx);
        let received = receiver.join().unwrap();
        assert!(received.is_sorted_by(|earlier, later| earlier < later));
        assert!(certain.iter().all(|message| received.contains(message)));
    });
}

#[test]
fn aborting_a_task_withdraws_its_receive() {
    each(flavours(), |flavour| {
        let runtime = tokio::runtime::Builder::new_current_thread().build().unwrap();
        let channel = flavour.channel();
        let input = channel.clone();
        let task = runtime.spawn(async move { input.recv_async().await });
        runtime.block_on(tokio::task::yield_now());
        block_on(channel.send_async(7));
        task.abort();
        assert!(runtime.block_on(task).unwrap_err().is_cancelled());
        assert_eq!(drain(&channel), [7]);
    });
}
