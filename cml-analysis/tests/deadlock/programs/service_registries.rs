//! Services that keep their users in a table: tokens, subscribers, devices and waiters.

//= deadlock
#[cml::block]
fn simple_token_keeper_calls_back_under_its_lock() {
    use std::collections::HashMap;
    use std::time::Duration;
    struct Auth {
        tokens: Mutex<HashMap<u32, String>>,
        added: Chan<u32>,
    }
    impl Auth {
        fn assign(&self, token: u32, user: &str) {
            let mut tokens = lock(self.tokens);
            tokens.insert(token, user.to_string());
            send(self.added, token);
        }
    }
    let (tokens, added) = (mutex(HashMap::new()), buffered(1));
    let auth = std::sync::Arc::new(Auth { tokens, added });
    spawn(move || {
        let mut live = Vec::new();
        loop {
            select! {
                token = recv_evt(added) => live.push(token),
                _ = timeout_evt(Duration::from_millis(1)) => {
                    for token in live.drain(..) {
                        lock(tokens).remove(&token);
                    }
                },
            }
        }
    });
    let logins: Vec<_> = (0..3)
        .map(|n| {
            let auth = auth.clone();
            spawn(move || auth.assign(n, "root"))
        })
        .collect();
    for login in logins {
        join(login);
    }
}

//= deadlock
#[cml::block]
fn stats_collector_publishes_under_its_lock() {
    use std::collections::BTreeMap;
    #[derive(Default)]
    struct Publishers {
        by_container: BTreeMap<&'static str, Vec<Chan<u64>>>,
    }
    let collector = mutex(Publishers::default());
    let updates = buffered(1);
    lock(collector).by_container.entry("web").or_default().push(updates);
    let ticker = spawn(move || {
        for sample in 0..4 {
            for subscribers in lock(collector).by_container.values() {
                for subscriber in subscribers {
                    send(subscriber, sample);
                }
            }
        }
    });
    println!("{}", recv(updates));
    lock(collector).by_container.remove("web");
    join(ticker);
}

//= free
#[cml::block]
fn stats_collector_drops_slow_subscribers() {
    use std::collections::BTreeMap;
    #[derive(Default)]
    struct Publishers {
        by_container: BTreeMap<&'static str, Vec<Sender<u64>>>,
    }
    let collector = mutex(Publishers::default());
    let (subscription, updates) = buffered(1).split();
    lock(collector).by_container.entry("web").or_default().push(subscription);
    let ticker = spawn(move || {
        for sample in 0..4 {
            let mut publishers = lock(collector);
            for subscribers in publishers.by_container.values_mut() {
                subscribers.retain(|subscriber| subscriber.try_send(sample).is_ok());
            }
        }
    });
    println!("{:?}", updates.recv());
    lock(collector).by_container.remove("web");
    for late in updates {
        println!("{late}");
    }
    join(ticker);
}

//= deadlock
#[cml::block]
fn device_removal_inverts_the_set_and_the_device() {
    use std::collections::HashMap;
    use std::sync::Arc;
    struct Device {
        busy: Mutex<bool>,
    }
    struct DeviceSet {
        devices: Mutex<HashMap<String, Arc<Device>>>,
    }
    impl DeviceSet {
        fn delete(&self, name: &str) -> Result<(), String> {
            let devices = lock(self.devices);
            let device = devices.get(name).cloned().ok_or_else(|| format!("no device {name}"))?;
            let mut busy = lock(device.busy);
            drop(devices);
            std::thread::sleep(std::time::Duration::from_millis(1));
            let _devices = lock(self.devices);
            *busy = false;
            Ok(())
        }
    }
    let set = Arc::new(DeviceSet { devices: mutex(HashMap::new()) });
    lock(set.devices).insert("sda".to_string(), Arc::new(Device { busy: mutex(true) }));
    let removals = [set.clone(), set.clone()].map(|set| spawn(move || set.delete("sda")));
    for removal in removals {
        join(removal).unwrap();
    }
}

