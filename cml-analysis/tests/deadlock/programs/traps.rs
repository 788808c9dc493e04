//! Programs on which a shortcut in the checker would give a wrong answer.

use std::sync::Arc;
use std::time::Duration;

//= deadlock
#[cml::block]
fn a_late_sender_is_seen_although_main_can_finish_first() {
    let (first, second, stuck) = (buffered(1), channel(), channel::<()>());
    spawn(move || {
        send(first, ());
        send(second, ());
    });
    select! { _ = recv_evt(second) => recv(stuck), _ = timeout_evt(Duration::ZERO) => {} }
}

//= possible
#[cml::block]
fn unknown_data_may_never_take_the_bad_branch() {
    let m = mutex(0);
    loop {
        let _held = lock(m);
        if std::env::var("AGAIN").is_ok() {
            *lock(m) += 1;
        }
    }
}

//= deadlock
#[cml::block]
fn a_wildcard_does_not_capture_the_sender() {
    let (tx, rx) = channel::<u32>().split();
    spawn(move || {
        let _ = tx;
    });
    let _ = rx.recv();
}

//= deadlock
#[cml::block]
fn assigning_to_a_wildcard_does_not_drop_the_guard() {
    let m = mutex(0);
    let guard = lock(m);
    _ = guard;
    *lock(m) += 1;
}

//= deadlock
#[cml::block]
fn a_cycle_of_handles_keeps_the_sender_alive() {
    struct Node {
        _feed: cml::Sender<u32>,
        parent: Option<Mutex<Node>>,
    }
    let (feed, updates) = channel().split();
    {
        let node = mutex(Node { _feed: feed, parent: None });
        let own = node.clone();
        lock(node).parent = Some(own);
    }
    let _ = updates.recv();
}

//= free
#[cml::block]
fn the_last_handle_to_a_mutex_drops_the_sender() {
    let (feed, updates) = channel().split();
    let feed = mutex(feed);
    for n in 0..2 {
        let feed = feed.clone();
        spawn(move || lock(feed).send(n).is_ok());
    }
    drop(feed);
    assert_eq!(updates.iter().count(), 2);
}

//= free
#[cml::block]
fn a_transfer_to_the_same_account_is_skipped() {
    struct Account {
        balance: Mutex<i32>,
    }
    fn transfer(from: &Arc<Account>, to: &Arc<Account>) {
        if Arc::ptr_eq(from, to) {
            return;
        }
        let (mut from, mut to) = (lock(from.balance), lock(to.balance));
        *from -= 1;
        *to += 1;
    }
    let (a, b) = (Arc::new(Account { balance: mutex(5) }), Arc::new(Account { balance: mutex(5) }));
    transfer(&a, &a.clone());
    transfer(&a, &b);
}

//= deadlock
#[cml::block]
fn a_reply_is_stranded_in_the_queue_of_a_stopped_server() {
    let (requests, stop) = (buffered::<cml::Sender<u32>>(4), channel());
    spawn(move || {
        loop {
            select! { reply = recv_evt(requests) => drop(reply.send(1)), _ = recv_evt(stop) => break }
        }
    });
    spawn(move || send(stop, ()));
    let (reply, answer) = buffered(1).split();
    send(requests, reply);
    let _ = answer.recv();
}

//= free
#[cml::block]
fn dropping_the_queue_fails_the_replies_in_it() {
    let ((requests, queue), stop) = (buffered::<cml::Sender<u32>>(4).split(), channel());
    spawn(move || {
        loop {
            select! { reply = recv_evt(queue) => drop(reply.send(1)), _ = recv_evt(stop) => break }
        }
    });
    spawn(move || send(stop, ()));
    let (reply, answer) = buffered(1).split();
    if requests.send(reply).is_ok() {
        let _ = answer.recv();
    }
}

//= deadlock
#[cml::block]
fn threads_must_be_joined_in_the_other_order() {
    let go = channel();
    let threads = vec![spawn(move || recv(go)), spawn(move || ())];
    for thread in threads {
        join(thread);
        spawn(move || send(go, ()));
    }
}

