//! Locks whose order rests on data or on recursion.

use std::collections::{HashMap, VecDeque};
use std::sync::Arc;

//= free
#[cml::block]
fn shards_chosen_by_unknown_data() {
    let shards: Arc<Vec<Mutex<HashMap<String, u32>>>> =
        Arc::new((0..4).map(|_| mutex(HashMap::new())).collect());
    let counters: Vec<_> = ["a b", "c a", "d"]
        .into_iter()
        .map(|text| {
            let shards = shards.clone();
            spawn(move || {
                for word in text.split(' ') {
                    *lock(shards[word.len() % 4]).entry(word.to_string()).or_insert(0) += 1;
                }
            })
        })
        .collect();
    for counter in counters {
        join(counter);
    }
}

//= free
#[cml::block]
fn hand_over_hand_down_a_list() {
    struct Node {
        value: u32,
        next: Option<Mutex<Node>>,
    }
    fn sum(node: &Mutex<Node>) -> u32 {
        let node = lock(node);
        node.value + node.next.as_ref().map_or(0, |next| sum(next))
    }
    let mut head = mutex(Node { value: 0, next: None });
    for value in 1..4 {
        head = mutex(Node { value, next: Some(head) });
    }
    let other = spawn(move || sum(&head));
    assert_eq!(sum(&head), join(other));
}

//= deadlock
#[cml::block]
fn recursion_under_a_mutex() {
    fn count_down(total: Mutex<u32>, n: u32) {
        let mut held = lock(total);
        *held += n;
        if n > 0 {
            count_down(total.clone(), n - 1);
        }
    }
    count_down(mutex(0), 3);
}

//= free
#[cml::block]
fn deep_recursion_under_a_reentrant_lock() {
    fn count_down(l: Lock, n: u32) {
        acquire(l);
        if n > 0 {
            count_down(l, n - 1);
        }
        release(l);
    }
    let l = reentrant_lock();
    let other = spawn(move || count_down(l, 500));
    count_down(l, 200);
    join(other);
}

//= free
#[cml::block]
fn one_unknown_flag_guards_both_ends() {
    let careful = std::env::var("CAREFUL").is_ok();
    let l = reentrant_lock();
    let other = spawn(move || {
        if careful {
            acquire(l);
        }
        if careful {
            release(l);
        }
    });
    join(other);
    acquire(l);
}

//= possible
#[cml::block]
fn order_depends_on_unknown_data() {
    let (a, b) = (mutex(0), mutex(0));
    let (x, y) = if std::env::var("SWAP").is_ok() { (b, a) } else { (a, b) };
    let other = spawn(move || {
        let _x = lock(x);
        let _y = lock(y);
    });
    {
        let _a = lock(a);
        let _b = lock(b);
    }
    join(other);
}

//= deadlock
#[cml::block]
fn unknown_data_that_makes_no_difference() {
    let m = mutex(0);
    let mut level = 0;
    for arg in std::env::args() {
        if arg.len() > 3 {
            level += 1;
        }
    }
    let _held = lock(m);
    *lock(m) += level;
}

//= deadlock
#[cml::block]
fn std_mutexes_in_opposite_orders() {
    let pair = Arc::new((std::sync::Mutex::new(0), std::sync::Mutex::new(0)));
    let theirs = Arc::clone(&pair);
    let other = std::thread::spawn(move || {
        let _b = theirs.1.lock().unwrap();
        let _a = theirs.0.lock().unwrap();
    });
    {
        let _a = pair.0.lock().unwrap();
        let _b = pair.1.lock().unwrap();
    }
    other.join().unwrap();
}

//= free
#[cml::block]
fn a_flag_under_a_lock_keeps_the_orders_apart() {
    #[derive(Default)]
    struct State {
        busy: bool,
        runs: u32,
    }
    fn try_run(state: &Mutex<State>, first: &Mutex<()>, second: &Mutex<()>) {
        {
            let mut state = lock(state);
            if state.busy {
                return;
            }
            state.busy = true;
        }
        {
            let _first = lock(first);
            let _second = lock(second);
        }
        let mut state = lock(state);
        state.busy = false;
        state.runs += 1;
    }
    let (state, a, b) = (mutex(State::default()), mutex(()), mutex(()));
    let other = spawn(move || try_run(&state, &a, &b));
    try_run(&state, &b, &a);
    join(other);
}

