//! A choice commits exactly one of its arms, whoever the partners are.

use cml_runtime::__private::{Arm, arms, biased, no_arms, when};
use cml_runtime::{
    BoxEvent, Chan, Event, Topology, always, choose, join, never, poll, select, sync, timeout_evt,
    wrap,
};

use crate::support::*;

fn rendezvous() -> impl Iterator<Item = Flavour> + Clone {
    flavours().filter(Flavour::is_rendezvous)
}

#[test]
fn a_choice_of_two_sends_with_both_receivers_ready_performs_one() {
    each(pairs(pairs(flavours(), flavours()), WAITINGS), |((left, right), waiting)| {
        let channels = [left.channel::<usize>(), right.channel()];
        let mut receivers = channels.each_ref().map(|channel| waiting.recv(channel).pending());
        let winner =
            sync(choose([0, 1].map(|side| wrap(channels[side].send_evt(side), move |()| side))));
        assert_eq!(receivers[winner].poll(), Some(winner));
        assert_eq!(receivers[1 - winner].poll(), None);
    });
}

#[test]
fn a_waiting_choice_of_two_sends_is_taken_by_one_receiver() {
    each(pairs(rendezvous(), rendezvous()), |(left, right)| {
        let (left, right) = (left.channel(), right.channel());
        let arms =
            (wrap(left.send_evt(1u32), |()| "left"), wrap(right.send_evt(2u32), |()| "right"));
        let choice = Probe::new(choose(arms)).pending();
        assert_eq!((try_recv(&right), try_recv(&left)), (Some(2), None));
        assert_eq!(choice.finish(), "right");
    });
}

#[test]
fn a_waiting_choice_of_two_receives_takes_one_message() {
    each(pairs(flavours(), flavours()), |(first, second)| {
        let (left, right) = (first.channel(), second.channel());
        let choice = Probe::new(choose((left.recv_evt(), right.recv_evt()))).pending();
        left.send(1);
        let mut late = Probe::new(right.send_async(2));
        assert_eq!(late.poll().is_some(), second.has_queue());
        assert_eq!(choice.finish(), 1);
        assert_eq!(drain(&right), [2]);
    });
}

#[test]
fn the_messages_of_the_arms_that_lose_are_dropped() {
    each(rendezvous(), |flavour| {
        let (channel, census) = (flavour.channel(), Census::default());
        select((channel.send_evt(census.token()), timeout_evt(SHORT)));
        assert_eq!(census.alive(), 0);
    });
}

#[test]
fn a_choice_does_not_meet_itself() {
    each(pairs(rendezvous(), HOSTS), |(flavour, host)| {
        let channel = flavour.channel::<u32>();
        let late = wrap(timeout_evt(SHORT), |()| None);
        let all = choose((send_or_recv(&channel, 7), late)).boxed();
        assert_eq!(join(host.start(host.sync(all))), None);
    });
}

/// Gives the message that crossed the channel, negated if it was sent.
fn send_or_recv(channel: &Chan<u32>, message: u32) -> BoxEvent<Option<i64>> {
    let sent = wrap(channel.send_evt(message), move |()| Some(-i64::from(message)));
    choose((sent, wrap(channel.recv_evt(), |received| Some(received.into())))).boxed()
}

#[test]
fn a_choice_that_offers_both_directions_takes_either_partner() {
    each(rendezvous(), |flavour| {
        if flavour.shares_receives() {
            let channel = flavour.channel();
            let choice = Probe::new(send_or_recv(&channel, 7)).pending();
            assert_eq!((channel.recv(), choice.finish()), (7, Some(-7)));
        }
        if flavour.shares_sends() {
            let channel = flavour.channel();
            let choice = Probe::new(send_or_recv(&channel, 7)).pending();
            channel.send(8);
            assert_eq!(choice.finish(), Some(8));
        }
    });
}

