//! Faults of the kinds reported in large Go services, and their repairs.

use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;
use std::time::{Duration, Instant};

//= deadlock
#[cml::block]
fn write_frame_holds_the_lock_that_the_monitor_needs() {
    struct Framer {
        write_lock: Mutex<()>,
        resets: Chan<bool>,
        closed: Chan<()>,
    }
    impl Framer {
        fn monitor(&self) {
            loop {
                select! {
                    _ = recv_evt(self.resets) => {},
                    _ = recv_evt(self.closed) => { let _writing = lock(self.write_lock); return; }
                }
            }
        }
        fn write_frame(&self) {
            let _writing = lock(self.write_lock);
            send(self.resets, true);
        }
    }
    let framer = Arc::new(Framer { write_lock: mutex(()), resets: channel(), closed: channel() });
    let (monitor, closer) = (framer.clone(), framer.clone());
    spawn(move || monitor.monitor());
    spawn(move || send(closer.closed, ()));
    framer.write_frame();
}

//= free
#[cml::block]
fn write_frame_also_watches_for_the_close() {
    struct Framer {
        write_lock: Mutex<()>,
        resets: Chan<bool>,
        closed: cml::Receiver<()>,
    }
    impl Framer {
        fn monitor(&self) {
            loop {
                select! {
                    _ = recv_evt(self.resets) => {},
                    _ = closed_evt(self.closed) => { let _writing = lock(self.write_lock); return; }
                }
            }
        }
        fn write_frame(&self) -> Result<(), &'static str> {
            let _writing = lock(self.write_lock);
            select((
                wrap(send_evt(self.resets, true), Ok),
                wrap(closed_evt(self.closed), |_| Err("closed")),
            ))
        }
    }
    let (close, closed) = channel().split();
    let framer = Arc::new(Framer { write_lock: mutex(()), resets: channel(), closed });
    let monitor = {
        let framer = framer.clone();
        spawn(move || framer.monitor())
    };
    spawn(move || drop(close));
    for _ in 0..3 {
        if framer.write_frame().is_err() {
            break;
        }
    }
    join(monitor);
}

//= deadlock
#[cml::block]
fn reader_lock_is_taken_again_behind_a_writer() {
    #[derive(Clone)]
    struct RwLock {
        turnstile: Mutex<()>,
        readers: Mutex<u32>,
        empty: Chan<()>,
    }
    impl RwLock {
        fn new() -> Self {
            let empty = buffered(1);
            send(empty, ());
            Self { turnstile: mutex(()), readers: mutex(0), empty }
        }
        fn read(&self) {
            drop(lock(self.turnstile));
            let mut n = lock(self.readers);
            *n += 1;
            if *n == 1 {
                recv(self.empty);
            }
        }
        fn unread(&self) {
            let mut n = lock(self.readers);
            *n -= 1;
            if *n == 0 {
                send(self.empty, ());
            }
        }
        fn write(&self) {
            let _turn = lock(self.turnstile);
            recv(self.empty);
            send(self.empty, ());
        }
    }
    let rw = RwLock::new();
    let theirs = rw.clone();
    spawn(move || theirs.write());
    rw.read();
    rw.read();
    rw.unread();
    rw.unread();
}

//= free
#[cml::block]
fn three_readers_and_two_writers() {
    #[derive(Clone)]
    struct RwLock {
        turnstile: Mutex<()>,
        readers: Mutex<u32>,
        empty: Chan<()>,
    }
    impl RwLock {
        fn new() -> Self {
            let empty = buffered(1);
            send(empty, ());
            Self { turnstile: mutex(()), readers: mutex(0), empty }
        }
        fn read(&self) {
            drop(lock(self.turnstile));
            let mut n = lock(self.readers);
            *n += 1;
            if *n == 1 {
                recv(self.empty);
            }
        }
        fn unread(&self) {
            let mut n = lock(self.readers);
            *n -= 1;
            if *n == 0 {
                send(self.empty, ());
            }
        }
        fn write(&self) {
            let _turn = lock(self.turnstile);
            recv(self.empty);
            send(self.empty, ());
        }
    }
    let rw = RwLock::new();
    let threads: Vec<_> = (0..5)
        .map(|n| {
            let rw = rw.clone();
            if n < 3 {
                spawn(move || {
                    rw.read();
                    rw.unread();
                })
            } else {
                spawn(move || rw.write())
            }
        })
        .collect();
    for thread in threads {
        join(thread);
    }
}

