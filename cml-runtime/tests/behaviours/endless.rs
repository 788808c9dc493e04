//! A wait ends when, and only when, it is certain that nobody can answer it.

use std::sync::Arc;

use cml_runtime::__private::{Any, Op, sync_async};
use cml_runtime::{
    Chan, Thread, channel, choose, join, never, select, spawn, sync, timeout_evt, wrap,
};
use futures::executor::block_on;

use crate::support::*;

/// An operation whose handle is proved to bring no partner.
type Alone = Op<Any, true>;
type Shared = Op<Any, false>;

async fn recv_alone(way: Way, channel: &Chan<u32>) -> u32 {
    match (way.form, way.host) {
        (Form::Arm, Host::Thread) => select((Alone::recv_evt_ref(channel), never())),
        (Form::Arm, _) => {
            sync_async::<true, _>(choose((Alone::recv_evt_ref(channel), never()))).await
        }
        (_, Host::Thread) => Alone::recv(channel),
        _ => Alone::recv_async(channel).await,
    }
}

async fn send_alone(way: Way, channel: &Chan<u32>) {
    match (way.form, way.host) {
        (Form::Arm, Host::Thread) => sync(Alone::send_evt_ref(channel, 7)),
        (Form::Arm, _) => sync_async::<true, _>(Alone::send_evt_ref(channel, 7)).await,
        (_, Host::Thread) => Alone::send(channel, 7),
        _ => Alone::send_async(channel, 7).await,
    }
}

fn distinct_ways() -> impl Iterator<Item = Way> + Clone {
    ways().filter(|way| way.form != Form::Method)
}

fn plain_ways() -> impl Iterator<Item = Way> + Clone {
    ways().filter(|way| way.form == Form::Direct)
}

/// Starts a party that waits once and holds a token meanwhile.
fn waiter(way: Way, sends: bool, channel: Chan<u32>, census: &Census) -> Thread<()> {
    let token = census.token();
    way.host.start(async move {
        let _token = token;
        if sends { send_alone(way, &channel).await } else { _ = recv_alone(way, &channel).await }
    })
}

#[track_caller]
fn assert_endless(message: &str, line: u32) {
    let site = format!("{}:{line}:", file!());
    assert!(message.contains("never end") && message.contains(&site), "no {site} in: {message}");
}

#[test]
fn a_spawned_receiver_that_is_alone_from_the_start_ends_and_runs_its_destructors() {
    each(pairs(flavours(), distinct_ways()), |(flavour, way)| {
        let census = Census::default();
        let thread = waiter(way, false, flavour.channel(), &census);
        // It has no result, so the join can never end either.
        assert!(panic_message(|| join(thread)).contains("never end"));
        assert_eq!(census.alive(), 0);
    });
}

#[test]
fn dropping_the_last_other_handle_ends_a_waiter_and_no_earlier_drop_does() {
    each(pairs(pairs(flavours(), distinct_ways()), [true, false]), |((flavour, way), sends)| {
        let sends = sends && flavour.can_fill();
        let (channel, census) =
            (if sends { flavour.full().0 } else { flavour.channel() }, Census::default());
        waiter(way, sends, channel.clone(), &census);
        drop(channel.clone());
        settle();
        assert_eq!(census.alive(), 1);
        drop(channel);
        census.await_none();
    });
}

#[test]
fn a_drop_that_races_the_start_of_a_wait_still_ends_it() {
    each(pairs(flavours(), distinct_ways()), |(flavour, way)| {
        let census = Census::default();
        for delay in 0..12 {
            let channel = flavour.channel();
            waiter(way, false, channel.clone(), &census);
            (0..delay % 4).for_each(|_| std::thread::yield_now());
        }
        census.await_none();
    });
}

#[test]
fn a_server_takes_what_is_queued_before_it_ends() {
    each(pairs(flavours(), distinct_ways()), |(flavour, way)| {
        let (requests, (log, logged)) = (flavour.channel(), cml_runtime::mailbox().split());
        let inbox = requests.clone();
        way.host.start::<()>(async move {
            loop {
                log.send(recv_alone(way, &inbox).await).unwrap();
            }
        });
        (0..flavour.sends(10)).for_each(|request| requests.send(request));
        drop(requests);
        assert_eq!(logged.iter().collect::<Vec<_>>(), upto(flavour.sends(10)));
    });
}

