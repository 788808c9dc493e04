//! No wake-up is lost, and none reaches a waiter that has gone.

use std::sync::atomic::{AtomicU32, Ordering::SeqCst};
use std::sync::{Arc, mpsc};
use std::task::{Wake, Waker};

use cml_runtime::{Chan, Receiver, Sender, Topology, join, spawn, timeout_evt};

use crate::support::*;

#[test]
fn a_hundred_sending_and_ten_receiving_tasks_finish_with_every_message() {
    let forms = [Form::Direct, Form::Arm];
    each(pairs(flavours().filter(Flavour::is_reusable), forms), |(flavour, form)| {
        let way = Way { host: Host::Task, form };
        let senders: u32 = if flavour.shares_sends() { 100 } else { 1 };
        let receivers = if flavour.shares_receives() { 10 } else { 1 };
        let (channel, share) = (flavour.channel(), 2000 / senders);
        let send = |index: u32| way.sender(&channel, index * share..(index + 1) * share);
        let senders: Vec<_> = (0..senders).map(send).collect();
        let receivers: Vec<_> =
            (0..receivers).map(|_| way.receiver(&channel, 2000 / receivers)).collect();
        let mut received: Vec<_> = receivers.into_iter().flat_map(join).collect();
        senders.into_iter().for_each(join);
        received.sort_unstable();
        assert_eq!(received, upto(2000));
    });
}

#[test]
fn a_receive_wakes_the_waker_of_its_last_poll() {
    each(pairs(flavours(), WAITINGS), |(flavour, waiting)| {
        let channel = flavour.channel();
        let receiver = waiting.recv(&channel).pending().pending().pending();
        channel.send(7u32);
        assert_eq!(receiver.finish(), 7);
    });
}

#[test]
fn a_send_wakes_the_waker_of_its_last_poll() {
    each(pairs(flavours().filter(Flavour::can_fill), WAITINGS), |(flavour, waiting)| {
        let (channel, queued) = flavour.full();
        let sender = waiting.send(&channel, queued).pending().pending().pending();
        assert_eq!(channel.recv(), 0);
        sender.finish();
    });
}

#[test]
fn a_timeout_wakes_the_waker_of_its_last_poll() {
    once(|| {
        let mut timeout = Probe::new(timeout_evt(50 * SHORT));
        if timeout.poll().or_else(|| timeout.poll()).is_none() {
            while !timeout.is_woken() {
                settle();
            }
            timeout.finish();
        }
    });
}

#[test]
fn polling_again_while_the_partner_commits_loses_no_wake_up() {
    each(pairs(flavours(), WAITINGS), |(flavour, waiting)| {
        let (channel, count) = (flavour.channel(), flavour.sends(50));
        Way { host: Host::Thread, form: Form::Direct }.sender(&channel, 0..count);
        for expected in 0..count {
            let mut receiver = waiting.recv(&channel);
            let message = (0..4).find_map(|_| receiver.poll()).unwrap_or_else(|| {
                while !receiver.is_woken() {
                    std::thread::yield_now();
                }
                receiver.finish()
            });
            assert_eq!(message, expected);
        }
    });
}

/// A waker that uses a channel whenever it is woken or dropped.
struct Meddler {
    channel: Chan<u32>,
    uses: Arc<AtomicU32>,
}

impl Meddler {
    fn meddle(&self) {
        // Making and dropping ends takes the channel's lock, and is allowed on every topology.
        drop(self.channel.clone().split());
        if self.channel.topology() == Topology::ManyToMany && try_send(&self.channel, 99) {
            try_recv(&self.channel);
        }
        self.uses.fetch_add(1, SeqCst);
    }
}

impl Wake for Meddler {
    fn wake(self: Arc<Self>) {
        self.meddle();
    }
}

impl Drop for Meddler {
    fn drop(&mut self) {
        self.meddle();
    }
}

#[test]
fn a_waker_may_use_its_own_channel_when_woken_or_dropped() {
    #[derive(Clone, Copy, Debug)]
    enum Fate {
        Woken,
        Replaced,
        Cancelled,
    }
    let fates = [Fate::Woken, Fate::Replaced, Fate::Cancelled];
    each(pairs(pairs(flavours(), WAITINGS), fates), |((flavour, waiting), fate)| {
        let (channel, uses) = (flavour.channel(), Arc::new(AtomicU32::new(0)));
        let mut receiver = waiting.recv(&channel);
        let waker = Waker::from(Arc::new(Meddler { channel: channel.clone(), uses: uses.clone() }));
        assert_eq!(receiver.poll_with(&waker), None);
        drop(waker);
        match fate {
            Fate::Woken => channel.send(7),
            Fate::Replaced => drop(receiver.poll()),
            Fate::Cancelled => {}
        }
        drop(receiver);
        assert_eq!(uses.load(SeqCst), if matches!(fate, Fate::Woken) { 2 } else { 1 });
    });
}

#[test]
fn a_waker_may_own_the_last_sender_of_its_channel() {
    struct Owner(#[expect(dead_code, reason = "held to be dropped")] Sender<u32>);
    impl Wake for Owner {
        fn wake(self: Arc<Self>) {}
    }
    each(flavours(), |flavour| {
        let (tx, rx): (_, Receiver<u32>) = flavour.channel().split();
        let mut receiver = Probe::new(rx.recv_async());
        assert_eq!(receiver.poll_with(&Waker::from(Arc::new(Owner(tx)))), None);
        let outcome = receiver.poll().unwrap_or_else(|| receiver.finish());
        assert!(outcome.is_err());
    });
}

/// A touch would be a use after free: valgrind sees it, and a reused stack may garble the message.
#[test]
fn a_waiter_may_end_its_thread_as_soon_as_it_returns() {
    let cases = pairs(flavours(), ways().filter(|way| !way.host.is_task()));
    each(cases, |(flavour, way)| {
        for message in 0..10 {
            let (there, back) = (flavour.channel(), flavour.channel());
            let receiver = way.receiver(&there, 1);
            way.sender(&back, message..message + 1);
            there.send(back.recv());
            assert_eq!(join(receiver), [message]);
        }
    });
}

#[test]
fn a_thread_may_wait_in_the_destructor_of_a_thread_local() {
    struct Farewell(Chan<u32>, mpsc::Sender<u32>);
    impl Drop for Farewell {
        fn drop(&mut self) {
            drop(cml_runtime::channel::<u32>());
            self.1.send(self.0.recv()).unwrap();
        }
    }
    thread_local!(static LAST: std::cell::Cell<Option<Farewell>> = const { std::cell::Cell::new(None) });
    each(flavours(), |flavour| {
        let (channel, (report, reported)) = (flavour.channel(), mpsc::channel());
        let farewell = Farewell(channel.clone(), report);
        spawn(move || {
            LAST.set(Some(farewell));
            // The runtime's own thread-locals are made later, so they are destroyed first.
            cml_runtime::sync(timeout_evt(SHORT));
            drop(cml_runtime::channel::<u32>());
        });
        settle();
        channel.send(7);
        assert_eq!(reported.recv(), Ok(7));
    });
}
