//! The largest and smallest values, odd messages, and futures that are leaked.

use std::fmt::Debug;
use std::time::{Duration, Instant};

use cml_runtime::{
    Chan, Event, at_evt, buffered, choose, join, poll, spawn, sync, timeout_evt, wrap,
};

use crate::support::*;

/// Past the end of `Instant`, and just within it.
const ENDLESS: [Duration; 2] = [Duration::MAX, Duration::from_secs(1 << 62)];

#[test]
fn the_longest_timeouts_wait_and_deliver_a_later_message() {
    each(pairs(pairs(flavours(), ENDLESS), HOSTS), |((flavour, limit), host)| {
        let channel = flavour.channel();
        let either = choose((channel.recv_evt(), wrap(timeout_evt(limit), |()| 0u32))).boxed();
        let receiver = host.start(host.sync(either));
        settle();
        channel.send(7);
        assert_eq!(join(receiver), 7);
    });
}

#[test]
fn the_longest_recv_timeout_waits_for_a_later_message() {
    each(pairs(flavours(), ENDLESS), |(flavour, limit)| {
        let (tx, rx) = flavour.channel().split();
        let receiver = spawn(move || rx.recv_timeout(limit));
        settle();
        tx.send(7u32).unwrap();
        assert_eq!(join(receiver), Ok(7));
    });
}

#[test]
fn the_longest_send_timeout_waits_for_a_later_receive() {
    each(pairs(flavours().filter(Flavour::can_fill), ENDLESS), |(flavour, limit)| {
        let (channel, queued) = flavour.full();
        let (tx, rx) = channel.split();
        let sender = spawn(move || tx.send_timeout(queued, limit));
        settle();
        assert_eq!(rx.iter().collect::<Vec<_>>(), upto(queued + 1));
        assert_eq!(join(sender), Ok(()));
    });
}

#[test]
fn a_distant_deadline_does_not_hold_up_a_near_one() {
    each(ENDLESS, |limit| {
        let mut distant = Probe::new(timeout_evt(limit)).pending();
        join(spawn(async { timeout_evt(SHORT).await }));
        assert_eq!(distant.poll(), None);
    });
}

#[test]
fn deadlines_in_the_past_are_ready() {
    assert_eq!(poll(timeout_evt(Duration::ZERO)), Some(()));
    assert_eq!(poll(at_evt(Instant::now() - SHORT)), Some(()));
    assert_eq!(poll(timeout_evt(Duration::MAX)), None);
}

#[test]
fn the_largest_capacities_work() {
    let capacities = [usize::MAX - 1, usize::MAX / 2 + 1, usize::MAX / 8, u32::MAX as usize + 1];
    each(pairs(TOPOLOGIES, capacities), |(topology, capacity)| {
        let flavour = Flavour { topology, capacity };
        let (channel, count) = (flavour.channel(), flavour.sends(1000));
        (0..count).for_each(|message| channel.send(message));
        assert_eq!(drain(&channel), upto(count));
    });
    let channel = buffered(usize::MAX);
    channel.send(7);
    assert_eq!(drain(&channel), [7]);
}

#[test]
fn a_capacity_of_zero_is_a_rendezvous() {
    each(TOPOLOGIES, |topology| {
        let channel =
            crate::with_marker!(topology, F => cml_runtime::__private::Site::<F>::buffered(0));
        let sender = Probe::new(channel.send_async(7u32)).pending();
        assert_eq!(channel.recv(), 7);
        sender.finish();
    });
    assert!(!try_send(&buffered(0), 7u32));
}

/// Passes `message` with the receiver there first, then with the sender there first.
fn passes<T: Clone + Debug + PartialEq + Send + 'static>(flavour: Flavour, message: &T) {
    for waiting in WAITINGS {
        let channel: Chan<T> = flavour.channel();
        let receiver = waiting.recv(&channel).pending();
        channel.send(message.clone());
        assert_eq!(receiver.finish(), *message);

        let channel: Chan<T> = flavour.channel();
        let mut sender = waiting.send(&channel, message.clone());
        let _ = sender.poll();
        assert_eq!(channel.recv(), *message);
    }
}

#[test]
fn messages_may_be_empty_over_aligned_or_large() {
    #[derive(Clone, Debug, PartialEq)]
    #[repr(align(512))]
    struct Aligned(u8);

    each(flavours(), |flavour| {
        passes(flavour, &());
        passes(flavour, &Aligned(7));
        passes(flavour, &std::array::from_fn::<_, 3001, _>(|index| index as u8));
    });
}