#[test]
fn a_pool_of_waiters_on_one_side_all_end() {
    each(pairs(pairs(flavours(), plain_ways()), [true, false]), |((flavour, way), sends)| {
        let applies = if sends {
            flavour.shares_sends() && flavour.can_fill()
        } else {
            flavour.shares_receives()
        };
        let census = Census::default();
        for _ in 0..if applies { 10 } else { 0 } {
            let channel = if sends { flavour.full().0 } else { flavour.channel() };
            vec![channel; 3].into_iter().for_each(|own| drop(waiter(way, sends, own, &census)));
        }
        census.await_none();
    });
}

#[test]
fn more_lone_waiters_than_sixteen_bits_count_are_served_or_ended() {
    let channel = channel::<u32>();
    let handles = vec![channel.clone(); 66_000];
    let mut waiters: Vec<_> =
        handles.iter().map(|own| Probe::new(Alone::recv_async(own)).pending()).collect();
    channel.send(7);
    assert_eq!(waiters.remove(0).finish(), 7);
    let mut rejoined = Probe::new(Alone::recv_async(&handles[0])).pending();
    assert!(!waiters.iter().any(Probe::is_woken));
    drop(channel);
    assert!(waiters.iter().all(Probe::is_woken));
    assert!(panic_message(|| rejoined.poll()).contains("never end"));
}

#[test]
fn waiters_that_share_one_handle_count_as_one() {
    each(flavours().filter(Flavour::shares_receives), |flavour| {
        let (channel, census) = (flavour.channel::<u32>(), Census::default());
        let shared = Arc::new(channel.clone());
        for _ in 0..3 {
            let (shared, token) = (Arc::clone(&shared), census.token());
            spawn(move || (Alone::recv(&*shared), token));
        }
        drop(shared);
        settle();
        assert_eq!(census.alive(), 3);
        drop(channel);
        census.await_none();
    });
}

#[test]
fn a_single_handle_that_threads_share_does_not_end_a_wait() {
    each(pairs(flavours(), 0..3), |(flavour, form)| {
        let channel = Arc::new(flavour.channel::<u32>());
        let shared = Arc::clone(&channel);
        let receiver = spawn(move || match form {
            0 => Shared::recv(&*shared),
            1 => shared.recv(),
            // The proof is about a handle, so it says nothing of what a pointer shares.
            _ => Alone::recv(&shared),
        });
        settle();
        channel.send(7);
        assert_eq!(join(receiver), 7);
    });
}

#[test]
fn any_other_caller_panics_with_the_creation_site() {
    each(pairs(flavours(), distinct_ways().filter(|way| !way.host.is_task())), |(flavour, way)| {
        let (channel, line) = (flavour.channel(), line!());
        assert_endless(&panic_message(|| block_on(recv_alone(way, &channel))), line);
        if flavour.is_rendezvous() {
            assert_endless(&panic_message(|| block_on(send_alone(way, &channel))), line);
        }
    });
}

#[test]
fn a_task_that_tokio_spawned_panics_too() {
    once(|| {
        let runtime = tokio::runtime::Builder::new_current_thread().build().unwrap();
        let (channel, line) = (channel::<u32>(), line!());
        let task = runtime.spawn(async move { Alone::recv_async(&channel).await });
        let payload = runtime.block_on(task).unwrap_err().into_panic();
        assert_endless(payload.downcast_ref::<String>().unwrap(), line);
    });
}

#[test]
fn a_call_whose_server_has_died_panics() {
    each(pairs(flavours(), HOSTS), |(flavour, host)| {
        let requests = channel::<Chan<u32>>();
        let inbox = requests.clone();
        host.start::<()>(async move {
            let _reply = inbox.recv_async().await;
            panic!("the server dies");
        });
        let (reply, line) = (flavour.channel(), line!());
        Alone::send(&requests, reply.clone());
        assert_endless(&panic_message(|| Alone::recv(&reply)), line);
    });
}