#[test]
fn two_choices_that_offer_both_directions_on_one_channel_agree() {
    each(pairs(HOSTS, HOSTS), |(left, right)| {
        let channel = cml_runtime::channel();
        let swap = |host: Host, base| {
            let events: Vec<_> =
                (base..base + 200).map(|message| send_or_recv(&channel, message)).collect();
            host.start(sync_each(host, events))
        };
        let (left, right) = (swap(left, 1), swap(right, 1001));
        let mirrored: Vec<_> =
            join(right).into_iter().map(|crossed| crossed.map(|value| -value)).collect();
        assert_eq!(join(left), mirrored);
    });
}

async fn sync_each<T: Send + 'static>(host: Host, events: Vec<BoxEvent<T>>) -> Vec<T> {
    let mut outcomes = Vec::new();
    for event in events {
        outcomes.push(host.sync(event).await);
    }
    outcomes
}

#[test]
fn two_choices_over_two_channels_in_opposite_orders_agree() {
    let cases = rendezvous().filter(Flavour::is_reusable);
    each(pairs(pairs(cases, HOSTS), HOSTS), |((flavour, left), right)| {
        let (east, west) = (flavour.channel::<u32>(), flavour.channel::<u32>());
        let party = |host: Host, output: &Chan<u32>, input: &Chan<u32>, base: u32| {
            let event = |message| {
                choose((wrap(output.send_evt(message), move |()| message), input.recv_evt()))
                    .boxed()
            };
            host.start(sync_each(host, (base..base + 100).map(event).collect()))
        };
        let (left, right) = (party(left, &east, &west, 0), party(right, &west, &east, 1000));
        assert_eq!(join(left), join(right));
    });
}

#[test]
fn a_choice_may_offer_twice_on_one_side_of_a_channel() {
    each(flavours().filter(|flavour| flavour.topology == Topology::ManyToMany), |flavour| {
        let channel = flavour.channel();
        let receiver = Probe::new(choose((channel.recv_evt(), channel.recv_evt()))).pending();
        let sent =
            sync(choose([1, 2].map(|message| wrap(channel.send_evt(message), move |()| message))));
        assert_eq!(receiver.finish(), sent);
        assert_eq!(drain(&channel), []);
    });
}

#[test]
fn a_choice_merges_channels_of_every_flavour_each_in_order() {
    each(HOSTS, |host| {
        let channels: Vec<_> =
            flavours().map(|flavour| (flavour.channel(), flavour.sends(10))).collect();
        for ((channel, count), way) in channels.iter().zip(ways().cycle()) {
            way.sender(channel, 0..*count);
        }
        let any = || {
            let tagged = |(index, (channel, _)): (usize, &(Chan<u32>, _))| {
                wrap(channel.recv_evt(), move |message| (index, message))
            };
            choose(channels.iter().enumerate().map(tagged).collect::<Vec<_>>()).boxed()
        };
        let events = channels.iter().flat_map(|(_, count)| 0..*count).map(|_| any()).collect();
        let mut next = vec![0; channels.len()];
        for (index, message) in join(host.start(sync_each(host, events))) {
            assert_eq!(message, next[index]);
            next[index] += 1;
        }
    });
}

#[test]
fn a_choice_among_nothing_never_happens() {
    assert_eq!(poll(choose(Vec::<BoxEvent<u32>>::new())), None);
    assert_eq!(poll(choose::<[BoxEvent<u32>; 0]>([])), None);
    assert_eq!(select((choose(Vec::<BoxEvent<u32>>::new()), always(7))), 7);
}

#[test]
fn a_biased_choice_takes_its_first_ready_arm_and_skips_those_turned_off() {
    for _ in 0..100 {
        let off = when(false.then(|| always(0)));
        let rest = arms(when(Some(always(1))), arms(always(2), no_arms()));
        let outcome = sync(biased(arms(never::<u32>(), arms(off, rest))));
        assert!(matches!(outcome, Arm::Next(Arm::Next(Arm::This(1)))));
    }
}