//= deadlock
#[cml::block]
fn eviction_on_the_third_insert_locks_again() {
    struct Lru {
        items: Mutex<VecDeque<u32>>,
        capacity: usize,
    }
    impl Lru {
        fn evict(&self) {
            lock(self.items).pop_front();
        }
        fn put(&self, item: u32) {
            let mut items = lock(self.items);
            items.push_back(item);
            if items.len() > self.capacity {
                self.evict();
            }
        }
    }
    let cache = Lru { items: mutex(VecDeque::new()), capacity: 2 };
    for item in 0..3 {
        cache.put(item);
    }
}

//= free
#[cml::block]
fn eviction_that_is_never_reached() {
    struct Lru {
        items: Mutex<VecDeque<u32>>,
        capacity: usize,
    }
    impl Lru {
        fn evict(&self) {
            lock(self.items).pop_front();
        }
        fn put(&self, item: u32) {
            let mut items = lock(self.items);
            items.push_back(item);
            if items.len() > self.capacity {
                self.evict();
            }
        }
    }
    let cache = Lru { items: mutex(VecDeque::new()), capacity: 3 };
    for item in 0..3 {
        cache.put(item);
    }
}

//= deadlock
#[cml::block]
fn closure_given_to_a_locking_helper() {
    fn with<T, R>(m: &Mutex<T>, f: impl FnOnce(&mut T) -> R) -> R {
        f(&mut lock(m))
    }
    let (users, groups) = (mutex(vec![1]), mutex(vec![2]));
    let other = spawn(move || with(&groups, |g| with(&users, |u| g.len() + u.len())));
    with(&users, |u| with(&groups, |g| u.append(g)));
    join(other);
}

//= free
#[cml::block]
fn guards_gathered_in_one_order() {
    let cells = vec![mutex(1), mutex(2), mutex(3)];
    let copy = cells.clone();
    let other = spawn(move || {
        let guards: Vec<_> = copy.iter().map(|cell| cell.lock()).collect();
        guards.iter().map(|guard| **guard).sum::<i32>()
    });
    let mut guards = Vec::new();
    for cell in &cells {
        guards.push(cell.lock());
    }
    drop(guards);
    assert_eq!(join(other), 6);
}

//= deadlock
#[cml::block]
fn guards_gathered_in_reverse() {
    let cells = vec![mutex(1), mutex(2), mutex(3)];
    let copy = cells.clone();
    let other = spawn(move || copy.iter().rev().map(|cell| cell.lock()).collect::<Vec<_>>().len());
    let guards: Vec<_> = cells.iter().map(|cell| cell.lock()).collect();
    drop(guards);
    join(other);
}

//= free
#[cml::block]
fn locks_in_a_table_sorted_before_use() {
    let mut table: HashMap<&str, Mutex<u32>> = HashMap::new();
    for name in ["a", "b"] {
        table.insert(name, mutex(0));
    }
    let table = Arc::new(table);
    let workers: Vec<_> = [["a", "b"], ["b", "a"]]
        .into_iter()
        .map(|mut names| {
            let table = table.clone();
            spawn(move || {
                names.sort();
                let _first = lock(table[names[0]]);
                *lock(table[names[1]]) += 1;
            })
        })
        .collect();
    for worker in workers {
        join(worker);
    }
}

//= free
#[cml::block]
fn indices_swapped_into_order() {
    let rows = Arc::new([mutex(0), mutex(0), mutex(0)]);
    let workers: Vec<_> = [(0usize, 2usize), (2, 1), (1, 0)]
        .into_iter()
        .map(|(mut i, mut j)| {
            let rows = rows.clone();
            spawn(move || {
                match i.cmp(&j) {
                    std::cmp::Ordering::Greater => std::mem::swap(&mut i, &mut j),
                    std::cmp::Ordering::Equal => return,
                    std::cmp::Ordering::Less => {}
                }
                let _low = lock(rows[i]);
                *lock(rows[j]) += 1;
            })
        })
        .collect();
    for worker in workers {
        join(worker);
    }
}
