//! Common ways to coordinate threads.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

//= deadlock
#[cml::block]
fn once_runs_an_initialiser_that_needs_it() {
    struct Once {
        done: Mutex<bool>,
    }
    impl Once {
        fn call(&self, f: impl FnOnce()) {
            let mut done = lock(self.done);
            if !*done {
                f();
                *done = true;
            }
        }
    }
    struct Config {
        once: Once,
    }
    impl Config {
        fn load(&self) {
            self.once.call(|| self.validate());
        }
        fn validate(&self) {
            self.load();
        }
    }
    Config { once: Once { done: mutex(false) } }.load();
}

//= free
#[cml::block]
fn single_flight_shares_one_call() {
    struct Group {
        calls: Mutex<HashMap<&'static str, Vec<Chan<u32>>>>,
    }
    impl Group {
        fn get(&self, key: &'static str, load: impl FnOnce() -> u32) -> u32 {
            let mut calls = lock(self.calls);
            if let Some(waiters) = calls.get_mut(key) {
                let reply = channel();
                waiters.push(reply);
                drop(calls);
                return recv(reply);
            }
            calls.insert(key, Vec::new());
            drop(calls);
            let value = load();
            let waiters = lock(self.calls).remove(key).unwrap_or_default();
            for waiter in waiters {
                send(waiter, value);
            }
            value
        }
    }
    let group = Arc::new(Group { calls: mutex(HashMap::new()) });
    let callers: Vec<_> = (0..4)
        .map(|_| {
            let group = group.clone();
            spawn(move || group.get("k", || 7))
        })
        .collect();
    assert!(callers.into_iter().all(|caller| join(caller) == 7));
}

//= deadlock
#[cml::block]
fn two_peers_replicate_to_each_other() {
    enum Message {
        Write(u32, Chan<()>),
        Replicate(u32, Chan<()>),
    }
    fn call(peer: &Chan<Message>, make: impl FnOnce(Chan<()>) -> Message) {
        let ack = channel();
        send(peer, make(ack));
        recv(ack)
    }
    fn serve(inbox: Chan<Message>, peer: Chan<Message>) {
        let mut log = vec![];
        loop {
            match recv(inbox) {
                Message::Write(n, ack) => {
                    log.push(n);
                    call(&peer, |ack| Message::Replicate(n, ack));
                    send(ack, ())
                }
                Message::Replicate(n, ack) => {
                    log.push(n);
                    send(ack, ())
                }
            }
        }
    }
    let (a, b) = (buffered(4), buffered(4));
    spawn(move || serve(a, b));
    spawn(move || serve(b, a));
    let other = spawn(move || call(&b, |ack| Message::Write(2, ack)));
    call(&a, |ack| Message::Write(1, ack));
    join(other);
}

//= free
#[cml::block]
fn batcher_flushes_by_size_time_or_close() {
    let (items, input) = buffered::<u32>(4).split();
    let (flushed, batches) = channel::<Vec<u32>>().split();
    spawn(move || {
        let mut batch = Vec::with_capacity(3);
        loop {
            match input.recv_timeout(Duration::from_millis(1)) {
                Ok(item) => {
                    batch.push(item);
                    if batch.len() < 3 {
                        continue;
                    }
                }
                Err(cml::RecvTimeoutError::Timeout) => {}
                Err(_) => break,
            }
            if !batch.is_empty() {
                flushed.send(std::mem::take(&mut batch)).unwrap();
            }
        }
        flushed.send(batch).unwrap();
    });
    for producer in 0..3 {
        let items = items.clone();
        spawn(move || {
            for n in 0..10 {
                items.send(producer * 10 + n).expect("the batcher is alive");
            }
        });
    }
    drop(items);
    assert_eq!(batches.iter().flatten().count(), 30);
}

//= free
#[cml::block]
fn supervisor_restarts_a_worker_that_panics() {
    struct Exit(cml::Sender<bool>);
    impl Drop for Exit {
        fn drop(&mut self) {
            let _ = self.0.send(std::thread::panicking());
        }
    }
    let (exits, watch) = mailbox().split();
    let mut attempt = 0;
    loop {
        let exit = Exit(exits.clone());
        spawn(move || {
            let _exit = exit;
            if attempt < 2 {
                panic!("attempt {attempt}");
            }
        });
        if !watch.recv().unwrap() {
            break;
        }
        attempt += 1;
    }
}

