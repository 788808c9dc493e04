//! Events, tasks, flags, and waits that the runtime ends.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

//= free
#[cml::block]
fn buffer_built_from_guarded_arms() {
    let (input, output) = (channel(), channel());
    spawn(move || {
        let mut queue = VecDeque::new();
        loop {
            select! {
                n = recv_evt(input), if queue.len() < 3 => queue.push_back(n),
                _ = send_evt(output, *queue.front().unwrap()), if !queue.is_empty() => { queue.pop_front(); }
            }
        }
    });
    for n in 0..3 {
        send(input, n);
    }
    for n in 0..3 {
        assert_eq!(recv(output), n);
    }
}

//= free
#[cml::block]
fn abandoned_request_fires_its_nack() {
    let requests = mailbox::<(Chan<u32>, cml::Nack)>();
    spawn(move || {
        loop {
            let (reply, nack) = recv(requests);
            select((send_evt(reply, 1), nack));
        }
    });
    let request = || {
        with_nack(|nack| {
            let reply = channel();
            send(requests, (reply, nack));
            recv_evt(reply)
        })
    };
    select((request(), wrap(timeout_evt(Duration::from_micros(1)), |()| 0)));
    assert_eq!(sync(request()), 1);
}

//= deadlock
#[cml::block]
fn abandoned_request_blocks_the_server() {
    let requests = mailbox::<Chan<u32>>();
    spawn(move || {
        loop {
            send(recv(requests), 1);
        }
    });
    let request = || {
        guard(|| {
            let reply = channel();
            send(requests, reply);
            recv_evt(reply)
        })
    };
    select((request(), wrap(timeout_evt(Duration::from_micros(1)), |()| 0)));
    sync(request());
}

//= free
#[cml::block]
fn choice_over_a_vector_of_events() {
    let inputs: Vec<Chan<usize>> = (0..4).map(|_| channel()).collect();
    for (n, input) in inputs.iter().cloned().enumerate() {
        spawn(move || send(input, n));
    }
    for _ in 0..inputs.len() {
        sync(choose(inputs.iter().map(|input| recv_evt(input)).collect::<Vec<_>>()));
    }
}

//= free
#[cml::block]
fn commands_as_text() {
    let commands = channel::<String>();
    let shell = spawn(move || {
        loop {
            match recv(commands).as_str() {
                "quit" => break,
                other => println!("{other}"),
            }
        }
    });
    for command in ["ls", "pwd", "quit"] {
        send(commands, command.to_string());
    }
    join(shell);
}

//= free
#[cml::block]
fn an_atomic_flag_ends_the_loop() {
    use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
    let (stop, laps) = (Arc::new(AtomicBool::new(false)), Arc::new(AtomicUsize::new(0)));
    let spinner = {
        let (stop, laps) = (stop.clone(), laps.clone());
        spawn(move || {
            while !stop.load(SeqCst) {
                laps.fetch_add(1, SeqCst);
            }
        })
    };
    stop.store(true, SeqCst);
    join(spinner);
}

//= deadlock
#[cml::block]
fn the_flag_is_set_after_the_join() {
    let stop = mutex(false);
    let spinner = spawn(move || {
        while !*lock(stop) {
            std::thread::yield_now();
        }
    });
    join(spinner);
    *lock(stop) = true;
}

//= possible
#[cml::block]
fn only_ending_the_worker_would_free_the_lock() {
    let state = mutex(0);
    let (started, unread) = (channel(), channel());
    spawn(move || {
        let _held = lock(state);
        send(started, ());
        send(unread, 1);
    });
    recv(started);
    lock(state);
}

//= free
#[cml::block]
fn a_disconnected_stage_is_ended_and_drops_its_sender() {
    let ((tx, rx), (out, results)) = (channel::<u32>().split(), mailbox().split());
    spawn(move || {
        loop {
            send(out, recv(rx) + 1);
        }
    });
    send(tx, 1);
    drop(tx);
    assert_eq!(results.iter().count(), 1);
}

