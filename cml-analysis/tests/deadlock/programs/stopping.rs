//! Stop signals, tickers and wait groups.

use std::time::Duration;

//= deadlock
#[cml::block]
fn stop_is_sent_under_the_lock_that_the_ticker_needs() {
    #[derive(Clone)]
    struct Keeper {
        tokens: Mutex<u32>,
        stop: Chan<()>,
    }
    impl Keeper {
        fn run(&self) {
            loop {
                select! {
                    _ = timeout_evt(Duration::from_micros(50)) => *lock(self.tokens) += 1,
                    _ = recv_evt(self.stop) => return,
                }
            }
        }
        fn stop(&self) {
            let _held = lock(self.tokens);
            send(self.stop, ());
        }
    }
    let keeper = Keeper { tokens: mutex(0), stop: channel() };
    let ticker = keeper.clone();
    spawn(move || ticker.run());
    keeper.stop();
}

//= free
#[cml::block]
fn ticker_is_stopped_with_no_lock_held() {
    let (ticks, stop, log) = (mutex(0u64), channel(), mutex(Vec::new()));
    let ticker = spawn(move || {
        let mut round = 0;
        loop {
            select! {
                _ = timeout_evt(Duration::from_micros(50)) => {
                    round += 1;
                    *lock(ticks) += 1;
                    if round % 3 == 0 { lock(log).push(round); }
                }
                _ = recv_evt(stop) => break round,
            }
        }
    });
    println!("{}", *lock(ticks));
    send(stop, ());
    assert_eq!(join(ticker), *lock(ticks));
}

//= deadlock
#[cml::block]
fn main_waits_while_a_ticker_runs_for_ever() {
    let (beats, ready) = (mutex(0u64), channel::<()>());
    spawn(move || {
        loop {
            sync(timeout_evt(Duration::from_millis(1)));
            *lock(beats) += 1;
            let _ = &ready;
        }
    });
    recv(ready);
}

//= deadlock
#[cml::block]
fn the_counter_that_would_wake_main_never_changes() {
    let ready = channel::<()>();
    spawn(move || {
        let (mut seen, step) = (0, 0);
        loop {
            seen += step;
            if seen == 3 {
                send(ready, ());
            }
            std::thread::sleep(Duration::from_millis(1));
        }
    });
    recv(ready);
}

//= deadlock
#[cml::block]
fn stop_is_sent_to_a_worker_that_is_blocked_sending() {
    let (events, stop) = (channel(), channel());
    spawn(move || {
        for n in 0.. {
            if poll(recv_evt(stop)).is_some() {
                break;
            }
            send(events, n);
        }
    });
    recv(events);
    send(stop, ());
}

//= free
#[cml::block]
fn producer_offers_its_item_and_the_stop_together() {
    let (events, stop) = (buffered(2), channel());
    let producer = spawn(move || {
        for n in 0u64.. {
            select! { _ = send_evt(events, n) => {}, _ = recv_evt(stop) => break }
        }
    });
    for _ in 0..10 {
        recv(events);
    }
    send(stop, ());
    join(producer);
}

//= free
#[cml::block]
fn producer_fills_a_mailbox_until_it_is_stopped() {
    let (events, stop) = (mailbox(), buffered(1));
    let producer = spawn(move || {
        let mut n = 0u64;
        while poll(recv_evt(stop)).is_none() {
            send(events, n);
            n += 1;
        }
    });
    for _ in 0..3 {
        recv(events);
    }
    send(stop, ());
    join(producer);
}

//= deadlock
#[cml::block]
fn stop_is_called_twice() {
    struct Watcher {
        stop: Chan<()>,
    }
    impl Watcher {
        fn stop(&self) {
            send(self.stop, ());
        }
    }
    let stop = channel();
    spawn(move || recv(stop));
    let watcher = Watcher { stop };
    watcher.stop();
    watcher.stop();
}