//= deadlock
#[cml::block]
fn a_full_queue_gives_the_message_back() {
    let (tx, _rx) = buffered(1).split();
    for n in 0..2 {
        match tx.try_send(n) {
            Ok(()) => {}
            Err(cml::TrySendError::Full(n)) => tx.send(n).unwrap(),
            Err(_) => break,
        }
    }
}

//= free
#[cml::block]
fn a_join_loses_a_race_with_a_timeout() {
    let release = buffered(1);
    let worker = spawn(move || recv(release));
    select! { _ = join_evt(worker) => {}, _ = timeout_evt(Duration::from_millis(1)) => send(release, ()) }
}

//= free
#[cml::block]
fn a_server_recurses_for_ever() {
    fn serve(requests: Chan<(u32, Chan<u32>)>, total: u32) {
        let (n, reply) = recv(requests);
        send(reply, total);
        serve(requests, total + n)
    }
    let requests = channel();
    spawn(move || serve(requests, 0));
    for n in 0..100 {
        let reply = channel();
        send(requests, (n, reply));
        recv(reply);
    }
}

//= deadlock
#[cml::block]
fn recursion_sends_once_too_often_on_its_way_back() {
    fn descend(out: Chan<u32>, depth: u32) {
        if depth > 0 {
            descend(out, depth - 1);
        }
        send(out, depth);
    }
    descend(buffered(5), 5);
}

//= free
#[cml::block]
fn heavy_computation_is_skipped() {
    fn fib(n: u64) -> u64 {
        if n < 2 { n } else { fib(n - 1) + fib(n - 2) }
    }
    fn is_prime(n: u64) -> bool {
        n > 1 && (2..n).take_while(|d| d * d <= n).all(|d| n % d != 0)
    }
    let out = channel();
    spawn(move || send(out, fib(20)));
    spawn(move || send(out, (0..2000).filter(|n| is_prime(*n)).count() as u64));
    assert_eq!(recv(out) + recv(out), 6765 + 303);
}

//= deadlock
#[cml::block]
fn a_guard_is_leaked_by_a_thread_that_may_run_first() {
    let m = mutex(0);
    spawn(move || std::mem::forget(lock(m)));
    *lock(m) += 1;
}

//= deadlock
#[cml::block]
fn a_counted_loop_without_end_waits_for_a_flag() {
    let stop = mutex(false);
    join(spawn(move || {
        for _ in 0u64.. {
            if *lock(stop) {
                break;
            }
        }
    }));
}

//= deadlock
#[cml::block]
fn only_one_schedule_makes_the_data_that_inverts_the_order() {
    let (flipped, a, b) = (mutex(false), mutex(0), mutex(0));
    spawn(move || {
        *lock(flipped) = true;
        *lock(a) += *lock(b);
    });
    if *lock(flipped) {
        *lock(b) += *lock(a);
    }
}

//= deadlock
#[cml::block]
fn the_last_holder_of_a_mutex_could_have_written_first() {
    let (flag, never_sent) = (mutex(false), channel::<()>());
    spawn(move || *lock(flag) = true);
    if *lock(flag) {
        recv(never_sent);
    }
}

//= free
#[cml::block]
fn a_timeout_loses_to_a_queue_with_room() {
    let queue = buffered(1);
    select! { _ = send_evt(queue, 1) => {}, _ = timeout_evt(Duration::from_millis(1)) => {} }
    recv(queue);
}

//= possible
#[cml::block]
fn a_timeout_that_may_be_zero_may_not_lose(patience: Duration) {
    let queue = buffered(1);
    select! { _ = send_evt(queue, 1) => {}, _ = timeout_evt(patience) => {} }
    recv(queue);
}

//= deadlock
#[cml::block]
fn a_thread_takes_the_mutex_whose_guard_it_leaked() {
    let m = mutex(0);
    spawn(move || {
        std::mem::forget(lock(m));
        let _held = lock(m);
    });
}

//= deadlock
#[cml::block]
fn last_receiver_runs_the_destructor() {
    struct Job(Mutex<u32>);
    impl Drop for Job {
        fn drop(&mut self) {
            *lock(self.0) += 1;
        }
    }
    let dropped = mutex(0);
    let (jobs, queue) = mailbox().split();
    let _ = jobs.send(Job(dropped));
    let other = queue.clone();
    let _held = lock(dropped);
    spawn(move || drop(other));
    drop(queue);
}