//= deadlock
#[cml::block]
fn fields_drop_in_the_order_they_are_declared() {
    struct Joiner(Option<cml::Thread<()>>);
    impl Drop for Joiner {
        fn drop(&mut self) {
            join(self.0.take().unwrap());
        }
    }
    struct Service {
        _worker: Joiner,
        _jobs: cml::Sender<u32>,
    }
    let (jobs, queue) = channel().split();
    let _service = Service { _jobs: jobs, _worker: Joiner(Some(spawn(move || for _ in queue {}))) };
}

//= free
#[cml::block]
fn the_sender_is_declared_first() {
    struct Joiner(Option<cml::Thread<()>>);
    impl Drop for Joiner {
        fn drop(&mut self) {
            join(self.0.take().unwrap());
        }
    }
    struct Service {
        _jobs: cml::Sender<u32>,
        _worker: Joiner,
    }
    let (jobs, queue) = channel().split();
    let _service = Service { _worker: Joiner(Some(spawn(move || for _ in queue {}))), _jobs: jobs };
}

//= deadlock
#[cml::block]
fn the_worker_drops_the_last_arc_and_waits_for_itself() {
    struct Service {
        stopped: cml::Receiver<()>,
    }
    impl Drop for Service {
        fn drop(&mut self) {
            let _ = self.stopped.recv();
        }
    }
    let (running, stopped) = channel().split();
    let service = Arc::new(Service { stopped });
    let theirs = service.clone();
    let worker = spawn(move || {
        drop(theirs);
        drop(running);
    });
    drop(service);
    join(worker);
}

//= free
#[cml::block]
fn rate_limiter_refills_for_ever() {
    let tokens = buffered(3);
    spawn(move || {
        loop {
            sync(timeout_evt(Duration::from_micros(100)));
            poll(send_evt(tokens, ()));
        }
    });
    let served = mutex(Vec::new());
    let clients: Vec<_> = (0..4)
        .map(|id| {
            spawn(move || {
                for request in 0..3 {
                    recv(tokens);
                    lock(served).push((id, request));
                }
            })
        })
        .collect();
    for client in clients {
        join(client);
    }
    assert_eq!(lock(served).len(), 12);
}

//= free
#[cml::block]
fn merge_disables_each_input_as_it_ends() {
    fn source(from: u32) -> Chan<Option<u32>> {
        let out = channel();
        spawn(move || {
            for n in from..from + 3 {
                send(out, Some(n));
            }
            send(out, None);
        });
        out
    }
    let (left, right) = (source(0), source(10));
    let (mut left_open, mut right_open, mut merged) = (true, true, Vec::new());
    while left_open || right_open {
        select! {
            item = recv_evt(left), if left_open => match item { Some(n) => merged.push(n), None => left_open = false },
            item = recv_evt(right), if right_open => match item { Some(n) => merged.push(n), None => right_open = false },
        }
    }
    merged.sort();
    assert_eq!(merged, [0, 1, 2, 10, 11, 12]);
}

//= free
#[cml::block]
fn token_ring_of_ten() {
    let first = channel::<u32>();
    let mut input = first;
    for _ in 0..10 {
        let output = channel();
        spawn(move || {
            loop {
                send(output, recv(input) + 1);
            }
        });
        input = output;
    }
    let mut token = 0;
    for _ in 0..20 {
        send(first, token);
        token = recv(input);
    }
    assert_eq!(token, 200);
}

//= free
#[cml::block]
fn two_phase_commit_with_a_veto() {
    #[derive(Clone, Copy, PartialEq)]
    enum Decision {
        Commit,
        Abort,
    }
    struct Participant {
        prepare: Chan<Chan<bool>>,
        decide: Chan<Decision>,
        thread: cml::Thread<Decision>,
    }
    let participants: Vec<Participant> = [true, false, true]
        .into_iter()
        .map(|vote| {
            let (prepare, decide) = (channel::<Chan<bool>>(), channel());
            Participant {
                prepare,
                decide,
                thread: spawn(move || {
                    send(recv(prepare), vote);
                    recv(decide)
                }),
            }
        })
        .collect();
    let votes = buffered(participants.len());
    for participant in &participants {
        send(participant.prepare, votes);
    }
    let decision = if (0..participants.len()).all(|_| recv(votes)) {
        Decision::Commit
    } else {
        Decision::Abort
    };
    for participant in participants.iter() {
        send(participant.decide, decision);
    }
    for Participant { thread, .. } in participants {
        assert!(join(thread) == Decision::Abort);
    }
}
