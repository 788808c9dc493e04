//! Handles are values: the macro copies one wherever it is needed again.

use cml::cml;

fn identity<T>(value: T) -> T {
    value
}

#[test]
fn a_handle_is_passed_stored_sent_and_captured_and_used_again() {
    let total = cml! {
        struct Holder {
            values: Chan<u32>,
        }
        fn put(values: Chan<u32>, n: u32) {
            send(values, n);
        }
        let (values, carrier) = (mailbox(), mailbox());
        put(values, 1);
        let holder = Holder { values };
        send(holder.values, 2);
        send(carrier, values);
        send(recv(carrier), 3);
        let list = [values, values];
        send(list[1], 4);
        join(spawn(move || put(values, 5)));
        join(spawn(async move { send(values, 6).await }));
        (0..6).map(|_| recv(values)).sum::<u32>()
    };
    assert_eq!(total, 21);
}

#[test]
fn a_closure_that_uses_a_handle_by_value_can_be_called_again() {
    let total = cml! {
        fn put(values: Chan<u32>, n: u32) {
            send(values, n);
        }
        let values = mailbox();
        let borrowing = |n| put(values, n);
        let owning = move |n| put(values, n);
        borrowing(1);
        borrowing(2);
        owning(3);
        owning(4);
        (5..7).for_each(|n| put(values, n));
        (7..9).map(|n| spawn(move || put(values, n))).for_each(join);
        (0..8).map(|_| recv(values)).sum::<u32>()
    };
    assert_eq!(total, 36);
}

#[test]
fn a_handle_is_copied_after_passing_through_unknown_code() {
    let total = cml! {
        let values = identity(mailbox());
        for n in 1..=2 {
            spawn(move || send(values, n));
        }
        recv(values) + recv(values)
    };
    assert_eq!(total, 3);
}

#[test]
fn a_last_use_leaves_what_a_guard_or_a_reference_borrows() {
    let seen = cml! {
        let (count, values) = (mutex(0), mailbox());
        let (mut held, lent) = (lock(count), &values);
        let reader = spawn(move || *lock(count) + recv(values));
        send(lent, 1);
        *held += 1;
        drop(held);
        join(reader)
    };
    assert_eq!(seen, 2);
}

#[test]
fn a_captured_copy_can_be_reassigned() {
    let total = cml! {
        let (mut current, other) = (mailbox(), mailbox());
        join(spawn(move || {
            send(current, 1);
            current = other;
            send(current, 2);
        }));
        let first = recv(current);
        current = other;
        first * 10 + recv(current)
    };
    assert_eq!(total, 12);
}

#[test]
fn references_to_handles_are_reborrowed_not_copied() {
    let total = cml! {
        fn renew(slot: &mut Chan<u32>) {
            *slot = mailbox();
        }
        let mut all = vec![mailbox(), mailbox()];
        for slot in &mut all {
            renew(slot);
            renew(slot);
            send(slot, 2);
        }
        all.iter().map(recv).sum::<u32>()
    };
    assert_eq!(total, 4);
}

#[test]
fn a_returned_closure_owns_the_handle_that_it_consumes() {
    let seen = cml! {
        fn take(values: Chan<u8>) -> u8 {
            recv(values)
        }
        fn later(values: Chan<u8>) -> impl FnOnce() -> u8 {
            || take(values)
        }
        let values = mailbox();
        let read = later(values);
        send(values, 9);
        read()
    };
    assert_eq!(seen, 9);
}

#[test]
fn methods_are_the_operations_and_take_await_in_async_code() {
    let seen = cml! {
        let (values, total) = (channel(), mutex(0));
        let (sender, receiver) = buffered(1).split();
        let task = spawn(async move {
            let n = values.recv().await;
            *total.lock().await += n;
            sender.send(n + 1).await.is_ok()
        });
        values.send(1);
        (receiver.recv(), join(task), *total.lock(), values.topology())
    };
    assert_eq!(seen, (Ok(2), true, 1, cml::Topology::OneSync));
}

#[test]
fn a_guard_outlives_the_reference_that_it_was_taken_through() {
    let total = cml! {
        let cells = [mutex(1), mutex(2)];
        let guards: Vec<_> = cells.iter().map(|cell| lock(cell)).collect();
        guards.iter().map(|guard| **guard).sum::<u8>()
    };
    assert_eq!(total, 3);
}

#[test]
fn what_only_contains_a_handle_is_moved_as_rust_moves_it() {
    let (sender, receiver) = cml::mailbox().split();
    let total = cml! {
        use std::sync::Arc;
        fn inspect<T>(_: &T) {}
        fn later<T>(carrier: Chan<T>) -> impl FnOnce() -> T {
            let value = recv(carrier);
            inspect(&value);
            move || value
        }
        let (values, carrier) = (mailbox(), mailbox());
        send(carrier, values);
        send(later(carrier)(), 1);

        let counted = Arc::new(values);
        inspect(&counted);
        join(spawn(move || send(counted, 2)));

        let guarded = mutex(values);
        let guard = lock(guarded);
        inspect(&guard);
        send(guard, 3);
        drop(guard);

        inspect(&sender);
        send(sender, 4);
        Some(()).map(move |()| drop(sender)).unwrap();
        recv(values) + recv(values) + recv(values)
    };
    assert_eq!((total, receiver.iter().sum::<u8>()), (6, 4));
}

#[test]
fn a_received_handle_is_copied_for_a_closure_that_is_called_again() {
    let total = cml! {
        let (carrier, values) = (mailbox(), mailbox());
        send(carrier, (1, values));
        let (n, received) = recv(carrier);
        let start = || spawn(move || send(received, n));
        join(start());
        join(start());
        recv(values) + recv(values)
    };
    assert_eq!(total, 2);
}