//= deadlock
#[cml::block]
fn state_change_is_reported_under_the_connections_lock() {
    #[derive(Clone, Copy, PartialEq, Debug)]
    enum State {
        Idle,
        Ready,
        Shutdown,
    }
    struct Connection {
        state: Mutex<State>,
        balancer: Mutex<Vec<State>>,
    }
    impl Connection {
        fn set(&self, next: State) {
            let mut state = lock(self.state);
            if *state == next || *state == State::Shutdown {
                return;
            }
            *state = next;
            lock(self.balancer).push(next);
        }
        fn pick(&self) -> bool {
            let seen = lock(self.balancer);
            seen.is_empty() && matches!(*lock(self.state), State::Ready)
        }
    }
    let connection =
        Arc::new(Connection { state: mutex(State::Idle), balancer: mutex(Vec::new()) });
    let setter = {
        let connection = Arc::clone(&connection);
        spawn(move || connection.set(State::Ready))
    };
    connection.pick();
    join(setter);
}

//= free
#[cml::block]
fn watchers_are_notified_outside_the_lock() {
    #[derive(Debug, Clone, PartialEq)]
    enum Change {
        Put { key: String, revision: u64 },
        Delete(String),
    }
    #[derive(Default)]
    struct Inner {
        revision: u64,
        data: BTreeMap<String, String>,
        watchers: Vec<cml::Sender<Change>>,
    }
    #[derive(Clone)]
    struct Store(Mutex<Inner>);
    impl Store {
        fn watch(&self) -> cml::Receiver<Change> {
            let (tx, rx) = buffered(1).split();
            lock(self.0).watchers.push(tx);
            rx
        }
        fn put(&self, key: &str, value: &str) {
            let (change, watchers) = {
                let mut inner = lock(self.0);
                inner.revision += 1;
                inner.data.insert(key.to_owned(), value.to_owned());
                (Change::Put { key: key.into(), revision: inner.revision }, inner.watchers.clone())
            };
            for watcher in &watchers {
                let _ = watcher.send(change.clone());
            }
        }
        fn get(&self, key: &str) -> Option<String> {
            lock(self.0).data.get(key).cloned()
        }
        fn close(&self) {
            lock(self.0).watchers.clear();
        }
    }
    let store = Store(mutex(Inner::default()));
    let watchers: Vec<_> = (0..2)
        .map(|_| {
            let (store, changes) = (store.clone(), store.watch());
            spawn(move || {
                let mut seen = Vec::new();
                for change in changes {
                    if let Change::Put { key, .. } = change {
                        seen.push(store.get(&key));
                    }
                }
                seen
            })
        })
        .collect();
    for n in 0..4 {
        store.put(&format!("k{n}"), "v");
    }
    store.close();
    for watcher in watchers {
        assert_eq!(join(watcher).len(), 4);
    }
}

//= free
#[cml::block]
fn work_queue_with_retries_and_a_shutdown() {
    struct Job {
        id: usize,
        attempts: u32,
    }
    enum Outcome {
        Done(usize),
        Retry(Job),
    }
    let (jobs, queue) = mailbox::<Job>().split();
    let outcomes = channel();
    let workers: Vec<_> = (0..3)
        .map(|_| {
            let queue = queue.clone();
            spawn(move || {
                while let Ok(mut job) = queue.recv() {
                    job.attempts += 1;
                    send(
                        outcomes,
                        if job.id % 2 == 1 && job.attempts < 2 {
                            Outcome::Retry(job)
                        } else {
                            Outcome::Done(job.id)
                        },
                    );
                }
            })
        })
        .collect();
    let mut pending: HashSet<usize> = (0..4).collect();
    for id in 0..4 {
        jobs.send(Job { id, attempts: 0 }).unwrap();
    }
    while !pending.is_empty() {
        match recv(outcomes) {
            Outcome::Done(id) => {
                pending.remove(&id);
            }
            Outcome::Retry(job) => jobs.send(job).unwrap(),
        }
    }
    drop(jobs);
    workers.into_iter().for_each(join);
}

//= free
#[cml::block]
fn lease_keeper_with_a_deadline() {
    let (renewals, stop, done) = (buffered::<u32>(1), channel::<()>(), channel::<u32>());
    spawn(move || {
        let (started, mut expired) = (Instant::now(), 0);
        loop {
            select! {
                id = recv_evt(renewals) => println!("renew {id} after {:?}", started.elapsed()),
                _ = at_evt(Instant::now() + Duration::from_millis(1)) => expired += 1,
                _ = recv_evt(stop) => break,
            }
        }
        send(done, expired);
    });
    let clients: Vec<_> = (0..3)
        .map(|id| {
            spawn(move || {
                for _ in 0..5 {
                    send(renewals, id);
                }
            })
        })
        .collect();
    for client in clients {
        join(client);
    }
    send(stop, ());
    recv(done);
}