#[test]
fn a_mailbox_of_large_messages_keeps_their_order_while_its_blocks_grow() {
    for backlog in [1, 7, 8, 17, 40, 150] {
        let mailbox = cml_runtime::mailbox::<[usize; 16]>();
        (0..backlog).for_each(|number| mailbox.send([number; 16]));
        for number in 0..150 {
            mailbox.send([number + backlog; 16]);
            assert_eq!(mailbox.recv(), [number; 16]);
        }
    }
}

#[test]
fn a_queue_counts_empty_messages() {
    each(flavours().filter(|flavour| flavour.has_queue() && flavour.is_reusable()), |flavour| {
        let channel = flavour.channel();
        let accepted = (0..1000).take_while(|_| try_send(&channel, ())).count();
        assert_eq!(accepted, flavour.capacity.min(1000));
        assert_eq!(std::iter::from_fn(|| try_recv(&channel)).count(), accepted);
    });
}

#[test]
fn messages_may_borrow() {
    each(flavours(), |flavour| {
        let mut word = String::from("lent");
        let channel = flavour.channel::<&mut String>();
        std::thread::scope(|scope| {
            scope.spawn(|| channel.recv().push('!'));
            channel.send(&mut word);
        });
        drop(channel);
        assert_eq!(word, "lent!");
    });
}

#[test]
fn a_leaked_receive_is_safe_to_serve_and_to_outlive() {
    each(pairs(pairs(flavours(), WAITINGS), [true, false]), |((flavour, waiting), served)| {
        let channel = flavour.channel();
        std::mem::forget(waiting.recv(&channel).pending());
        assert!(!served || try_send(&channel, 7u32));
        drop(channel);
        passes(flavour, &());
    });
}

#[test]
fn a_leaked_send_is_delivered_intact() {
    each(pairs(flavours().filter(Flavour::can_fill), WAITINGS), |(flavour, waiting)| {
        let (channel, queued) = flavour.full();
        std::mem::forget(waiting.send(&channel, queued).pending());
        let moved = Box::new(channel);
        assert_eq!(drain(&moved), upto(queued + 1));
    });
}

#[test]
fn a_message_whose_drop_panics_is_dropped_once_and_spoils_no_other_channel() {
    struct Bomb(#[expect(dead_code, reason = "held to be dropped")] Token);
    impl Drop for Bomb {
        fn drop(&mut self) {
            panic!("boom");
        }
    }
    each(pairs(flavours().filter(Flavour::has_queue), [true, false]), |(flavour, sender_first)| {
        let ((tx, rx), census) = (flavour.channel().split(), Census::default());
        assert!(tx.send(Bomb(census.token())).is_ok());
        let message = match sender_first {
            true => panic_message(|| drop((tx, rx))),
            false => panic_message(|| drop((rx, tx))),
        };
        assert_eq!((message.as_str(), census.alive()), ("boom", 0));
        passes(flavour, &());
    });
}

#[test]
fn a_choice_may_have_ten_thousand_arms() {
    once(|| {
        let channels: Vec<Chan<u32>> = (0..10_000).map(|_| cml_runtime::channel()).collect();
        Way { host: Host::Thread, form: Form::Method }.sender(&channels[6789], 7..8);
        assert_eq!(sync(choose(channels.iter().map(Chan::recv_evt).collect::<Vec<_>>())), 7);
    });
}

/// Whatever a second poll does, the channel gets no second message and stays usable.
#[test]
fn a_send_polled_again_after_it_panicked_is_safe() {
    struct Faulty;
    impl std::task::Wake for Faulty {
        fn wake(self: std::sync::Arc<Self>) {
            panic!("faulty");
        }
    }
    each(pairs(flavours(), [true, false]), |(flavour, in_waker)| {
        let (channel, census) = (flavour.channel(), Census::default());
        let mut receiver = Probe::new(channel.recv_async()).pending();
        let mut sender = if in_waker {
            assert!(receiver.poll_with(&std::sync::Arc::new(Faulty).into()).is_none());
            Probe::new(channel.send_async(census.token()))
        } else {
            Probe::new(wrap(channel.send_evt(census.token()), |()| panic!("faulty")))
        };
        assert_eq!(panic_message(|| sender.poll()), "faulty");
        let _ = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| sender.poll()));
        assert!(receiver.poll().is_some());
        assert!(try_recv(&channel).map(std::mem::forget).is_none(), "a message came from nowhere");
        drop(sender);
        if flavour.is_reusable() {
            let receiver = Probe::new(channel.recv_async()).pending();
            channel.send(census.token());
            receiver.finish();
        }
        assert_eq!(census.alive(), 0);
    });
}
