//! Where guards are dropped, and the order in which locks are taken.

use std::collections::VecDeque;
use std::sync::Arc;

//= deadlock
#[cml::block]
fn two_temporaries_in_one_statement() {
    let point = mutex((1, 2));
    let sum = lock(point).0 + lock(point).1;
    println!("{sum}");
}

//= free
#[cml::block]
fn temporaries_of_a_condition_end_with_it() {
    let queue = mutex(VecDeque::from([1, 2, 3]));
    if !lock(queue).is_empty() {
        lock(queue).pop_front();
    }
    while lock(queue).len() > 1 {
        lock(queue).pop_back();
    }
    let _ = *lock(mutex(0));
    let first = lock(queue).front().copied();
    match first {
        Some(n) => lock(queue).push_back(n),
        None => {}
    }
}

//= deadlock
#[cml::block]
fn while_let_keeps_its_guard() {
    let queue = mutex(vec![3]);
    while let Some(n) = lock(queue).pop() {
        if n > 0 {
            lock(queue).push(n - 1);
        }
    }
}

//= free
#[cml::block]
fn if_let_drops_its_guard_before_else() {
    let slot = mutex(None);
    if let Some(n) = *lock(slot) {
        println!("{n}");
    } else {
        *lock(slot) = Some(1);
    }
}

//= free
#[cml::block]
fn arm_that_locks_again_is_not_taken() {
    let slot = mutex(Some(1));
    match *lock(slot) {
        Some(_) => {}
        None => *lock(slot) = Some(1),
    };
}

//= deadlock
#[cml::block]
fn shadowing_does_not_drop() {
    let m = mutex(0);
    let _guard = lock(m);
    let _guard = lock(m);
}

//= deadlock
#[cml::block]
fn assignment_locks_before_it_drops() {
    let m = mutex(0);
    let mut guard = lock(m);
    *guard += 1;
    guard = lock(m);
    *guard += 1;
}

//= free
#[cml::block]
fn guard_is_moved_dropped_and_taken_again() {
    fn finish(mut guard: cml::MutexGuard<'_, i32>) {
        *guard += 1;
    }
    let m = mutex(0);
    let guard = lock(m);
    finish(guard);
    let mut held = Some(lock(m));
    held.take();
    let mut guard = lock(m);
    for _ in 0..3 {
        drop(guard);
        guard = lock(m);
    }
    *guard += 1;
}

//= deadlock
#[cml::block]
fn transfers_in_both_directions() {
    struct Account {
        balance: Mutex<i64>,
    }
    fn transfer(from: &Account, to: &Account, amount: i64) {
        let mut source = lock(from.balance);
        if *source >= amount {
            *source -= amount;
            *lock(to.balance) += amount;
        }
    }
    let accounts: Arc<Vec<Account>> =
        Arc::new((0..3).map(|_| Account { balance: mutex(100) }).collect());
    let mut tellers = vec![];
    for (from, to) in [(0, 1), (1, 2), (2, 0)] {
        let accounts = accounts.clone();
        tellers.push(spawn(move || transfer(&accounts[from], &accounts[to], 10)));
    }
    tellers.into_iter().for_each(|teller| join(teller));
}

//= free
#[cml::block]
fn transfers_ordered_by_id() {
    #[derive(Clone)]
    struct Account {
        id: usize,
        balance: Mutex<i64>,
    }
    fn transfer(from: &Account, to: &Account, amount: i64) {
        let (mut source, mut target);
        if from.id < to.id {
            source = lock(from.balance);
            target = lock(to.balance);
        } else {
            target = lock(to.balance);
            source = lock(from.balance);
        }
        if *source >= amount {
            *source -= amount;
            *target += amount;
        }
    }
    let accounts = (0..4).map(|id| Account { id, balance: mutex(100) }).collect::<Vec<_>>();
    let mut tellers = vec![];
    for n in 0..4 {
        let (from, to) = (accounts[n].clone(), accounts[(n + 1) % accounts.len()].clone());
        tellers.push(spawn(move || {
            for _ in 0..100 {
                transfer(&from, &to, 1)
            }
        }));
    }
    for teller in tellers {
        join(teller);
    }
}

//= free
#[cml::block]
fn philosophers_take_the_lower_fork_first() {
    const SEATS: usize = 5;
    let forks: Vec<_> = (0..SEATS).map(|_| mutex(0)).collect();
    let diners: Vec<_> = (0..SEATS)
        .map(|seat| {
            let next = (seat + 1) % SEATS;
            let (first, second) = (forks[seat.min(next)].clone(), forks[seat.max(next)].clone());
            spawn(move || {
                for _ in 0..3 {
                    let _first = lock(first);
                    *lock(second) += 1;
                }
            })
        })
        .collect();
    for diner in diners {
        join(diner);
    }
}

//= free
#[cml::block]
fn philosophers_with_a_seat_too_few() {
    let forks: Vec<_> = (0..4).map(|_| mutex(())).collect();
    let seats = buffered(3);
    let mut diners = Vec::new();
    for i in 0..4 {
        let (left, right) = (forks[i].clone(), forks[(i + 1) % 4].clone());
        diners.push(spawn(move || {
            send(seats, ());
            {
                let _left = lock(left);
                let _right = lock(right);
            }
            recv(seats);
        }));
    }
    for diner in diners {
        join(diner);
    }
}

//= free
#[cml::block]
fn opposite_orders_kept_apart_by_a_join() {
    let (a, b) = (mutex(0), mutex(0));
    join(spawn(move || {
        let _a = lock(a);
        let _b = lock(b);
    }));
    let _b = lock(b);
    let _a = lock(a);
}

//= deadlock
#[cml::block]
fn cycle_among_threads_that_nobody_joins() {
    let (a, b) = (mutex(0), mutex(0));
    spawn(move || {
        let _a = lock(a);
        let _b = lock(b);
    });
    spawn(move || {
        let _b = lock(b);
        let _a = lock(a);
    });
}

//= deadlock
#[cml::block]
fn join_while_holding_the_workers_lock() {
    let state = mutex(0);
    let worker = spawn(move || *lock(state) += 1);
    let mut held = lock(state);
    *held += 1;
    join(worker);
}

//= free
#[cml::block]
fn a_hundred_threads_count() {
    let counter = mutex(0u64);
    let mut workers = Vec::new();
    for _ in 0..100 {
        workers.push(spawn(move || {
            for _ in 0..1000 {
                *lock(counter) += 1;
            }
        }));
    }
    for worker in workers {
        join(worker);
    }
    assert_eq!(*lock(counter), 100_000);
}
