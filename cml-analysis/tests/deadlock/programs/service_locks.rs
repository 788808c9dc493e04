//! Faults with locks of the kinds that are reported in large Go services, and their fixes.

//= possible
#[cml::block]
pub mod eviction_callback_locks_the_cache_again {
    use std::collections::HashMap;
    pub struct Cache {
        entries: Mutex<HashMap<String, Vec<u8>>>,
        limit: usize,
    }
    impl Cache {
        pub fn new(limit: usize) -> Self {
            Self { entries: mutex(HashMap::new()), limit }
        }
        pub fn insert(&self, key: &str, value: Vec<u8>) {
            let mut entries = lock(self.entries);
            entries.insert(key.to_string(), value);
            if entries.len() > self.limit {
                self.purge();
            }
        }
        pub fn purge(&self) {
            lock(self.entries).retain(|_, value| !value.is_empty());
        }
    }
}

//= free
#[cml::block]
pub mod eviction_is_given_the_locked_entries {
    use std::collections::HashMap;
    pub struct Cache {
        entries: Mutex<HashMap<String, Vec<u8>>>,
        limit: usize,
    }
    fn purge_locked(entries: &mut HashMap<String, Vec<u8>>) {
        entries.retain(|_, value| !value.is_empty());
    }
    impl Cache {
        pub fn new(limit: usize) -> Self {
            Self { entries: mutex(HashMap::new()), limit }
        }
        pub fn insert(&self, key: &str, value: Vec<u8>) {
            let mut entries = lock(self.entries);
            entries.insert(key.to_string(), value);
            if entries.len() > self.limit {
                purge_locked(&mut entries);
            }
        }
        pub fn purge(&self) {
            purge_locked(&mut lock(self.entries));
        }
    }
}

//= deadlock
#[cml::block]
fn replica_and_store_lock_each_other() {
    use std::sync::Arc;
    struct Store {
        ranges: Mutex<Vec<u64>>,
    }
    struct Replica {
        store: Arc<Store>,
        applied: Mutex<u64>,
    }
    impl Replica {
        fn apply(&self, index: u64) {
            let mut applied = lock(self.applied);
            *applied = index;
            lock(self.store.ranges).push(index);
        }
    }
    impl Store {
        fn gossip(&self, replicas: &[Arc<Replica>]) -> u64 {
            let ranges = lock(self.ranges);
            replicas.iter().map(|replica| *lock(replica.applied)).sum::<u64>() + ranges.len() as u64
        }
    }
    let store = Arc::new(Store { ranges: mutex(Vec::new()) });
    let replicas: Vec<_> =
        (0..3).map(|_| Arc::new(Replica { store: store.clone(), applied: mutex(0) })).collect();
    let raft = replicas.clone();
    let worker = spawn(move || {
        for index in 1..=20 {
            raft[index as usize % raft.len()].apply(index);
        }
    });
    println!("{}", store.gossip(&replicas));
    join(worker);
}

//= free
#[cml::block]
fn store_copies_its_ranges_before_asking_replicas() {
    use std::sync::Arc;
    struct Store {
        ranges: Mutex<Vec<u64>>,
    }
    struct Replica {
        store: Arc<Store>,
        applied: Mutex<u64>,
    }
    impl Replica {
        fn apply(&self, index: u64) {
            let mut applied = lock(self.applied);
            *applied = index;
            lock(self.store.ranges).push(index);
        }
    }
    impl Store {
        fn gossip(&self, replicas: &[Arc<Replica>]) -> u64 {
            let ranges = lock(self.ranges).len() as u64;
            replicas.iter().map(|replica| *lock(replica.applied)).sum::<u64>() + ranges
        }
    }
    let store = Arc::new(Store { ranges: mutex(Vec::new()) });
    let replicas: Vec<_> =
        (0..3).map(|_| Arc::new(Replica { store: store.clone(), applied: mutex(0) })).collect();
    let raft = replicas.clone();
    let worker = spawn(move || {
        for index in 1..=20 {
            raft[index as usize % raft.len()].apply(index);
        }
    });
    println!("{}", store.gossip(&replicas));
    join(worker);
}

//= deadlock
#[cml::block]
fn broadcaster_sends_under_the_lock_that_cancel_needs() {
    use std::collections::BTreeMap;
    let watchers = mutex(BTreeMap::<u32, Chan<u32>>::new());
    let events = buffered(1);
    lock(watchers).insert(7, events);
    let broadcaster = spawn(move || {
        for revision in 0..4 {
            for watcher in lock(watchers).values() {
                send(watcher, revision);
            }
        }
    });
    recv(events);
    lock(watchers).remove(&7);
    join(broadcaster);
}

