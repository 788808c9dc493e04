//! Against the proof by lock order. Each block that is not labelled `free` can deadlock.

//= unknown
#[cml::block]
pub mod spins_while_holding_what_the_setter_needs {
    pub struct Gate {
        state: Mutex<u32>,
        open: Mutex<bool>,
    }
    impl Gate {
        pub fn new() -> Self {
            Self { state: mutex(0), open: mutex(false) }
        }
        pub fn pass(&self) {
            let _state = lock(self.state);
            while !*lock(self.open) {
                std::thread::yield_now();
            }
        }
        pub fn open(&self) {
            let _state = lock(self.state);
            *lock(self.open) = true;
        }
    }
}

//= unknown
#[cml::block]
pub mod spins_on_a_count_that_it_keeps_from_changing {
    pub struct Gate {
        state: Mutex<u32>,
        arrived: Mutex<u32>,
    }
    impl Gate {
        pub fn new() -> Self {
            Self { state: mutex(0), arrived: mutex(0) }
        }
        pub fn pass(&self) {
            let _state = lock(self.state);
            while *lock(self.arrived) < 2 {}
        }
        pub fn arrive(&self) {
            let _state = lock(self.state);
            *lock(self.arrived) = 2;
        }
    }
}

//= unknown
#[cml::block]
pub mod polls_a_queue_without_unlocking_it {
    pub struct Jobs(Mutex<Vec<u32>>);
    impl Jobs {
        pub fn new() -> Self {
            Self(mutex(Vec::new()))
        }
        pub fn put(&self, job: u32) {
            lock(self.0).push(job);
        }
        pub fn take(&self) -> Option<u32> {
            let mut jobs = lock(self.0);
            while jobs.is_empty() {
                std::thread::yield_now();
            }
            jobs.pop()
        }
    }
}

//= unknown
#[cml::block]
pub mod runs_for_ever_under_its_lock {
    pub struct Poller(Mutex<u32>);
    impl Poller {
        pub fn new() -> Self {
            Self(mutex(0))
        }
        pub fn run(&self) {
            let mut rounds = lock(self.0);
            loop {
                *rounds += 1;
            }
        }
        pub fn rounds(&self) -> u32 {
            *lock(self.0)
        }
    }
}

//= deadlock
#[cml::block]
fn thread_counts_for_ever_under_a_lock() {
    let m = mutex(0u64);
    spawn(move || {
        let mut g = lock(m);
        for n in 0.. {
            *g = n;
        }
    });
    *lock(m) += 1;
}

//= free
#[cml::block]
pub mod evicts_in_a_loop_under_its_lock {
    use std::collections::VecDeque;
    pub struct Recent(Mutex<VecDeque<u32>>, usize);
    impl Recent {
        pub fn new(limit: usize) -> Self {
            Self(mutex(VecDeque::new()), limit)
        }
        pub fn add(&self, item: u32) {
            let mut items = lock(self.0);
            items.push_back(item);
            while items.len() > self.1 {
                items.pop_front();
            }
        }
    }
}

//= free
#[cml::block]
pub mod evicts_to_a_constant {
    use std::collections::VecDeque;
    pub struct Recent(Mutex<VecDeque<u32>>);
    impl Recent {
        pub fn new() -> Self {
            Self(mutex(VecDeque::new()))
        }
        pub fn add(&self, item: u32) {
            let mut items = lock(self.0);
            items.push_back(item);
            while items.len() > 16 {
                items.pop_front();
            }
        }
    }
}

//= free
#[cml::block]
pub mod drains_under_its_lock {
    use std::collections::VecDeque;
    pub struct Recent(Mutex<VecDeque<u32>>, Mutex<u32>);
    impl Recent {
        pub fn new() -> Self {
            Self(mutex(VecDeque::new()), mutex(0))
        }
        pub fn add(&self, item: u32) {
            lock(self.0).push_back(item);
        }
        pub fn flush(&self) {
            let mut items = lock(self.0);
            while let Some(item) = items.pop_front() {
                *lock(self.1) += item;
            }
        }
    }
}

//= deadlock
#[cml::block]
pub mod poisoned_between_two_locks {
    pub struct Pair(std::sync::Mutex<u32>, Mutex<u32>);
    impl Pair {
        pub fn new() -> Self {
            Self(std::sync::Mutex::new(0), mutex(0))
        }
        pub fn fail(&self) {
            let _held = self.0.lock();
            panic!();
        }
        pub fn repair(&self) {
            if self.0.lock().is_ok() && self.0.lock().is_err() {
                let _first = lock(self.1);
                let _again = lock(self.1);
            }
        }
    }
}

//= deadlock
#[cml::block]
fn once_is_called_from_its_own_closure() {
    let once = std::sync::Once::new();
    once.call_once(|| once.call_once(|| ()));
}