//= free
#[cml::block]
fn stop_remembers_that_it_was_called() {
    #[derive(Clone)]
    struct Watcher {
        stop: Chan<()>,
        stopped: Mutex<bool>,
    }
    impl Watcher {
        fn stop(&self) {
            if !std::mem::replace(&mut *lock(self.stopped), true) {
                send(self.stop, ());
            }
        }
    }
    let stop = channel();
    spawn(move || recv(stop));
    let watcher = Watcher { stop, stopped: mutex(false) };
    let other = watcher.clone();
    let stopper = spawn(move || other.stop());
    watcher.stop();
    join(stopper);
}

//= deadlock
#[cml::block]
fn notification_is_lost_when_nobody_waits_yet() {
    let wake = channel();
    spawn(move || select! { _ = send_evt(wake, ()) => {}, default => {} });
    recv(wake);
}

//= free
#[cml::block]
fn notification_is_kept_in_a_buffer() {
    let wake = buffered(1);
    for _ in 0..2 {
        spawn(move || select! { _ = send_evt(wake, ()) => {}, default => {} });
    }
    recv(wake);
}

//= deadlock
#[cml::block]
fn a_choice_cannot_meet_itself() {
    let ch = channel();
    select! { _ = send_evt(ch, 1) => {}, _ = recv_evt(ch) => {} }
}

//= free
#[cml::block]
fn biased_choice_drains_before_it_stops() {
    let (work, stop, acks) = (buffered(2), buffered(1), mailbox());
    send(work, 1);
    send(work, 2);
    send(stop, ());
    spawn(move || {
        loop {
            select! { biased; n = recv_evt(work) => send(acks, n), _ = recv_evt(stop) => break }
        }
    });
    assert_eq!(recv(acks) + recv(acks), 3);
}

//= deadlock
#[cml::block]
fn fair_choice_may_stop_before_it_drains() {
    let (work, stop, acks) = (buffered(2), buffered(1), mailbox());
    send(work, 1);
    send(stop, ());
    spawn(move || {
        loop {
            select! { n = recv_evt(work) => send(acks, n), _ = recv_evt(stop) => break }
        }
    });
    recv(acks);
}

//= free
#[cml::block]
fn wait_group_from_a_counter_and_a_channel() {
    #[derive(Clone)]
    struct WaitGroup {
        count: Mutex<usize>,
        zero: Chan<()>,
    }
    impl WaitGroup {
        fn add(&self, n: usize) {
            *lock(self.count) += n;
        }
        fn done(&self) {
            let mut count = lock(self.count);
            *count -= 1;
            if *count == 0 {
                send(self.zero, ());
            }
        }
        fn wait(&self) {
            recv(self.zero)
        }
    }
    let group = WaitGroup { count: mutex(0), zero: buffered(1) };
    group.add(6);
    for _ in 0..6 {
        let group = group.clone();
        spawn(move || group.done());
    }
    group.wait();
}

//= deadlock
#[cml::block]
fn wait_group_counts_one_too_many() {
    let (count, zero) = (mutex(4), buffered(1));
    for _ in 0..3 {
        spawn(move || {
            let mut count = lock(count);
            *count -= 1;
            if *count == 0 {
                send(zero, ());
            }
        });
    }
    recv(zero);
}

//= free
#[cml::block]
fn wait_group_from_senders() {
    let (running, finished) = channel::<()>().split();
    let total = mutex(0);
    for n in 0..10 {
        let running = running.clone();
        spawn(move || {
            *lock(total) += n;
            drop(running);
        });
    }
    drop(running);
    assert!(finished.recv().is_err());
}

//= free
#[cml::block]
fn cancellation_by_dropping_a_sender() {
    let (cancel, cancelled) = channel::<()>().split();
    let items = channel();
    let workers: Vec<_> = (0..3)
        .map(|id| {
            let cancelled = cancelled.clone();
            spawn(move || {
                loop {
                    select! { _ = send_evt(items, id) => {}, _ = closed_evt(cancelled) => return }
                }
            })
        })
        .collect();
    recv(items);
    drop(cancel);
    for worker in workers {
        join(worker);
    }
}
