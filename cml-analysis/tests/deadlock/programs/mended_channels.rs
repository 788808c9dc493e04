//! Services whose bug is in their messages, each beside its fix.

// Errors are collected after the wait.
//= deadlock
#[cml::block]
fn errgroup() {
    const SHARDS: usize = 4;
    let errors = buffered::<String>(1);
    let mut handles = Vec::with_capacity(SHARDS);
    for shard in 0..SHARDS {
        handles.push(spawn(move || {
            if shard % 2 == 1 {
                send(errors, format!("shard {shard}"))
            }
        }));
    }
    while let Some(handle) = handles.pop() {
        join(handle);
    }
    while let Some(error) = poll(recv_evt(errors)) {
        eprintln!("{error}");
    }
}

//= free
#[cml::block]
fn errgroup_mended() {
    const SHARDS: usize = 4;
    let errors = buffered::<String>(SHARDS);
    let mut handles = Vec::with_capacity(SHARDS);
    for shard in 0..SHARDS {
        handles.push(spawn(move || {
            if shard % 2 == 1 {
                send(errors, format!("shard {shard}"))
            }
        }));
    }
    while let Some(handle) = handles.pop() {
        join(handle);
    }
    while let Some(error) = poll(recv_evt(errors)) {
        eprintln!("{error}");
    }
}

// A stream gives up its wait, and the transport is left sending.
//= deadlock
#[cml::block]
fn keepalive() {
    let (frames, closed) = (channel::<String>(), channel::<()>().split());
    let (close, done) = closed;
    let transport = spawn(move || {
        for id in 0..3 {
            let frame = format!("frame {id}");
            send(frames, frame);
        }
        drop(done);
    });
    let first = recv(frames);
    if first.starts_with("frame") {
        println!("{first}");
    }
    drop(close);
    join(transport);
}

//= free
#[cml::block]
fn keepalive_mended() {
    let (frames, closed) = (channel::<String>(), channel::<()>().split());
    let (close, done) = closed;
    let transport = spawn(move || {
        for id in 0..3 {
            let frame = format!("frame {id}");
            select! { _ = send_evt(frames, frame) => {}, _ = closed_evt(done) => break }
        }
        drop(done);
    });
    let first = recv(frames);
    if first.starts_with("frame") {
        println!("{first}");
    }
    drop(close);
    join(transport);
}

// A fan-in keeps its own sender while it drains.
//= deadlock
#[cml::block]
fn merge() {
    fn stage(input: Receiver<u32>, f: fn(u32) -> u32) -> Receiver<u32> {
        let (tx, rx) = channel().split();
        spawn(move || {
            for n in input {
                if tx.send(f(n)).is_err() {
                    break;
                }
            }
        });
        rx
    }
    let (jobs, queue) = mailbox().split();
    (1..=3).for_each(|n| jobs.send(n).unwrap());
    drop(jobs);
    let (out, merged) = channel().split();
    for rx in [stage(queue.clone(), |n| n + 1), stage(queue, |n| n * 2)] {
        let out = out.clone();
        spawn(move || rx.iter().try_for_each(|n| out.send(n)));
    }
    let total: u32 = merged.iter().sum();
    println!("{total}");
}

//= free
#[cml::block]
fn merge_mended() {
    fn stage(input: Receiver<u32>, f: fn(u32) -> u32) -> Receiver<u32> {
        let (tx, rx) = channel().split();
        spawn(move || {
            for n in input {
                if tx.send(f(n)).is_err() {
                    break;
                }
            }
        });
        rx
    }
    let (jobs, queue) = mailbox().split();
    (1..=3).for_each(|n| jobs.send(n).unwrap());
    drop(jobs);
    let (out, merged) = channel().split();
    for rx in [stage(queue.clone(), |n| n + 1), stage(queue, |n| n * 2)] {
        let out = out.clone();
        spawn(move || rx.iter().try_for_each(|n| out.send(n)));
    }
    drop(out);
    let total: u32 = merged.iter().sum();
    println!("{total}");
}

// Two async loops send to each other.
//= deadlock
#[cml::block]
fn raft_ready() {
    let (proposals, commits) = (channel::<u32>(), buffered(1));
    let node = spawn(async move {
        for _ in 0..3 {
            let entry = recv(proposals).await;
            send(commits, entry).await;
        }
    });
    let app = spawn(async move {
        for entry in 0..3 {
            send(proposals, entry).await;
        }
        let mut applied = Vec::new();
        while applied.len() < 3 {
            applied.push(recv(commits).await);
        }
        applied
    });
    join(node);
    assert_eq!(join(app).len(), 3);
}

