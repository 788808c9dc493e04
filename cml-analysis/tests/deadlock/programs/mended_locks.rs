//! Services whose bug is in shared state, each beside its fix.

// Two objects lock each other through a trait.
//= deadlock
#[cml::block]
fn container_stats() {
    trait Named: Send + Sync {
        fn name(&self) -> String;
    }
    struct Container {
        name: Mutex<String>,
        store: Mutex<Vec<String>>,
    }
    impl Named for Container {
        fn name(&self) -> String {
            lock(self.name).clone()
        }
    }
    impl Container {
        fn rename(&self, to: &str) {
            let mut name = lock(self.name);
            *name = to.to_owned();
            lock(self.store).push(name.clone());
        }
    }
    fn list(store: Mutex<Vec<String>>, items: &[std::sync::Arc<dyn Named>]) -> usize {
        let all = lock(store);
        items.iter().filter(|c| all.contains(&c.name())).count()
    }
    let store = mutex(Vec::new());
    let c = std::sync::Arc::new(Container { name: mutex("a".into()), store });
    let items: Vec<std::sync::Arc<dyn Named>> = vec![c.clone()];
    let t = spawn(move || c.rename("b"));
    list(store, &items);
    join(t);
}

//= free
#[cml::block]
fn container_stats_mended() {
    trait Named: Send + Sync {
        fn name(&self) -> String;
    }
    struct Container {
        name: Mutex<String>,
        store: Mutex<Vec<String>>,
    }
    impl Named for Container {
        fn name(&self) -> String {
            lock(self.name).clone()
        }
    }
    impl Container {
        fn rename(&self, to: &str) {
            let mut name = lock(self.name);
            *name = to.to_owned();
            lock(self.store).push(name.clone());
        }
    }
    fn list(store: Mutex<Vec<String>>, items: &[std::sync::Arc<dyn Named>]) -> usize {
        let all = lock(store).clone();
        items.iter().filter(|c| all.contains(&c.name())).count()
    }
    let store = mutex(Vec::new());
    let c = std::sync::Arc::new(Container { name: mutex("a".into()), store });
    let items: Vec<std::sync::Arc<dyn Named>> = vec![c.clone()];
    let t = spawn(move || c.rename("b"));
    list(store, &items);
    join(t);
}

// An error path leaves a lock held.
//= deadlock
#[cml::block]
fn early_return() {
    let l = reentrant_lock();
    let update = move |version: u32| -> Result<(), &'static str> {
        acquire(l);
        if version < 2 {
            return Err("stale");
        }
        release(l);
        Ok(())
    };
    let _ = update(1);
    let t = spawn(move || {
        acquire(l);
        release(l);
    });
    join(t);
}

//= free
#[cml::block]
fn early_return_mended() {
    let l = reentrant_lock();
    let update = move |version: u32| -> Result<(), &'static str> {
        acquire(l);
        if version < 2 {
            release(l);
            return Err("stale");
        }
        release(l);
        Ok(())
    };
    let _ = update(1);
    let t = spawn(move || {
        acquire(l);
        release(l);
    });
    join(t);
}

// A checkpoint callback takes the lock of its caller.
//= deadlock
#[cml::block]
fn lessor() {
    struct Lessor {
        leases: Mutex<std::collections::HashMap<u64, u64>>,
        on_renew: Option<Box<dyn Fn(u64) + Send>>,
    }
    impl Lessor {
        fn renew(&self, id: u64) -> Result<u64, String> {
            let ttl;
            let leases = lock(self.leases);
            ttl = *leases.get(&id).ok_or("no such lease")?;
            if let Some(callback) = &self.on_renew {
                callback(id);
            }
            Ok(ttl)
        }
    }
    let leases = mutex(std::collections::HashMap::from([(7, 60)]));
    let lessor = Lessor {
        leases,
        on_renew: Some(Box::new(move |id| {
            lock(leases).insert(id, 0);
        })),
    };
    assert_eq!(lessor.renew(7), Ok(60));
}

//= free
#[cml::block]
fn lessor_mended() {
    struct Lessor {
        leases: Mutex<std::collections::HashMap<u64, u64>>,
        on_renew: Option<Box<dyn Fn(u64) + Send>>,
    }
    impl Lessor {
        fn renew(&self, id: u64) -> Result<u64, String> {
            let ttl;
            let leases = lock(self.leases);
            ttl = *leases.get(&id).ok_or("no such lease")?;
            drop(leases);
            if let Some(callback) = &self.on_renew {
                callback(id);
            }
            Ok(ttl)
        }
    }
    let leases = mutex(std::collections::HashMap::from([(7, 60)]));
    let lessor = Lessor {
        leases,
        on_renew: Some(Box::new(move |id| {
            lock(leases).insert(id, 0);
        })),
    };
    assert_eq!(lessor.renew(7), Ok(60));
}

// A notifier uses try_send, and the waiter has not arrived.
//= deadlock
#[cml::block]
fn notify_all() {
    let (wake, woken) = channel().split();
    let ready = mutex(false);
    let keep = wake.clone();
    spawn(move || {
        *lock(ready) = true;
        let _ = wake.try_send(());
    });
    while !*lock(ready) {
        woken.recv().unwrap();
    }
    drop(keep);
}

