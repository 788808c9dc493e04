//! Mutexes in structs, reached through methods, callbacks and destructors.

use std::collections::HashMap;
use std::sync::Arc;

//= deadlock
#[cml::block]
fn method_calls_a_locking_method() {
    #[derive(Clone)]
    struct Cache {
        entries: Mutex<HashMap<String, u32>>,
    }
    impl Cache {
        fn len(&self) -> usize {
            lock(self.entries).len()
        }
        fn insert(&self, key: &str, value: u32) {
            let mut entries = lock(self.entries);
            if self.len() < 10 {
                entries.insert(key.to_string(), value);
            }
        }
    }
    Cache { entries: mutex(HashMap::new()) }.insert("a", 1);
}

//= free
#[cml::block]
fn method_passes_its_guard_on() {
    struct Cache {
        entries: Mutex<HashMap<String, u32>>,
    }
    impl Cache {
        fn has_room(entries: &HashMap<String, u32>) -> bool {
            entries.len() < 10
        }
        fn insert(&self, key: &str, value: u32) {
            let mut entries = lock(self.entries);
            if Self::has_room(&entries) {
                entries.insert(key.to_string(), value);
            }
        }
    }
    let cache = Arc::new(Cache { entries: mutex(HashMap::new()) });
    let writers: Vec<_> = (0..4)
        .map(|n| {
            let cache = Arc::clone(&cache);
            spawn(move || cache.insert(&format!("key{n}"), n))
        })
        .collect();
    for writer in writers {
        join(writer);
    }
    assert_eq!(lock(cache.entries).len(), 4);
}

//= deadlock
#[cml::block]
fn early_return_forgets_to_release() {
    fn update(l: Lock, valid: bool) -> Result<(), String> {
        acquire(l);
        if !valid {
            return Err("invalid".into());
        }
        release(l);
        Ok(())
    }
    let l = reentrant_lock();
    let _ = join(spawn(move || update(l, false)));
    update(l, true).unwrap();
}

//= deadlock
#[cml::block]
fn continue_skips_the_release() {
    let l = reentrant_lock();
    let worker = spawn(move || {
        for n in 0..10 {
            acquire(l);
            if n == 7 {
                continue;
            }
            release(l);
        }
    });
    join(worker);
    acquire(l);
}

//= free
#[cml::block]
fn question_mark_drops_the_guard() {
    fn add(total: &Mutex<i32>, text: &str) -> Result<(), std::num::ParseIntError> {
        let mut total = lock(total);
        *total += text.parse::<i32>()?;
        Ok(())
    }
    let total = mutex(0);
    let other = spawn(move || add(&total, "x").is_err());
    add(&total, "2").unwrap();
    assert!(join(other));
}

//= deadlock
#[cml::block]
fn callback_runs_under_the_lock() {
    type Listener = Box<dyn Fn(u32) + Send>;
    #[derive(Clone)]
    struct Registry {
        listeners: Mutex<Vec<Listener>>,
    }
    impl Registry {
        fn add(&self, listener: Listener) {
            lock(self.listeners).push(listener);
        }
        fn notify(&self, event: u32) {
            for listener in lock(self.listeners).iter() {
                listener(event);
            }
        }
    }
    let registry = Registry { listeners: mutex(Vec::new()) };
    let inner = registry.clone();
    registry.add(Box::new(move |_| inner.add(Box::new(|_| {}))));
    registry.notify(1);
}

//= free
#[cml::block]
fn callback_runs_on_a_copy_of_the_list() {
    type Listener = Arc<dyn Fn(u32) + Send + Sync>;
    #[derive(Clone)]
    struct Registry {
        listeners: Mutex<Vec<Listener>>,
    }
    impl Registry {
        fn add(&self, listener: Listener) {
            lock(self.listeners).push(listener);
        }
        fn notify(&self, event: u32) {
            let listeners = lock(self.listeners).clone();
            listeners.iter().for_each(|listener| listener(event));
        }
    }
    let registry = Registry { listeners: mutex(Vec::new()) };
    let inner = registry.clone();
    registry.add(Arc::new(move |_| inner.add(Arc::new(|_| {}))));
    let other = registry.clone();
    let notifier = spawn(move || other.notify(2));
    registry.notify(1);
    join(notifier);
}

//= deadlock
#[cml::block]
fn order_inverted_through_a_trait_object() {
    trait Observer: Send + Sync {
        fn changed(&self);
    }
    struct Store {
        data: Mutex<u32>,
        observers: Mutex<Vec<Arc<dyn Observer>>>,
    }
    struct View {
        cache: Mutex<u32>,
    }
    impl Observer for View {
        fn changed(&self) {
            *lock(self.cache) = 0;
        }
    }
    impl Store {
        fn set(&self, value: u32) {
            let mut data = lock(self.data);
            *data = value;
            for observer in lock(self.observers).iter() {
                observer.changed();
            }
        }
        fn get(&self) -> u32 {
            *lock(self.data)
        }
    }
    impl View {
        fn refresh(&self, store: &Store) {
            let mut cache = lock(self.cache);
            *cache = store.get();
        }
    }
    let view = Arc::new(View { cache: mutex(0) });
    let store = Arc::new(Store { data: mutex(0), observers: mutex(vec![]) });
    lock(store.observers).push(view.clone());
    let writer = {
        let store = store.clone();
        spawn(move || store.set(1))
    };
    view.refresh(&store);
    join(writer);
}

//= deadlock
#[cml::block]
fn display_takes_the_lock_again() {
    struct Node {
        id: Mutex<u32>,
    }
    impl std::fmt::Display for Node {
        fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
            write!(out, "{}", *lock(self.id))
        }
    }
    let node = Node { id: mutex(1) };
    let _held = lock(node.id);
    println!("{node}");
}

//= deadlock
#[cml::block]
fn destructor_takes_the_held_lock() {
    struct Lease {
        active: Mutex<u32>,
    }
    impl Drop for Lease {
        fn drop(&mut self) {
            *lock(self.active) -= 1;
        }
    }
    let active = mutex(1);
    let mut leases = vec![Lease { active }];
    let count = lock(active);
    if *count > 0 {
        leases.clear();
    }
}

//= free
#[cml::block]
fn destructor_runs_after_the_guard_is_gone() {
    struct Lease {
        active: Mutex<u32>,
    }
    impl Drop for Lease {
        fn drop(&mut self) {
            *lock(self.active) -= 1;
        }
    }
    let active = mutex(1);
    let _lease = Lease { active };
    let count = lock(active);
    assert_eq!(*count, 1);
}
