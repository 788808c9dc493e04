//! The heap stays flat, counted in bytes on the thread that does the work.

use std::task::Waker;

use allocation_counter::measure;
use cml_runtime::{Chan, Event, Topology, choose, sync, timeout_evt, with_nack, wrap};

use crate::support::*;

/// Room for one-off growth. A byte leaked in each round is over it.
const SLACK: u64 = 4096;

/// A million on the general rendezvous; on the rest, enough to see the smallest leak.
fn rounds(flavour: Flavour) -> u32 {
    if flavour.topology == Topology::ManyToMany && flavour.is_rendezvous() {
        1_000_000
    } else {
        5_000
    }
}

#[track_caller]
fn assert_flat(rounds: u32, mut round: impl FnMut()) {
    (0..100).for_each(|_| round());
    let peak = measure(|| (0..rounds).for_each(|_| round())).bytes_max;
    assert!(peak < SLACK, "the heap grew by {peak} bytes");
}

fn busy_idle_or_late(busy: &Chan<u32>, idle: &Chan<u32>) -> impl Event<Output = u32> + use<> {
    choose((busy.recv_evt(), idle.recv_evt(), wrap(timeout_evt(LONG), |()| 0)))
}

#[test]
fn the_heap_is_flat_over_async_choices_among_a_busy_channel_an_idle_one_and_a_timeout() {
    each(flavours(), |flavour| {
        let (mut busy, idle) = (flavour.channel(), flavour.channel());
        assert_flat(rounds(flavour), || {
            if !flavour.is_reusable() {
                busy = flavour.channel();
            }
            let choice = Probe::new(busy_idle_or_late(&busy, &idle)).pending();
            busy.send(7);
            assert_eq!(choice.finish(), 7);
        });
    });
}

#[test]
fn the_heap_is_flat_over_blocking_choices_among_a_busy_channel_an_idle_one_and_a_timeout() {
    each(
        flavours().filter(|flavour| flavour.is_reusable() && flavour.is_rendezvous()),
        |flavour| {
            let (busy, idle) = (flavour.channel(), flavour.channel());
            Way { host: Host::Thread, form: Form::Direct }.sender(&busy, 1..5_101);
            assert_flat(5_000, || assert_ne!(sync(busy_idle_or_late(&busy, &idle)), 0));
        },
    );
}

#[test]
fn the_heap_is_flat_over_polls_of_one_pending_receive() {
    each(pairs(flavours(), WAITINGS), |(flavour, waiting)| {
        let channel = flavour.channel::<u32>();
        let mut receiver = waiting.recv(&channel);
        assert_flat(rounds(flavour), || assert_eq!(receiver.poll(), None));
    });
}

#[test]
fn the_heap_is_flat_over_cancelled_waits() {
    each(flavours(), |flavour| {
        let (tx, rx) = flavour.channel::<u32>().split();
        assert_flat(5_000, || {
            drop(Probe::new(rx.recv_async()).pending());
            drop(Probe::new(tx.closed_evt()).pending());
            drop(Probe::new(with_nack(|nack| nack)).pending());
        });
    });
}

#[test]
fn a_drained_queue_gives_back_the_memory_of_its_burst() {
    each(pairs(TOPOLOGIES.into_iter().take(4), [UNBOUNDED, 1 << 40]), |(topology, capacity)| {
        let channel = Flavour { topology, capacity }.channel();
        let burst = measure(|| {
            (0..100_000u32).for_each(|message| channel.send(message));
            (0..100_000).for_each(|message| assert_eq!(channel.recv(), message));
        });
        assert!(burst.bytes_max >= 400_000, "the burst was not counted");
        assert!(burst.bytes_current < SLACK as i64, "{} bytes were kept", burst.bytes_current);
    });
}

#[test]
fn a_rendezvous_allocates_nothing_for_a_message() {
    each(flavours().filter(Flavour::is_rendezvous), |flavour| {
        let mut context = std::task::Context::from_waker(Waker::noop());
        let mut exchange = || {
            let channel = flavour.channel();
            let mut receiver = std::pin::pin!(channel.recv_async());
            assert!(receiver.as_mut().poll(&mut context).is_pending());
            channel.send(7u32);
            assert!(receiver.poll(&mut context).is_ready());
        };
        exchange();
        assert_eq!(measure(|| (0..100).for_each(|_| exchange())).count_total, 0);
    });
}