//= free
#[cml::block]
fn notify_all_mended() {
    let (wake, woken) = buffered(1).split();
    let ready = mutex(false);
    let keep = wake.clone();
    spawn(move || {
        *lock(ready) = true;
        let _ = wake.try_send(());
    });
    while !*lock(ready) {
        woken.recv().unwrap();
    }
    drop(keep);
}

// The leader wakes only one follower.
//= deadlock
#[cml::block]
fn singleflight() {
    let calls = mutex(None::<Vec<Chan<u32>>>);
    let fetch = move || {
        let mut pending = lock(calls);
        if let Some(waiters) = pending.as_mut() {
            let mine = buffered(1);
            waiters.push(mine);
            drop(pending);
            return recv(mine);
        }
        *pending = Some(vec![]);
        drop(pending);
        let waiters = lock(calls).take().unwrap_or_default();
        for w in waiters.into_iter().take(1) {
            send(w, 42);
        }
        42
    };
    let others = [spawn(fetch.clone()), spawn(fetch.clone())];
    fetch();
    for t in others {
        join(t);
    }
}

//= free
#[cml::block]
fn singleflight_mended() {
    let calls = mutex(None::<Vec<Chan<u32>>>);
    let fetch = move || {
        let mut pending = lock(calls);
        if let Some(waiters) = pending.as_mut() {
            let mine = buffered(1);
            waiters.push(mine);
            drop(pending);
            return recv(mine);
        }
        *pending = Some(vec![]);
        drop(pending);
        let waiters = lock(calls).take().unwrap_or_default();
        for w in waiters.into_iter() {
            send(w, 42);
        }
        42
    };
    let others = [spawn(fetch.clone()), spawn(fetch.clone())];
    fetch();
    for t in others {
        join(t);
    }
}

// A status loop needs the lock that a sender holds.
//= deadlock
#[cml::block]
fn status_manager() {
    struct Manager {
        statuses: Mutex<Vec<u32>>,
        updates: Chan<u32>,
    }
    impl Manager {
        fn sync_batch(&self) {
            for _ in 0..2 {
                let pod = recv(self.updates);
                self.delete(pod);
            }
        }
        fn delete(&self, pod: u32) {
            lock(self.statuses).retain(|p| *p != pod);
        }
        fn set(&self, pod: u32) {
            let mut all = lock(self.statuses);
            all.push(pod);
            send(self.updates, pod);
        }
    }
    let m = std::sync::Arc::new(Manager { statuses: mutex(Vec::new()), updates: channel() });
    let (a, b) = (m.clone(), m.clone());
    let t = spawn(move || a.sync_batch());
    let u = spawn(move || b.set(1));
    m.set(2);
    join(u);
    join(t);
}

//= free
#[cml::block]
fn status_manager_mended() {
    struct Manager {
        statuses: Mutex<Vec<u32>>,
        updates: Chan<u32>,
    }
    impl Manager {
        fn sync_batch(&self) {
            for _ in 0..2 {
                let pod = recv(self.updates);
                self.delete(pod);
            }
        }
        fn delete(&self, pod: u32) {
            lock(self.statuses).retain(|p| *p != pod);
        }
        fn set(&self, pod: u32) {
            let mut all = lock(self.statuses);
            all.push(pod);
            drop(all);
            send(self.updates, pod);
        }
    }
    let m = std::sync::Arc::new(Manager { statuses: mutex(Vec::new()), updates: channel() });
    let (a, b) = (m.clone(), m.clone());
    let t = spawn(move || a.sync_batch());
    let u = spawn(move || b.set(1));
    m.set(2);
    join(u);
    join(t);
}

// Quiesce waits for tasks with the lock held.
//= deadlock
#[cml::block]
fn stopper() {
    #[derive(Default)]
    struct State {
        draining: bool,
        tasks: usize,
    }
    let state = mutex(State::default());
    let drained = buffered::<()>(1);
    let workers: Vec<_> = (0..2)
        .map(|_| {
            spawn(move || {
                {
                    let mut s = lock(state);
                    if s.draining {
                        return false;
                    }
                    s.tasks += 1;
                }
                std::thread::yield_now();
                let mut s = lock(state);
                s.tasks -= 1;
                if s.draining && s.tasks == 0 {
                    send(drained, ());
                }
                true
            })
        })
        .collect();
    let mut s = lock(state);
    s.draining = true;
    let busy = s.tasks > 0;
    if busy {
        recv(drained);
    }
    drop(s);
    let ran = workers.into_iter().map(join).filter(|ran| *ran).count();
    println!("{ran}");
}

//= free
#[cml::block]
fn stopper_mended() {
    #[derive(Default)]
    struct State {
        draining: bool,
        tasks: usize,
    }
    let state = mutex(State::default());
    let drained = buffered::<()>(1);
    let workers: Vec<_> = (0..2)
        .map(|_| {
            spawn(move || {
                {
                    let mut s = lock(state);
                    if s.draining {
                        return false;
                    }
                    s.tasks += 1;
                }
                std::thread::yield_now();
                let mut s = lock(state);
                s.tasks -= 1;
                if s.draining && s.tasks == 0 {
                    send(drained, ());
                }
                true
            })
        })
        .collect();
    let mut s = lock(state);
    s.draining = true;
    let busy = s.tasks > 0;
    drop(s);
    if busy {
        recv(drained);
    }
    let ran = workers.into_iter().map(join).filter(|ran| *ran).count();
    println!("{ran}");
}
