//! The base events and the combinators mean what they do in Concurrent ML.

use std::sync::atomic::{AtomicU32, Ordering::SeqCst};
use std::sync::{Arc, mpsc};
use std::time::Instant;

use cml_runtime::{
    BoxEvent, Chan, Event, Nack, always, at_evt, channel, choose, guard, join, never, poll, select,
    spawn, sync, timeout_evt, with_nack, wrap,
};

use crate::support::*;

#[test]
fn always_is_ready_and_never_is_not() {
    assert_eq!(poll(always(7)), Some(7));
    assert_eq!(poll(never::<u32>()), None);
    assert_eq!(Probe::new(always(7)).poll(), Some(7));
    assert_eq!(Probe::new(never::<u32>()).poll(), None);
}

#[test]
fn an_event_does_nothing_until_it_is_synchronised() {
    each(flavours(), |flavour| {
        let channel = flavour.channel();
        let (send, recv) = (channel.send_evt(7u32), channel.recv_evt());
        assert_eq!(try_recv(&channel), None);
        let receiver = Probe::new(recv).pending();
        sync(send);
        assert_eq!(receiver.finish(), 7);
    });
}

#[test]
fn an_event_may_be_sent_to_another_thread_and_outlive_its_handle() {
    each(pairs(flavours(), HOSTS), |(flavour, host)| {
        let (events, values) = (channel::<BoxEvent<u32>>(), flavour.channel());
        let inbox = events.clone();
        let worker =
            host.start(async move { host.sync(host.sync(inbox.recv_evt().boxed()).await).await });
        events.send(wrap(values.recv_evt(), |value: u32| value + 1).boxed());
        let send = values.send_evt(7);
        drop(values);
        sync(send);
        assert_eq!(join(worker), 8);
    });
}

#[test]
fn timeouts_never_fire_early_and_the_earliest_wins() {
    each(HOSTS, |host| {
        let start = Instant::now();
        let events = [
            choose((wrap(timeout_evt(LONG), |()| false), wrap(timeout_evt(5 * SHORT), |()| true)))
                .boxed(),
            choose((
                wrap(at_evt(start + 10 * SHORT), |()| true),
                wrap(at_evt(start + LONG), |()| false),
            ))
            .boxed(),
        ];
        for (event, least) in events.into_iter().zip([5 * SHORT, 10 * SHORT]) {
            assert!(join(host.start(host.sync(event))));
            assert!(start.elapsed() >= least);
        }
    });
}

#[test]
fn a_timeout_counts_from_its_synchronisation() {
    let event = timeout_evt(2 * SHORT);
    settle();
    let start = Instant::now();
    sync(event);
    assert!(start.elapsed() >= 2 * SHORT);
}

#[test]
fn only_the_winners_wrappers_run_from_the_inside_out() {
    let idle = channel::<String>();
    let loser = wrap(idle.recv_evt(), |_| unreachable!("the arm lost"));
    let winner = wrap(wrap(always("a".to_owned()), |text| text + "b"), |text| text + "c");
    assert_eq!(sync(wrap(choose((loser, winner)), |text: String| text + "d")), "abcd");
}

#[test]
fn a_wrapper_runs_on_the_synchronising_thread_after_the_other_offers_are_withdrawn() {
    each(flavours(), |flavour| {
        let (won, lost) = (flavour.channel::<u32>(), flavour.channel::<u32>());
        let again = lost.clone();
        Way { host: Host::Thread, form: Form::Method }.sender(&won, 0..1);
        // On an ordered side this receive would be a rival of an offer left standing.
        let winner = wrap(won.recv_evt(), move |_| (try_recv(&again), std::thread::current().id()));
        let outcome = select((winner, wrap(lost.recv_evt(), |_| unreachable!("nobody sends"))));
        assert_eq!(outcome, (None, std::thread::current().id()));
    });
}

#[test]
fn guards_run_once_at_synchronisation_even_in_arms_that_lose() {
    let runs = Arc::new(AtomicU32::new(0));
    let counted = |event: BoxEvent<u32>| {
        let runs = Arc::clone(&runs);
        guard(move || {
            runs.fetch_add(1, SeqCst);
            event
        })
    };
    let late = channel();
    let event =
        choose((counted(late.recv_evt().boxed()), counted(counted(never().boxed()).boxed())));
    assert_eq!(runs.load(SeqCst), 0);
    let choice = Probe::new(event).pending().pending();
    late.send(7);
    assert_eq!((choice.finish(), runs.load(SeqCst)), (7, 3));
    assert_eq!(select((always(8), counted(never().boxed()))), 8);
    assert_eq!(runs.load(SeqCst), 4);
}