//= free
#[cml::block]
fn broadcaster_also_waits_for_the_watcher_to_go() {
    use std::collections::BTreeMap;
    struct Watcher {
        events: Chan<u32>,
        cancelled: cml::Receiver<()>,
    }
    let watchers = mutex(BTreeMap::new());
    let events = buffered(1);
    let (cancel, cancelled) = channel::<()>().split();
    lock(watchers).insert(7, Watcher { events, cancelled });
    let broadcaster = spawn(move || {
        for revision in 0..4 {
            for watcher in lock(watchers).values() {
                select! {
                    _ = send_evt(watcher.events, revision) => {},
                    _ = closed_evt(watcher.cancelled) => {},
                }
            }
        }
    });
    recv(events);
    drop(cancel);
    lock(watchers).remove(&7);
    join(broadcaster);
}

//= deadlock
#[cml::block]
fn continue_skips_a_release() {
    struct Endpoint {
        lock: Lock,
        is_stale: bool,
    }
    let endpoints: Vec<_> =
        (0..3).map(|n| Endpoint { lock: reentrant_lock(), is_stale: n == 1 }).collect();
    let locks: Vec<Lock> = endpoints.iter().map(|endpoint| endpoint.lock.clone()).collect();
    for endpoint in &endpoints {
        acquire(endpoint.lock);
        if endpoint.is_stale {
            continue;
        }
        release(endpoint.lock);
    }
    join(spawn(move || {
        for lock in locks {
            acquire(lock);
            release(lock);
        }
    }));
}

//= free
#[cml::block]
fn handlers_run_after_the_registry_is_unlocked() {
    use std::sync::Arc;
    trait Handler: Send + Sync {
        fn on_event(&self, bus: &Bus, name: &str);
    }
    struct Bus {
        handlers: Mutex<Vec<Arc<dyn Handler>>>,
    }
    impl Bus {
        fn subscribe(&self, handler: Arc<dyn Handler>) {
            lock(self.handlers).push(handler);
        }
        fn publish(&self, name: &str) {
            let handlers = lock(self.handlers).clone();
            for handler in handlers {
                handler.on_event(self, name);
            }
        }
    }
    struct Counter(Mutex<u32>);
    impl Handler for Counter {
        fn on_event(&self, _: &Bus, _: &str) {
            *lock(self.0) += 1;
        }
    }
    struct Restarter;
    impl Handler for Restarter {
        fn on_event(&self, bus: &Bus, name: &str) {
            if name == "die" {
                bus.publish("start");
            }
        }
    }
    let bus = Arc::new(Bus { handlers: mutex(Vec::new()) });
    bus.subscribe(Arc::new(Restarter));
    let other = Arc::clone(&bus);
    let monitor = spawn(move || other.publish("die"));
    bus.subscribe(Arc::new(Counter(mutex(0))));
    bus.publish("create");
    join(monitor);
}

//= deadlock
#[cml::block]
fn writer_waits_between_two_read_locks() {
    #[derive(Clone)]
    struct RwLock {
        turn: Mutex<()>,
        readers: Mutex<u32>,
        room: Chan<()>,
    }
    impl RwLock {
        fn read(&self) {
            let _turn = lock(self.turn);
            let mut readers = lock(self.readers);
            *readers += 1;
            if *readers == 1 {
                send(self.room, ());
            }
        }
        fn unread(&self) {
            let mut readers = lock(self.readers);
            *readers -= 1;
            if *readers == 0 {
                recv(self.room);
            }
        }
        fn write(&self, change: impl FnOnce()) {
            let _turn = lock(self.turn);
            send(self.room, ());
            change();
            recv(self.room);
        }
    }
    let config = RwLock { turn: mutex(()), readers: mutex(0), room: buffered(1) };
    let same = config.clone();
    let reload = spawn(move || same.write(|| println!("reloaded")));
    config.read();
    config.read();
    config.unread();
    config.unread();
    join(reload);
}

//= free
#[cml::block]
fn balancer_notifies_through_a_slot_that_it_empties_first() {
    use std::sync::Arc;
    struct Balancer {
        state: Mutex<(Vec<u32>, bool)>,
        addrs: Chan<Option<Vec<u32>>>,
    }
    impl Balancer {
        fn publish(&self, update: Option<Vec<u32>>) {
            poll(recv_evt(self.addrs));
            send(self.addrs, update);
        }
        fn watch(&self, addr: u32) {
            let mut state = lock(self.state);
            if state.1 {
                return;
            }
            state.0.push(addr);
            self.publish(Some(state.0.clone()));
        }
        fn down(&self, addr: u32) {
            lock(self.state).0.retain(|other| *other != addr);
        }
        fn close(&self) {
            let mut state = lock(self.state);
            state.1 = true;
            self.publish(None);
        }
    }
    let balancer = Arc::new(Balancer { state: mutex((Vec::new(), false)), addrs: buffered(1) });
    let (one, two) = (balancer.clone(), balancer.clone());
    let resolver = spawn(move || {
        for addr in 0..10 {
            one.watch(addr);
        }
    });
    let conn = spawn(move || {
        while let Some(addrs) = recv(two.addrs) {
            if let Some(first) = addrs.first() {
                two.down(*first);
            }
        }
    });
    balancer.close();
    join(resolver);
    join(conn);
}