#[test]
fn a_free_operation_on_a_disconnected_end_can_never_end() {
    each(flavours(), |flavour| {
        let ((_, rx), line) = (flavour.channel::<u32>().split(), line!());
        assert_endless(&panic_message(|| Shared::recv(&rx)), line);
        assert_endless(&panic_message(|| sync(rx.recv_evt())), line);
        let ((tx, _), line) = (flavour.channel::<u32>().split(), line!());
        assert_endless(&panic_message(|| Shared::send(&tx, 7)), line);
    });
}

#[test]
fn a_choice_ends_only_when_every_arm_is_dead() {
    each(pairs(flavours(), [true, false]), |(flavour, blocks)| {
        let (left, right) = (flavour.channel::<u32>(), flavour.channel::<u32>());
        let (event, census) =
            (choose((left.recv_evt(), right.recv_evt(), never())), Census::default());
        let token = census.token();
        match blocks {
            true => spawn(move || (sync(event), token)),
            false => spawn(async move { (sync_async::<true, _>(event).await, token) }),
        };
        drop(left);
        settle();
        assert_eq!(census.alive(), 1);
        drop(right);
        census.await_none();
    });
}

#[test]
fn a_dead_arm_leaves_the_others_to_win() {
    each(flavours(), |flavour| {
        let (dead, live) = (flavour.channel::<u32>(), flavour.channel());
        assert_eq!(select((Alone::recv_evt_ref(&dead), wrap(timeout_evt(SHORT), |()| 7))), 7);
        Way { host: Host::Thread, form: Form::Method }.sender(&live, 8..9);
        assert_eq!(select((Alone::recv_evt_ref(&dead), Alone::recv_evt_ref(&live))), 8);
    });
}

#[test]
fn a_waiter_is_not_ended_while_the_other_handle_is_in_a_choice_that_may_wake() {
    each(flavours().filter(Flavour::shares_receives), |flavour| {
        let channel = flavour.channel::<u32>();
        let own = channel.clone();
        let receiver = spawn(move || Alone::recv(&own));
        let late = wrap(timeout_evt(5 * SHORT), |()| 7);
        channel.send(select((Alone::recv_evt_ref(&channel), late)));
        assert_eq!(join(receiver), 7);
    });
}

#[test]
fn a_future_that_an_outside_combinator_may_cancel_stays_pending() {
    each(flavours(), |flavour| {
        let channel = flavour.channel::<u32>();
        drop(Probe::new(Shared::recv_async(&channel)).pending().pending());
        let event = channel.recv_evt();
        drop(channel);
        drop(Probe::new(event).pending().pending());
        drop(Probe::new(sync_async::<false, _>(never::<u32>())).pending());
    });
}

#[test]
fn an_event_with_no_arms_can_never_end() {
    once(|| assert!(panic_message(|| sync(never::<u32>())).contains("never end")));
}

#[test]
fn the_end_of_one_thread_ends_those_that_waited_only_for_it() {
    each(pairs(flavours(), plain_ways()), |(flavour, way)| {
        let (first, census) = (flavour.channel(), Census::default());
        let last = (0..20).fold(first.clone(), |input, _| {
            let (output, token) = (flavour.channel(), census.token());
            let next = output.clone();
            way.host.start(async move { (recv_alone(way, &input).await, output, token) });
            next
        });
        drop((first, last));
        census.await_none();
    });
}

#[test]
fn an_endless_send_in_a_destructor_of_an_ending_thread_does_not_abort() {
    struct Farewell(Chan<u32>);
    impl Drop for Farewell {
        fn drop(&mut self) {
            Alone::send(&self.0, 7);
        }
    }
    once(|| {
        let census = Census::default();
        let token = census.token();
        spawn(move || {
            let _held = (Farewell(channel()), token);
            Alone::recv(&channel::<u32>())
        });
        census.await_none();
    });
}
