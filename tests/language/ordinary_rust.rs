//! Rust that is hard to analyse still compiles, and means what it did.

use cml::{Topology, cml};

#[test]
fn patterns_macros_and_labels_keep_their_meaning() {
    let text = cml! {
        macro_rules! twice {
            ($value:expr) => { $value * 2 };
        }
        #[derive(Default)]
        struct Pair { left: u8, r#type: u8 }
        let (first, second);
        [first, .., second] = [1, 2, 3];
        let Pair { left: 0 | 1, r#type } = (Pair { r#type: twice!(second), ..Default::default() }) else { panic!() };
        let width = 'found: {
            for n in [first, second] {
                if let Some(m @ 3..) = Some(n) && matches!(m, x if x > first) {
                    break 'found usize::from(m);
                }
            }
            0
        };
        #[cfg(any())]
        let width = 9;
        format!("{type:>width$}{}{left}", stringify!(send(a, b)), left = vec![Pair::default().left; 2].len())
    };
    assert_eq!(text, "  6send(a, b)2");
}

#[test]
fn a_message_is_a_coercion_site() {
    let text = cml! {
        let values = mailbox::<Box<dyn Fn() -> &'static str>>();
        send(values, Box::new(|| "one"));
        recv(values)()
    };
    assert_eq!(text, "one");
}

#[test]
fn what_an_unknown_macro_is_given_is_general_and_its_operations_work() {
    macro_rules! run {
        (in order: $($step:expr);*) => { $($step;)* };
        ($step:expr) => { $step };
    }
    let seen = cml! {
        let values = mailbox();
        run!(in order: send(values, 1); send(values, 2));
        (run!(recv(values)), recv(values), values.topology())
    };
    assert_eq!(seen, (1, 2, Topology::ManyToMany));
}

#[test]
fn a_block_within_a_block_expands_by_itself() {
    let seen = cml! {
        let outer = mailbox();
        let inner = cml! {
            let inner = buffered(1);
            send(inner, 2);
            send(outer, recv(inner));
            inner.topology()
        };
        (recv(outer), inner)
    };
    assert_eq!(seen, (2, Topology::OneSync));
}

#[test]
fn two_variables_of_one_name_from_another_macro_are_not_confused() {
    macro_rules! send_twice {
        ($theirs:ident) => {
            cml! {
                let $theirs = mailbox::<u8>();
                let values = mailbox::<u8>();
                send($theirs, 1);
                send($theirs, 2);
                (recv($theirs) + recv($theirs), values.topology() == $theirs.topology())
            }
        };
    }
    assert_eq!(send_twice!(values), (3, true));
}

#[test]
fn a_function_of_the_language_may_be_a_callback() {
    let seen = cml! {
        let threads: Vec<_> = (0..2).map(|n| spawn(move || vec![n, n + 2])).collect();
        let joined: Vec<u8> = threads.into_iter().flat_map(join).collect();
        let optional = [spawn(|| None), spawn(|| Some(4))].into_iter().find_map(join);
        let values = joined.is_empty().then(channel).unwrap_or_else(mailbox);
        send(values, 5);
        (joined, optional, Some(&values).map_or(0, recv))
    };
    assert_eq!(seen, (vec![0, 2, 1, 3], Some(4), 5));
}

#[tokio::test]
async fn a_method_is_a_future_where_tokio_wants_one() {
    use std::time::Duration;
    use tokio::time::timeout;

    cml! {
        let (tx, rx) = OneToOne::buffered(1).split();
        let (idle, count) = (channel::<u8>(), mutex(0));
        assert!(timeout(Duration::ZERO, rx.recv()).await.is_err());
        assert!(timeout(Duration::ZERO, idle.recv()).await.is_err());
        assert_eq!(timeout(Duration::MAX, tx.send(7)).await, Ok(Ok(())));
        assert_eq!(*timeout(Duration::MAX, count.lock()).await.unwrap(), 0);
        let first = tokio::select! {
            n = idle.recv() => n,
            Ok(n) = rx.recv() => n,
        };
        assert_eq!(first, 7);
    }
}