//= free
#[cml::block]
fn raft_ready_mended() {
    let (proposals, commits) = (channel::<u32>(), mailbox());
    let node = spawn(async move {
        for _ in 0..3 {
            let entry = recv(proposals).await;
            send(commits, entry).await;
        }
    });
    let app = spawn(async move {
        for entry in 0..3 {
            send(proposals, entry).await;
        }
        let mut applied = Vec::new();
        while applied.len() < 3 {
            applied.push(recv(commits).await);
        }
        applied
    });
    join(node);
    assert_eq!(join(app).len(), 3);
}

// A job holds a permit while it asks for another.
//= deadlock
#[cml::block]
fn semaphore() {
    struct Permit(Chan<()>);
    impl Drop for Permit {
        fn drop(&mut self) {
            recv(self.0)
        }
    }
    fn permit(limit: Chan<()>) -> Permit {
        send(limit, ());
        Permit(limit)
    }
    fn walk(limit: Chan<()>, depth: u32) -> u32 {
        let held = permit(limit);
        if depth == 0 {
            return 1;
        }
        let _keep = &held;
        let child = spawn(move || walk(limit, depth - 1));
        1 + join(child)
    }
    let limit = buffered(2);
    assert_eq!(walk(limit, 3), 4);
}

//= free
#[cml::block]
fn semaphore_mended() {
    struct Permit(Chan<()>);
    impl Drop for Permit {
        fn drop(&mut self) {
            recv(self.0)
        }
    }
    fn permit(limit: Chan<()>) -> Permit {
        send(limit, ());
        Permit(limit)
    }
    fn walk(limit: Chan<()>, depth: u32) -> u32 {
        let held = permit(limit);
        if depth == 0 {
            return 1;
        }
        drop(held);
        let child = spawn(move || walk(limit, depth - 1));
        1 + join(child)
    }
    let limit = buffered(2);
    assert_eq!(walk(limit, 3), 4);
}

// Stop is sent to a loop that may have left by itself.
//= deadlock
#[cml::block]
fn ticker_stop() {
    let (stop, finished) = (channel(), channel());
    spawn(move || {
        let mut misses = 0;
        let reason = loop {
            select! {
                () = recv_evt(stop) => break "stopped",
                _ = timeout_evt(std::time::Duration::from_millis(5)) => { misses += 1; if misses == 3 { break "expired"; } }
            }
        };
        send(finished, reason);
    });
    send(stop, ());
    println!("{}", recv(finished));
}

//= free
#[cml::block]
fn ticker_stop_mended() {
    let (stop, finished) = (buffered(1), channel());
    spawn(move || {
        let mut misses = 0;
        let reason = loop {
            select! {
                () = recv_evt(stop) => break "stopped",
                _ = timeout_evt(std::time::Duration::from_millis(5)) => { misses += 1; if misses == 3 { break "expired"; } }
            }
        };
        send(finished, reason);
    });
    send(stop, ());
    println!("{}", recv(finished));
}

// A watcher is cancelled by the goroutine that should drain it.
//= deadlock
#[cml::block]
fn watcher() {
    enum Command {
        Watch(Sender<u32>),
        Put(u32),
        Cancel(Chan<()>),
        Stop,
    }
    let commands = channel();
    let store = spawn(move || {
        let mut watchers: Vec<Sender<u32>> = Vec::new();
        loop {
            match recv(commands) {
                Command::Watch(w) => watchers.push(w),
                Command::Put(v) => watchers.retain(|w| w.send(v).is_ok()),
                Command::Cancel(ack) => {
                    watchers.clear();
                    send(ack, ());
                }
                Command::Stop => break,
            }
        }
    });
    let (tx, events) = buffered(1).split();
    send(commands, Command::Watch(tx));
    let writer = spawn(move || {
        for v in 1..=3 {
            send(commands, Command::Put(v));
        }
    });
    let _ = events.recv();
    let ack = channel();
    send(commands, Command::Cancel(ack));
    recv(ack);
    join(writer);
    send(commands, Command::Stop);
    join(store);
}

//= free
#[cml::block]
fn watcher_mended() {
    enum Command {
        Watch(Sender<u32>),
        Put(u32),
        Cancel(Chan<()>),
        Stop,
    }
    let commands = channel();
    let store = spawn(move || {
        let mut watchers: Vec<Sender<u32>> = Vec::new();
        loop {
            match recv(commands) {
                Command::Watch(w) => watchers.push(w),
                Command::Put(v) => watchers.retain(|w| w.send(v).is_ok()),
                Command::Cancel(ack) => {
                    watchers.clear();
                    send(ack, ());
                }
                Command::Stop => break,
            }
        }
    });
    let (tx, events) = buffered(1).split();
    send(commands, Command::Watch(tx));
    let writer = spawn(move || {
        for v in 1..=3 {
            send(commands, Command::Put(v));
        }
    });
    let _ = events.recv();
    drop(events);
    let ack = channel();
    send(commands, Command::Cancel(ack));
    recv(ack);
    join(writer);
    send(commands, Command::Stop);
    join(store);
}
