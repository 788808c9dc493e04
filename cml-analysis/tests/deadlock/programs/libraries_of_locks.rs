//! Libraries that only lock, against any number of callers.

//= free
#[cml::block]
pub mod counter {
    #[derive(Clone)]
    pub struct Counter {
        hits: Mutex<u64>,
        log: Mutex<Vec<String>>,
    }
    impl Counter {
        pub fn new() -> Self {
            Self { hits: mutex(0), log: mutex(Vec::new()) }
        }
        pub fn hit(&self, who: &str) {
            let mut hits = lock(self.hits);
            *hits += 1;
            lock(self.log).push(who.into());
        }
        pub fn reset(&self) {
            lock(self.log).clear();
            *lock(self.hits) = 0;
        }
        pub fn get(&self) -> u64 {
            *lock(self.hits)
        }
    }
}

//= deadlock
#[cml::block]
pub mod two_methods_two_orders {
    pub struct Table {
        rows: Mutex<Vec<u32>>,
        index: Mutex<Vec<usize>>,
    }
    impl Table {
        pub fn new() -> Self {
            Self { rows: mutex(vec![]), index: mutex(vec![]) }
        }
        pub fn insert(&self, row: u32) {
            let mut rows = lock(self.rows);
            rows.push(row);
            lock(self.index).push(rows.len());
        }
        pub fn rebuild(&self) {
            let mut index = lock(self.index);
            *index = (0..lock(self.rows).len()).collect();
        }
    }
}

//= free
#[cml::block]
pub mod two_orders_behind_a_gate {
    pub struct Table {
        gate: Mutex<()>,
        rows: Mutex<u32>,
        index: Mutex<u32>,
    }
    impl Table {
        pub fn new() -> Self {
            Self { gate: mutex(()), rows: mutex(0), index: mutex(0) }
        }
        pub fn insert(&self) {
            let _gate = lock(self.gate);
            let rows = lock(self.rows);
            *lock(self.index) += *rows;
        }
        pub fn rebuild(&self) {
            let _gate = lock(self.gate);
            let index = lock(self.index);
            *lock(self.rows) += *index;
        }
    }
}

//= free
#[cml::block]
pub mod the_other_order_needs_the_value_to_itself {
    pub struct Table {
        rows: Mutex<u32>,
        index: Mutex<u32>,
    }
    impl Table {
        pub fn new() -> Self {
            Self { rows: mutex(0), index: mutex(0) }
        }
        pub fn insert(&self) {
            let rows = lock(self.rows);
            *lock(self.index) += *rows;
        }
        pub fn rebuild(&mut self) {
            let index = lock(self.index);
            *lock(self.rows) += *index;
        }
    }
}

//= deadlock
#[cml::block]
pub mod three_callers_close_the_cycle {
    pub struct Ring {
        a: Mutex<()>,
        b: Mutex<()>,
        c: Mutex<()>,
    }
    pub fn ring() -> Ring {
        Ring { a: mutex(()), b: mutex(()), c: mutex(()) }
    }
    pub fn ab(ring: &Ring) {
        let _a = lock(ring.a);
        let _b = lock(ring.b);
    }
    pub fn bc(ring: &Ring) {
        let _b = lock(ring.b);
        let _c = lock(ring.c);
    }
    pub fn ca(ring: &Ring) {
        let _c = lock(ring.c);
        let _a = lock(ring.a);
    }
}

//= deadlock
#[cml::block]
pub mod four_callers_close_the_cycle {
    pub struct Ring {
        a: Mutex<()>,
        b: Mutex<()>,
        c: Mutex<()>,
        d: Mutex<()>,
    }
    pub fn ring() -> Ring {
        Ring { a: mutex(()), b: mutex(()), c: mutex(()), d: mutex(()) }
    }
    pub fn ab(ring: &Ring) {
        let _a = lock(ring.a);
        let _b = lock(ring.b);
    }
    pub fn bc(ring: &Ring) {
        let _b = lock(ring.b);
        let _c = lock(ring.c);
    }
    pub fn cd(ring: &Ring) {
        let _c = lock(ring.c);
        let _d = lock(ring.d);
    }
    pub fn da(ring: &Ring) {
        let _d = lock(ring.d);
        let _a = lock(ring.a);
    }
}

//= deadlock
#[cml::block]
pub mod transfer_between_any_two {
    pub struct Account(Mutex<i64>);
    pub fn open(balance: i64) -> Account {
        Account(mutex(balance))
    }
    pub fn transfer(from: &Account, to: &Account, amount: i64) {
        let (mut from, mut to) = (lock(from.0), lock(to.0));
        *from -= amount;
        *to += amount;
    }
}

//= free
#[cml::block]
pub mod transfer_one_lock_at_a_time {
    pub struct Account(Mutex<i64>);
    pub fn open(balance: i64) -> Account {
        Account(mutex(balance))
    }
    pub fn transfer(from: &Account, to: &Account, amount: i64) -> bool {
        {
            let mut from = lock(from.0);
            if *from < amount {
                return false;
            }
            *from -= amount;
        }
        *lock(to.0) += amount;
        true
    }
}

//= free
#[cml::block]
pub mod bank_orders_its_indices {
    pub struct Bank {
        accounts: Vec<Mutex<i64>>,
    }
    impl Bank {
        pub fn new() -> Bank {
            Bank { accounts: (0..3).map(|_| mutex(100)).collect() }
        }
        pub fn transfer(&self, from: usize, to: usize, amount: i64) {
            if from == to {
                return;
            }
            let (low, high, amount) =
                if from < to { (from, to, amount) } else { (to, from, -amount) };
            let mut low = lock(self.accounts[low]);
            *lock(self.accounts[high]) += amount;
            *low -= amount;
        }
    }
}

//= free
#[cml::block]
pub mod shards_of_any_number {
    use std::collections::HashMap;
    pub struct Sharded {
        shards: Vec<Mutex<HashMap<u64, u64>>>,
    }
    impl Sharded {
        pub fn new() -> Self {
            Self { shards: (0..8).map(|_| mutex(HashMap::new())).collect() }
        }
        pub fn put(&self, key: u64, value: u64) {
            lock(self.shards[key as usize % 8]).insert(key, value);
        }
        pub fn len(&self) -> usize {
            self.shards.iter().map(|shard| lock(shard).len()).sum()
        }
    }
}
