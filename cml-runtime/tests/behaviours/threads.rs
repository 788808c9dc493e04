//! Threads and tasks start where they should, and give their result or their panic to a join.

use std::thread;

use cml_runtime::{
    Event, channel, choose, join, join_evt, never, select, spawn, timeout_evt, wrap,
};
use tokio::runtime::{Builder, Handle};

use crate::support::*;

#[test]
fn any_party_may_join_any_other_before_or_after_it_ends() {
    each(pairs(pairs(HOSTS, HOSTS), [true, false]), |((child, parent), ends_first)| {
        let gate = channel::<u32>();
        let child = Way { host: child, form: Form::Method }.receiver(&gate, 1);
        let start_parent = || parent.start(parent.sync(choose((join_evt(child), never())).boxed()));
        let parent = if ends_first {
            gate.send(7);
            settle();
            start_parent()
        } else {
            let parent = start_parent();
            settle();
            gate.send(7);
            parent
        };
        assert_eq!(join(parent), [7]);
    });
}

#[test]
fn a_panic_resumes_in_the_joiner_with_its_payload() {
    each(pairs(HOSTS, HOSTS), |(child, parent)| {
        let child = child.start::<()>(async { panic!("faulty") });
        let parent = parent.start(parent.sync(join_evt(child).boxed()));
        assert_eq!(panic_message(|| join(parent)), "faulty");
    });
}

#[test]
fn a_join_returns_after_the_threads_variables_are_dropped() {
    each(HOSTS, |host| {
        for _ in 0..50 {
            let census = Census::default();
            let token = census.token();
            join(host.start(async move { _ = &token }));
            assert_eq!(census.alive(), 0);
        }
    });
}

#[test]
fn a_thread_runs_on_when_its_handle_is_dropped_or_its_join_loses() {
    each(HOSTS, |host| {
        let way = Way { host, form: Form::Method };
        let (first, second) = (channel(), channel());
        drop(way.sender(&first, 7..8));
        let finished = wrap(join_evt(way.sender(&second, 8..9)), |()| true);
        assert!(!select((finished, wrap(timeout_evt(SHORT), |()| false))));
        assert_eq!((first.recv(), second.recv()), (7, 8));
    });
}

#[test]
fn the_result_of_a_detached_thread_is_dropped() {
    each(HOSTS, |host| {
        let census = Census::default();
        let token = census.token();
        drop(host.start(async move { token }));
        census.await_none();
    });
}

#[test]
fn a_closure_gets_a_thread_of_its_own() {
    let (id, on_tokio) = join(spawn(|| (thread::current().id(), Handle::try_current().is_ok())));
    assert_ne!(id, thread::current().id());
    assert!(!on_tokio);
}

#[test]
fn a_task_runs_on_the_current_runtime() {
    once(|| {
        let runtime = Builder::new_current_thread().build().unwrap();
        let id =
            runtime.block_on(async { join_evt(spawn(async { thread::current().id() })).await });
        assert_eq!(id, thread::current().id());
    });
}

#[test]
fn a_task_spawned_outside_any_runtime_gets_one_with_timers() {
    once(|| {
        let nested = spawn(async {
            tokio::time::sleep(SHORT).await;
            join_evt(spawn(async { 7 })).await
        });
        assert_eq!(join(nested), 7);
    });
}

#[test]
fn timeouts_work_on_a_runtime_without_timers() {
    once(|| {
        let (runtime, start) =
            (Builder::new_current_thread().build().unwrap(), std::time::Instant::now());
        runtime.block_on(async { timeout_evt(SHORT).await });
        assert!(start.elapsed() >= SHORT);
    });
}

#[test]
fn joining_a_task_whose_runtime_was_shut_down_panics_rather_than_hangs() {
    once(|| {
        let runtime = Builder::new_current_thread().build().unwrap();
        let task = {
            let _context = runtime.enter();
            spawn(std::future::pending::<()>())
        };
        drop(runtime);
        assert!(!panic_message(|| join(task)).is_empty());
    });
}

#[test]
fn a_receivers_panic_loses_no_message_of_another() {
    each(pairs(flavours().filter(Flavour::is_reusable), HOSTS), |(flavour, host)| {
        let way = Way { host, form: Form::Direct };
        let channel = flavour.channel();
        let input = channel.clone();
        way.sender(&channel, 0..10);
        let faulty = host.start::<()>(async move { panic!("took {}", way.recv(&input).await) });
        assert_eq!(panic_message(|| join(faulty)), "took 0");
        assert_eq!(join(way.receiver(&channel, 9)), upto(10)[1..]);
    });
}

#[test]
fn a_task_that_panics_with_a_message_in_hand_gives_it_back() {
    each(flavours(), |flavour| {
        let channel = flavour.channel();
        let own = channel.clone();
        let faulty = spawn(async move {
            let mut receive = std::pin::pin!(own.recv_async());
            assert!(futures::poll!(receive.as_mut()).is_pending());
            own.send_async(7).await;
            panic!("faulty");
        });
        assert_eq!(panic_message::<()>(|| join(faulty)), "faulty");
        assert_eq!(drain(&channel), [7]);
    });
}

#[test]
fn a_chain_of_ten_thousand_tasks_passes_a_message_on() {
    once(|| {
        let first = channel::<u32>();
        let last = (0..10_000).fold(first.clone(), |input, _| {
            let output = channel();
            let next = output.clone();
            spawn(async move { output.send_async(input.recv_async().await + 1).await });
            next
        });
        first.send(0);
        assert_eq!(last.recv(), 10_000);
    });
}