/// `event`, and a way to get its nack once it has been synchronised.
fn nacked(
    event: impl Event<Output = u32> + Send + 'static,
) -> (BoxEvent<u32>, mpsc::Receiver<Nack>) {
    let (publish, nack) = mpsc::channel();
    let event = with_nack(move |nack| {
        publish.send(nack).unwrap();
        event
    });
    (event.boxed(), nack)
}

fn has_fired(nack: &mpsc::Receiver<Nack>) -> bool {
    poll(nack.try_recv().expect("the arm was synchronised")).is_some()
}

#[test]
fn a_nack_fires_exactly_when_no_arm_inside_it_wins() {
    each(HOSTS, |host| {
        let (winner, of_winner) = nacked(always(7));
        let (sibling, of_sibling) = nacked(never());
        let (parent, of_parent) = nacked(choose((winner, sibling)));
        let (child, of_child) = nacked(never());
        let (uncle, of_uncle) = nacked(child);
        assert_eq!(join(host.start(host.sync(choose((uncle, parent)).boxed()))), 7);
        let nacks = [of_winner, of_parent, of_sibling, of_uncle, of_child];
        assert_eq!(nacks.each_ref().map(has_fired), [false, false, true, true, true]);
    });
}

#[test]
fn a_nack_fires_when_a_poll_fails() {
    let (event, nack) = nacked(never());
    assert_eq!(poll(event), None);
    assert!(has_fired(&nack));
}

#[test]
fn a_nack_fires_when_its_pending_future_is_dropped_and_not_before() {
    let idle = channel();
    let (event, nack) = nacked(idle.recv_evt());
    let choice = Probe::new(event).pending();
    let watcher = Probe::new(nack.recv().unwrap()).pending();
    drop(choice);
    watcher.finish();
}

#[test]
fn a_nack_fires_when_its_receive_is_dropped_with_a_message_in_hand() {
    each(flavours(), |flavour| {
        let channel = flavour.channel();
        let (event, nack) = nacked(channel.recv_evt());
        let choice = Probe::new(event).pending();
        channel.send(7);
        drop(choice);
        assert!(has_fired(&nack));
        assert_eq!(drain(&channel), [7]);
    });
}

#[test]
fn the_losers_nacks_fire_before_the_winners_wrapper_runs() {
    for loser_first in [true, false] {
        let (loser, nack) = nacked(never());
        let winner = wrap(always(()), move |()| u32::from(has_fired(&nack))).boxed();
        assert_eq!(sync(choose(if loser_first { [loser, winner] } else { [winner, loser] })), 1);
    }
}

#[test]
fn a_panic_in_a_guard_or_a_wrapper_fires_the_nacks_and_leaves_no_offer() {
    each(pairs(flavours().filter(Flavour::is_rendezvous), [true, false]), |(flavour, in_guard)| {
        let channel = flavour.channel();
        let (loser, nack) = nacked(channel.recv_evt());
        let faulty = match in_guard {
            true => guard(|| -> BoxEvent<u32> { panic!("faulty") }).boxed(),
            false => wrap(timeout_evt(SHORT), |()| panic!("faulty")).boxed(),
        };
        assert_eq!(panic_message(|| select((loser, faulty))), "faulty");
        assert!(has_fired(&nack));
        assert!(!try_send(&channel, 7));
    });
}

#[test]
fn a_server_learns_through_the_nack_whether_its_reply_was_wanted() {
    each(pairs(flavours().filter(Flavour::is_rendezvous), HOSTS), |(flavour, host)| {
        let requests = cml_runtime::mailbox::<(Chan<u32>, Nack)>();
        let inbox = requests.clone();
        let server = spawn(move || {
            let serve = |round| {
                let (reply, nack) = inbox.recv();
                select((wrap(reply.send_evt(round), move |()| Some(round)), wrap(nack, |()| None)))
            };
            (0..30).map(serve).collect::<Vec<_>>()
        });
        let client = host.start(async move {
            let mut answers = Vec::new();
            for round in 0..30 {
                let requests = requests.clone();
                let call = with_nack(move |nack| {
                    let reply = flavour.channel();
                    requests.send((reply.clone(), nack));
                    wrap(reply.recv_evt(), Some)
                });
                let late = wrap(timeout_evt(SHORT * (round % 3) / 4), |()| None);
                answers.push(host.sync(choose((call, late)).boxed()).await);
            }
            answers
        });
        assert_eq!(join(client), join(server));
    });
}

#[test]
fn a_guard_may_synchronise_on_other_events() {
    once(|| {
        let channel = channel();
        Way { host: Host::Thread, form: Form::Arm }.sender(&channel, 1..3);
        let event = guard(|| {
            let first = select((channel.recv_evt(), never()));
            wrap(channel.recv_evt(), move |second| (first, second))
        });
        assert_eq!(select((never(), event)), (1, 2));
    });
}
