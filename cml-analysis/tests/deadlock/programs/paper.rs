//! The examples of Pun, Steffen and Stolz, and their two cut-offs.

//= deadlock
#[cml::block]
fn example_1_two_locks_in_reverse_order() {
    let (x, y) = (reentrant_lock(), reentrant_lock());
    spawn(move || {
        acquire(y);
        acquire(x);
    });
    acquire(x);
    acquire(y);
}

//= free
#[cml::block]
fn example_4_a_conditional_chooses_the_lock(b: bool) {
    let x = if b { reentrant_lock() } else { reentrant_lock() };
    acquire(x);
}

//= free
#[cml::block]
fn example_4_each_branch_takes_its_own_lock(b: bool) {
    if b {
        let x = reentrant_lock();
        acquire(x);
    } else {
        let x = reentrant_lock();
        acquire(x);
    }
}

//= deadlock
#[cml::block]
fn example_5_one_order_is_in_a_function() {
    let f = |z1: Lock, z2: Lock| {
        acquire(z1);
        acquire(z2);
    };
    let (x, y) = (reentrant_lock(), reentrant_lock());
    spawn(move || f(y, x));
    acquire(x);
    acquire(y);
}

//= deadlock
#[cml::block]
fn example_6_both_orders_are_in_one_function() {
    let f = |z1: Lock, z2: Lock| {
        acquire(z1);
        acquire(z2);
    };
    let (x, y) = (reentrant_lock(), reentrant_lock());
    spawn(move || f(x, y));
    f(y, x);
}

//= free
#[cml::block]
fn example_6_with_one_order_loses_nothing() {
    let f = |z1: Lock, z2: Lock| {
        acquire(z1);
        acquire(z2);
        release(z2);
        release(z1);
    };
    let (x, y, z) = (reentrant_lock(), reentrant_lock(), reentrant_lock());
    spawn(move || f(x, y));
    f(y, z);
}

//= free
#[cml::block(lock_count = 3)]
fn a_count_within_lock_count_is_exact() {
    let l = reentrant_lock();
    spawn(move || {
        for _ in 0..3 {
            acquire(l);
        }
        for _ in 0..3 {
            release(l);
        }
    });
    acquire(l);
}

//= possible
#[cml::block(lock_count = 2)]
fn a_count_past_lock_count_is_a_guess() {
    let l = reentrant_lock();
    spawn(move || {
        for _ in 0..3 {
            acquire(l);
        }
        for _ in 0..3 {
            release(l);
        }
    });
    acquire(l);
}

//= free
#[cml::block(unroll = 8)]
fn recursion_within_unroll_is_exact() {
    fn nest(locks: &[Lock; 2], depth: usize, last: usize) {
        if depth == last {
            return;
        }
        acquire(locks[depth / 3]);
        nest(locks, depth + 1, last);
        release(locks[depth / 3]);
    }
    let locks = [reentrant_lock(), reentrant_lock()];
    let theirs = locks.clone();
    spawn(move || nest(&theirs, 0, 6));
    nest(&locks, 0, 6);
}

//= possible
#[cml::block(unroll = 2)]
fn recursion_past_unroll_is_chaotic() {
    fn nest(locks: &[Lock; 2], depth: usize, last: usize) {
        if depth == last {
            return;
        }
        acquire(locks[depth / 3]);
        nest(locks, depth + 1, last);
        release(locks[depth / 3]);
    }
    let locks = [reentrant_lock(), reentrant_lock()];
    let theirs = locks.clone();
    spawn(move || nest(&theirs, 0, 6));
    nest(&locks, 0, 6);
}