//= free
#[cml::block]
fn device_is_locked_before_its_set() {
    use std::collections::HashMap;
    use std::sync::Arc;
    struct Device {
        busy: Mutex<bool>,
    }
    struct DeviceSet {
        devices: Mutex<HashMap<String, Arc<Device>>>,
    }
    impl DeviceSet {
        fn lookup(&self, name: &str) -> Option<Arc<Device>> {
            lock(self.devices).get(name).map(Arc::clone)
        }
        fn delete(&self, name: &str) -> Result<(), String> {
            let Some(device) = self.lookup(name) else { return Err(format!("no device {name}")) };
            let mut busy = lock(device.busy);
            lock(self.devices).remove(name);
            *busy = false;
            Ok(())
        }
    }
    let set = Arc::new(DeviceSet { devices: mutex(HashMap::new()) });
    for n in 0..2 {
        lock(set.devices).insert(format!("sd{n}"), Arc::new(Device { busy: mutex(true) }));
    }
    let removals: Vec<_> = (0..3)
        .map(|n| {
            let set = Arc::clone(&set);
            spawn(move || set.delete(&format!("sd{}", n % 2)))
        })
        .collect();
    let failed = removals.into_iter().map(join).filter(Result::is_err).count();
    println!("{failed}");
}

//= deadlock
#[cml::block]
fn read_index_waiter_registers_too_late() {
    use std::collections::HashMap;
    struct Wait(Mutex<HashMap<u64, Chan<u64>>>);
    impl Wait {
        fn register(&self, id: u64) -> Chan<u64> {
            let ch = buffered(1);
            lock(self.0).insert(id, ch);
            ch
        }
        fn trigger(&self, id: u64, index: u64) {
            if let Some(ch) = lock(self.0).remove(&id) {
                send(ch, index);
            }
        }
    }
    let (wait, proposals) = (std::sync::Arc::new(Wait(mutex(HashMap::new()))), buffered(8));
    let applier = wait.clone();
    spawn(move || {
        for index in 1.. {
            applier.trigger(recv(proposals), index);
        }
    });
    for id in [10, 11] {
        send(proposals, id);
        let applied = wait.register(id);
        println!("{}", recv(applied));
    }
}

//= free
#[cml::block]
fn proposers_register_before_they_propose() {
    use std::collections::HashMap;
    use std::sync::Arc;
    use std::sync::atomic::{AtomicU64, Ordering};
    struct Server {
        next_id: AtomicU64,
        waiters: Mutex<HashMap<u64, Chan<u64>>>,
        proposals: Chan<u64>,
    }
    impl Server {
        fn propose(&self) -> u64 {
            let id = self.next_id.fetch_add(1, Ordering::SeqCst);
            let applied = buffered(1);
            lock(self.waiters).insert(id, applied);
            send(self.proposals, id);
            recv(applied)
        }
        fn apply(&self) {
            for index in 1.. {
                let id = recv(self.proposals);
                let waiter = lock(self.waiters).remove(&id);
                if let Some(waiter) = waiter {
                    send(waiter, index);
                }
            }
        }
    }
    let server = Arc::new(Server {
        next_id: AtomicU64::new(0),
        waiters: mutex(HashMap::new()),
        proposals: buffered(2),
    });
    spawn({
        let server = server.clone();
        move || server.apply()
    });
    let clients: Vec<_> = std::iter::repeat_with(|| {
        let server = server.clone();
        spawn(move || server.propose())
    })
    .take(3)
    .collect();
    let total: u64 = clients.into_iter().map(join).sum();
    assert_eq!(total, 6);
}

//= free
#[cml::block]
fn waiters_are_released_by_key() {
    use std::collections::HashMap;
    enum Request {
        Wait(&'static str, Chan<u64>),
        Set(&'static str, u64),
    }
    let requests = channel();
    spawn(move || {
        let mut values = HashMap::new();
        let mut waiters: HashMap<&str, Vec<Chan<u64>>> = HashMap::new();
        loop {
            match recv(requests) {
                Request::Wait(key, reply) => match values.get(key) {
                    Some(&value) => send(reply, value),
                    None => waiters.entry(key).or_insert_with(Vec::new).push(reply),
                },
                Request::Set(key, value) => {
                    values.insert(key, value);
                    for reply in waiters.remove(key).unwrap_or_default() {
                        send(reply, value);
                    }
                }
            }
        }
    });
    let watchers = ["a", "b", "a"].map(|key| {
        spawn(move || {
            let reply = channel();
            send(requests, Request::Wait(key, reply));
            recv(reply)
        })
    });
    send(requests, Request::Set("a", 1));
    send(requests, Request::Set("b", 2));
    assert_eq!(watchers.map(join), [1, 2, 1]);
}
