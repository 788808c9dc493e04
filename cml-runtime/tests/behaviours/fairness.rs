//! Nobody starves: no arm of a choice, no waiting party, and no other task.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use cml_runtime::__private::{Arm, arms, biased, no_arms};
use cml_runtime::{Chan, Event, always, choose, join, never, poll, sync, wrap};
use futures::executor::block_on;

use crate::support::*;

const ROUNDS: usize = 1200;

/// Asserts that each of `count` outcomes has about its share. The margin is over eight standard
/// deviations, so a fair coin does not fail.
#[track_caller]
fn assert_even(count: usize, mut winner: impl FnMut() -> usize) {
    let mut wins = vec![0; count];
    (0..ROUNDS).for_each(|_| wins[winner()] += 1);
    assert!(wins.iter().all(|&won: &usize| won.abs_diff(ROUNDS / count) < 140), "{wins:?}");
}

#[test]
fn two_ready_channels_behind_two_idle_ones_each_win_about_half() {
    each(pairs(flavours(), [Host::Thread, Host::Executor]), |(flavour, host)| {
        assert_even(2, || {
            let channels = [(); 4].map(|()| flavour.channel::<usize>());
            let mut senders = [0, 1].map(|index| Probe::new(channels[2 + index].send_async(index)));
            senders.iter_mut().for_each(|sender| _ = sender.poll());
            block_on(host.sync(choose(channels.each_ref().map(Chan::recv_evt)).boxed()))
        });
    });
}

#[test]
fn every_shape_of_choice_is_fair() {
    assert_even(2, || sync(choose((never(), never(), always(0), always(1)))));
    assert_even(2, || poll(choose((always(0), never(), never(), always(1)))).unwrap());
    assert_even(3, || sync(choose([0, 1, 2].map(always))));
    assert_even(4, || sync(choose((0..4).map(always).collect::<Vec<_>>())));
    assert_even(3, || {
        match sync(arms(always(()), arms(always(()), arms(always(()), no_arms())))) {
            Arm::This(()) => 0,
            Arm::Next(Arm::This(())) => 1,
            Arm::Next(Arm::Next(_)) => 2,
        }
    });
}

#[test]
fn nesting_does_not_change_an_arms_chance() {
    assert_even(4, || {
        sync(choose((always(0), wrap(choose([1, 2, 3].map(always)), |index| index))))
    });
    assert_even(4, || sync(choose((choose([0, 1, 2].map(always)).boxed(), always(3)))));
}

#[test]
fn a_choice_within_one_arm_of_a_biased_choice_is_fair() {
    let idle = cml_runtime::buffered::<usize>(1);
    assert_even(2, || {
        let inner = choose((always(0), idle.recv_evt(), always(1)));
        match sync(biased(arms(idle.recv_evt(), arms(inner, arms(always(2), no_arms()))))) {
            Arm::Next(Arm::This(winner)) => winner,
            _ => panic!("an idle or a later arm won"),
        }
    });
}

#[test]
fn ready_queues_among_many_idle_ones_win_equally() {
    let queues: Vec<Chan<usize>> = (0..40).map(|_| cml_runtime::buffered(1)).collect();
    let ready = [&queues[0], &queues[1], &queues[39]];
    (0..3).for_each(|index| ready[index].send(index));
    assert_even(3, || {
        let winner = sync(choose(queues.iter().map(Chan::recv_evt).collect::<Vec<_>>()));
        ready[winner].send(winner);
        winner
    });
}

#[test]
fn two_choices_that_alternate_in_one_thread_are_both_fair() {
    assert_even(2, || {
        sync(choose([0, 1].map(always)));
        sync(choose([0, 1].map(always)))
    });
}

#[test]
fn a_waiting_sender_gets_through_while_others_hammer_the_channel() {
    let cases = flavours().filter(|flavour| flavour.can_fill() && flavour.shares_sends());
    each(pairs(pairs(cases, WAITINGS), ways()), |((flavour, waiting), way)| {
        const PATIENT: u32 = u32::MAX;
        let (channel, queued) = flavour.full();
        let hammers = [(); 2].map(|()| way.sender(&channel, 0..30));
        let _patient = waiting.send(&channel, PATIENT).pending();
        let received: Vec<_> = (0..queued + 61).map(|_| channel.recv()).collect();
        hammers.into_iter().for_each(join);
        let ahead = received.iter().position(|&message| message == PATIENT).unwrap();
        assert!(ahead <= queued as usize + 2, "{ahead} messages went first");
    });
}

#[test]
fn a_waiting_receiver_is_not_overtaken() {
    each(pairs(flavours().filter(Flavour::shares_receives), WAITINGS), |(flavour, waiting)| {
        let channel = flavour.channel();
        let patient = waiting.recv(&channel).pending();
        channel.send(7u32);
        assert_eq!(try_recv(&channel), None);
        assert_eq!(patient.finish(), 7);
    });
}

#[test]
fn a_task_that_loops_on_a_ready_channel_lets_a_timer_task_run() {
    let cases = flavours().filter(|flavour| flavour.has_queue() && flavour.is_reusable());
    each(pairs(cases, ways().filter(|way| way.host == Host::Task)), |(flavour, way)| {
        let channel = flavour.channel();
        until_a_timer_task_runs(async || {
            way.send(&channel, 7u32).await;
            assert_eq!(way.recv(&channel).await, 7);
        });
    });
}

#[test]
fn a_task_that_loops_on_anything_else_that_is_ready_lets_a_timer_task_run() {
    once(|| {
        until_a_timer_task_runs(async || always(()).await);
        let (_, mut closed) = cml_runtime::channel::<u32>().split();
        until_a_timer_task_runs(async || assert!(closed.recv_async().await.is_err()));
        until_a_timer_task_runs(async || {
            assert_eq!(futures::StreamExt::next(&mut closed).await, None)
        });
        let mutex = cml_runtime::mutex(());
        until_a_timer_task_runs(async || drop(mutex.lock_async().await));
    });
}

/// Repeats `step` on a runtime of one thread. It hangs if `step` never yields.
fn until_a_timer_task_runs(mut step: impl AsyncFnMut()) {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_time().build().unwrap();
    let rang = Arc::new(AtomicBool::new(false));
    let bell = Arc::clone(&rang);
    runtime.spawn(async move {
        tokio::time::sleep(SHORT).await;
        bell.store(true, SeqCst);
    });
    runtime.block_on(async {
        while !rang.load(SeqCst) {
            step().await;
        }
    });
}

#[test]
fn another_executor_inside_a_task_outlasts_the_tasks_budget() {
    once(|| {
        let sum = join(cml_runtime::spawn(async {
            let channel = cml_runtime::mailbox();
            (0..1000u32).for_each(|message| block_on(channel.send_async(message)));
            (0..1000).map(|_| block_on(channel.recv_evt().into_future())).sum::<u32>()
        }));
        assert_eq!(sum, 499_500);
    });
}
