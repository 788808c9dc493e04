//! Libraries whose methods share their names with std's, or pass closures that lock to unknown collections.

//= free
#[cml::block]
pub mod config_store_with_default {
    use std::collections::HashMap;
    pub struct Store {
        values: Mutex<HashMap<String, String>>,
        misses: Mutex<u64>,
    }
    impl Default for Store {
        fn default() -> Self {
            Self::new()
        }
    }
    impl Store {
        pub fn new() -> Self {
            Store { values: mutex(HashMap::new()), misses: mutex(0) }
        }
        pub fn get(&self, key: &str) -> String {
            let cached = lock(self.values).get(key).cloned();
            cached.unwrap_or_else(|| {
                *lock(self.misses) += 1;
                String::new()
            })
        }
        pub fn insert(&self, key: &str, value: &str) {
            lock(self.values).insert(key.into(), value.into());
        }
        pub fn len(&self) -> usize {
            lock(self.values).len()
        }
        pub fn is_empty(&self) -> bool {
            self.len() == 0
        }
    }
}

//= free
#[cml::block]
pub mod pod_cache_with_an_index {
    use std::collections::{BTreeSet, HashMap};
    #[derive(Clone, Debug)]
    pub struct Pod {
        pub name: String,
        pub node: String,
    }
    #[derive(Clone)]
    pub struct Cache {
        pods: Mutex<HashMap<String, Pod>>,
        by_node: Mutex<HashMap<String, BTreeSet<String>>>,
    }
    impl Default for Cache {
        fn default() -> Self {
            Cache { pods: mutex(HashMap::new()), by_node: mutex(HashMap::new()) }
        }
    }
    impl Cache {
        pub fn add(&self, pod: Pod) {
            let mut pods = lock(self.pods);
            lock(self.by_node).entry(pod.node.clone()).or_default().insert(pod.name.clone());
            pods.insert(pod.name.clone(), pod);
        }
        pub fn on_node(&self, node: &str) -> Vec<Pod> {
            let names = lock(self.by_node).get(node).cloned().unwrap_or_default();
            names.iter().filter_map(|name| self.get(name)).collect()
        }
        pub fn get(&self, name: &str) -> Option<Pod> {
            lock(self.pods).get(name).cloned()
        }
        pub fn evict(&self, node: &str) -> usize {
            let mut pods = lock(self.pods);
            let names = lock(self.by_node).remove(node).into_iter().flatten();
            names.filter(|name| pods.remove(name).is_some()).count()
        }
    }
}

//= deadlock
#[cml::block]
pub mod image_cache_loads_under_its_lock {
    use std::collections::HashMap;
    pub struct Images {
        sizes: Mutex<HashMap<u32, usize>>,
    }
    impl Images {
        pub fn new() -> Self {
            Images { sizes: mutex(HashMap::new()) }
        }
        pub fn len(&self) -> usize {
            lock(self.sizes).len()
        }
        pub fn size(&self, id: u32) -> usize {
            *lock(self.sizes).entry(id).or_insert_with(|| self.len())
        }
    }
}

//= free
#[cml::block]
pub mod endpoints_are_pruned_in_lock_order {
    use std::collections::HashSet;
    pub struct Endpoints {
        all: Mutex<Vec<String>>,
        healthy: Mutex<HashSet<String>>,
    }
    impl Endpoints {
        pub fn new() -> Self {
            Self { all: mutex(vec![]), healthy: mutex(HashSet::new()) }
        }
        pub fn add(&self, name: String) {
            let mut all = lock(self.all);
            lock(self.healthy).insert(name.clone());
            all.push(name);
        }
        pub fn fail(&self, name: &str) {
            lock(self.healthy).remove(name);
        }
        pub fn prune(&self) {
            lock(self.all).retain(|name| lock(self.healthy).contains(name));
        }
    }
}

//= possible
#[cml::block]
pub mod pruning_inverts_the_order {
    pub struct Endpoints {
        all: Mutex<Vec<u32>>,
        failures: Mutex<u32>,
    }
    impl Endpoints {
        pub fn new(all: Vec<u32>) -> Self {
            Self { all: mutex(all), failures: mutex(0) }
        }
        pub fn fail(&self) {
            let _failures = lock(self.failures);
            lock(self.all).pop();
        }
        pub fn prune(&self) {
            lock(self.all).retain(|limit| *lock(self.failures) < *limit);
        }
    }
}

//= unknown
#[cml::block]
pub mod extension_of_a_map_locks_again {
    use std::collections::HashMap;
    trait Audited {
        fn audited_len(&self, log: &Mutex<u32>) -> usize;
    }
    impl Audited for HashMap<u32, u32> {
        fn audited_len(&self, log: &Mutex<u32>) -> usize {
            *lock(log) += 1;
            self.len()
        }
    }
    pub struct Table {
        rows: Mutex<HashMap<u32, u32>>,
        log: Mutex<u32>,
    }
    impl Table {
        pub fn new(rows: HashMap<u32, u32>) -> Self {
            Table { rows: mutex(rows), log: mutex(0) }
        }
        pub fn size(&self) -> usize {
            let _log = lock(self.log);
            lock(self.rows).audited_len(&self.log)
        }
    }
}

//= free
#[cml::block]
pub mod async_kv_actor {
    use std::collections::BTreeMap;
    enum Op {
        Put(String, i64),
        Get(String, Chan<Option<i64>>),
        Range(Chan<Vec<String>>),
    }
    #[derive(Clone)]
    pub struct Kv(Chan<Op>);
    impl Kv {
        pub fn start() -> Kv {
            let ops = buffered(32);
            spawn(async move {
                let mut data = BTreeMap::new();
                loop {
                    match recv(ops).await {
                        Op::Put(k, v) => {
                            data.insert(k, v);
                        }
                        Op::Get(k, reply) => send(reply, data.get(&k).copied()).await,
                        Op::Range(reply) => send(reply, data.keys().cloned().collect()).await,
                    }
                }
            });
            Kv(ops)
        }
        pub async fn put(&self, k: &str, v: i64) {
            send(self.0, Op::Put(k.into(), v)).await
        }
        pub async fn get(&self, k: &str) -> Option<i64> {
            let r = channel();
            send(self.0, Op::Get(k.into(), r)).await;
            recv(r).await
        }
        pub async fn keys(&self) -> Vec<String> {
            let r = channel();
            send(self.0, Op::Range(r)).await;
            recv(r).await
        }
    }
    impl Default for Kv {
        fn default() -> Kv {
            Kv::start()
        }
    }
}