//= deadlock
#[cml::block]
fn task_holds_a_guard_across_a_send() {
    let (state, updates) = (mutex(0), channel());
    let producer = spawn(async move {
        let _held = lock(state).await;
        send(updates, 1).await;
    });
    let consumer = spawn(async move {
        let _held = lock(state).await;
        recv(updates).await
    });
    join(consumer);
    join(producer);
}

//= deadlock
#[cml::block]
fn a_future_does_nothing_until_it_is_awaited() {
    async fn produce(out: Chan<u32>) {
        send(out, 1).await
    }
    join(spawn(async move {
        let ch = channel();
        let later = produce(ch);
        recv(ch).await;
        later.await;
    }));
}

//= free
#[cml::block]
fn tasks_with_methods_and_a_deadline() {
    struct Counter {
        hits: Mutex<u32>,
        done: cml::Sender<u32>,
    }
    impl Counter {
        async fn hit(&self, id: u32) {
            *lock(self.hits).await += 1;
            let _ = self.done.send_async(id).await;
        }
    }
    let (done, finished) = channel().split();
    let counter = Arc::new(Counter { hits: mutex(0), done });
    for id in 0..4 {
        let counter = counter.clone();
        spawn(async move { counter.hit(id).await });
    }
    drop(counter);
    join(spawn(async move {
        loop {
            select! {
                _ = recv_evt(finished) => {},
                _ = closed_evt(finished) => break,
                _ = timeout_evt(Duration::from_secs(5)) => panic!("too slow"),
            }
        }
    }));
}

//= free
#[cml::block]
fn barrier_over_three_rounds() {
    let (arrive, resume) = (channel(), channel());
    let workers: Vec<_> = (0..4)
        .map(|id| {
            spawn(move || {
                for round in 0..3 {
                    send(arrive, (id, round));
                    recv(resume)
                }
            })
        })
        .collect();
    for _ in 0..3 {
        for _ in 0..4 {
            recv(arrive);
        }
        for _ in 0..4 {
            send(resume, ());
        }
    }
    for worker in workers {
        join(worker);
    }
}

//= free
#[cml::block]
fn condition_variable_from_a_list_of_waiters() {
    struct Gate {
        open: bool,
        waiters: Vec<Chan<()>>,
    }
    fn wait(gate: &Mutex<Gate>) {
        let wake = buffered(1);
        {
            let mut gate = lock(gate);
            if gate.open {
                return;
            }
            gate.waiters.push(wake);
        }
        recv(wake);
    }
    let gate = mutex(Gate { open: false, waiters: vec![] });
    let waiters: Vec<_> = (0..3).map(|_| spawn(move || wait(&gate))).collect();
    let woken = {
        let mut gate = lock(gate);
        gate.open = true;
        std::mem::take(&mut gate.waiters)
    };
    for wake in woken {
        send(wake, ());
    }
    for waiter in waiters {
        join(waiter);
    }
}

//= deadlock
#[cml::block]
fn the_gate_opens_between_the_check_and_the_wait() {
    let (open, waiters) = (mutex(false), mutex(Vec::<Chan<()>>::new()));
    spawn(move || {
        *lock(open) = true;
        while let Some(wake) = lock(waiters).pop() {
            send(wake, ());
        }
    });
    if !*lock(open) {
        let wake = buffered(1);
        lock(waiters).push(wake);
        recv(wake);
    }
}

//= free
#[cml::block]
fn work_is_split_into_chunks() {
    let data: Vec<u64> = (1..=40).collect();
    let sums = channel();
    let mut parts = 0;
    for chunk in data.chunks(10) {
        let chunk = chunk.to_vec();
        parts += 1;
        spawn(move || send(sums, chunk.iter().sum::<u64>()));
    }
    assert_eq!((0..parts).map(|_| recv(sums)).sum::<u64>(), 820);
}

//= free
#[cml::block]
fn retries_are_bounded() {
    fn fetch(attempt: u32) -> Result<u32, String> {
        if attempt < 2 { Err(format!("try {attempt}")) } else { Ok(7) }
    }
    let out = channel();
    spawn(move || {
        for attempt in 0..5 {
            match fetch(attempt) {
                Ok(n) => {
                    send(out, n);
                    return;
                }
                Err(why) => eprintln!("{why}"),
            }
        }
    });
    assert_eq!(recv(out), 7);
}
