//! Generated code must compile without annotations, and its futures must be `Send`.

use std::fmt::Display;
use std::sync::Arc;
use std::time::Duration;

use cml_runtime::{self as cml, Chan, Event, Topology};
use futures::{SinkExt, StreamExt, executor::block_on};

use crate::{Alone, p};

#[test]
fn the_server_infers_from_its_later_use() {
    let requests = p::Site::<p::ManyToOne>::channel();
    let theirs = p::Duplicate::duplicate(&requests);
    cml::spawn(move || {
        let mut state = 0;
        loop {
            let (next, reply) = p::Op::<p::ManyToOne, true>::recv(&theirs);
            p::Op::<p::OneSync, true>::send(&reply, state);
            state = next;
        }
    });
    let requests: Chan<(i32, Chan<i32>)> = requests;
    for value in 1..1000 {
        let reply = p::Site::<p::OneSync>::channel();
        Alone::send(&requests, (value, reply.clone()));
        assert_eq!((Alone::recv(&reply), reply.topology()), (value - 1, Topology::OneSync));
    }
}

#[test]
fn a_message_coerces_and_a_handle_may_be_behind_pointers() {
    let ch = Arc::new(cml::buffered::<Box<dyn Display + Send>>(1));
    Alone::send(&&ch, Box::new(7));
    assert_eq!(Alone::recv(&Box::new(ch)).to_string(), "7");
}

#[test]
fn a_biased_nest_prefers_the_earlier_arm_unless_it_is_switched_off() {
    for first_is_on in [true, false].repeat(50) {
        let first = p::when(first_is_on.then(|| cml::always('a')));
        let chose_first =
            match cml::sync(p::biased(p::arms(first, p::arms(cml::always(2), p::no_arms())))) {
                p::Arm::This(_) => true,
                p::Arm::Next(p::Arm::This(_)) => false,
                p::Arm::Next(p::Arm::Next(never)) => match never {},
            };
        assert_eq!(chose_first, first_is_on);
    }
}

fn doubled(ch: &Chan<u32>) -> impl Event<Output = u32> + use<> {
    let event = ch.recv_evt();
    cml::guard(|| cml::with_nack(|_| cml::wrap(event, |n| n * 2)))
}

#[cfg(feature = "tokio")]
#[test]
fn events_and_guards_are_held_across_awaits_in_a_task() {
    let (ch, total, lock) = (cml::channel(), cml::mutex(0), cml::reentrant_lock());
    let theirs = ch.clone();
    let task = cml::spawn(async move {
        p::acquire_async(&lock).await;
        let mut total = cml::Mutex::lock_async(&total).await;
        *total += doubled(&theirs).await;
        *total += cml::choose(vec![doubled(&theirs).boxed(), cml::never().boxed()]).await;
        let late = cml::wrap(cml::timeout_evt(Duration::MAX), |()| 0);
        *total += p::sync_async::<true, _>(cml::choose((Alone::recv_evt_ref(&theirs), late))).await;
        *total += p::join_async::<true, _>(cml::spawn(async { 1000 })).await;
        p::release(&lock);
        *total
    });
    [1, 10, 100].into_iter().for_each(|n| ch.send(n));
    assert_eq!(cml::join(task), 1122);
}

#[test]
fn a_timeout_is_awaited_without_tokio() {
    let ch = cml::channel();
    let late = cml::wrap(cml::timeout_evt(Duration::from_millis(1)), |()| 0);
    assert_eq!(block_on(cml::choose((doubled(&ch), late)).into_future()), 0);
}

#[test]
fn a_receiver_is_a_stream_and_an_iterator_in_one_scope() {
    let (tx, mut rx) = cml::mailbox().split();
    let mut sink = tx.into_sink();
    block_on(async {
        assert!(futures::poll!(rx.next()).is_pending());
        for n in 1..=4 {
            sink.send(n).await.unwrap();
        }
        sink.close().await.unwrap();
        assert_eq!(rx.try_recv(), Ok(1));
        assert_eq!(rx.next().await, Some(2));
    });
    assert_eq!(rx.sum::<u32>(), 7);
}

#[test]
fn an_invariant_refuses_the_offending_send_only() {
    for capacity in [0, 4] {
        let rising = |sent: &[u32], next: &u32| sent.last().is_none_or(|last| last < next);
        let ch = p::invariant(p::Site::<p::OneToOne>::buffered(capacity), rising);
        let theirs = ch.clone();
        let receiver = cml::spawn(move || [theirs.recv(), theirs.recv()]);
        ch.send(2);
        let (text, line) = (crate::panic_of(|| ch.send(1)), line!());
        assert!(text.starts_with(&format!("the send at {}:{line}:", file!())), "{text}");
        ch.send(3);
        assert_eq!(cml::join(receiver), [2, 3]);
    }
}

#[test]
fn a_reply_that_is_proved_to_be_awaited_is_sent_without_waiting() {
    let sends_at_once = |ch: Chan<u8>| cml::poll(ch.send_evt(1)).is_some();
    assert!(sends_at_once(p::Site::<p::OneSync>::awaited()));
    assert!(!sends_at_once(p::Site::<p::OneSync>::channel()));
}
