//! Blocks of items and of statements, the attribute, options and names.

use cml::{Topology, cml};

const OFFSET: u32 = 10;

fn outer_helper() -> u32 {
    OFFSET
}

mod library {
    fn sibling() -> u32 {
        1
    }

    cml::cml! {
        use super::OFFSET;

        pub(super) struct Counter(Chan<u32>);

        pub(super) fn counter() -> Counter {
            let values = channel();
            let first = sibling() + OFFSET + super::outer_helper() + inner::zero(values);
            spawn(move || for n in first.. { send(values, n) });
            Counter(values)
        }

        impl Counter {
            pub(super) fn next(&mut self) -> (u32, Topology) {
                (recv(self.0), self.0.topology())
            }
        }

        mod inner {
            pub(super) fn zero(_: Chan<u32>) -> u32 {
                super::sibling() + super::super::OFFSET - 11
            }
        }

        #[cfg(any())]
        pub fn absent() {}
    }

    cml::cml! {
        pub(super) const SECOND_BLOCK: bool = true;
    }
}

#[test]
fn a_library_sees_its_surroundings_and_exports_what_is_visible() {
    let mut counter = library::counter();
    assert_eq!((counter.next(), library::SECOND_BLOCK), ((21, Topology::OneToOne), true));
}

#[test]
fn statements_see_the_variables_around_them_and_give_a_value() {
    let (base, mut log) = (40, Vec::new());
    let answer = cml! {
        let values = channel();
        spawn(move || send(values, base + 2));
        log.push(values.topology());
        recv(values)
    };
    assert_eq!((answer, log), (42, vec![Topology::OneSync]));
}

#[test]
fn a_block_can_leave_the_loop_and_the_function_around_it() {
    fn first_number(words: &[&str]) -> Result<u8, std::num::ParseIntError> {
        for word in words {
            cml! {
                if word.is_empty() {
                    continue;
                }
                let parsed = buffered(1);
                send(parsed, word.parse()?);
                return Ok(recv(parsed));
            }
        }
        Ok(0)
    }
    assert_eq!(first_number(&["", "7"]), Ok(7));
    assert!(first_number(&["x"]).is_err());
}

#[cml::block]
fn relay(from: Chan<u8>, to: &Chan<u8>) -> Chan<u8> {
    send(to, recv(from));
    from
}

#[test]
fn the_attribute_brings_the_types_into_a_signature() {
    let (from, to) = (cml::mailbox(), cml::mailbox());
    from.send(3);
    assert_eq!((relay(from.clone(), &to), to.recv()), (from, 3));
}

#[test]
fn without_specialising_even_a_declared_channel_is_general() {
    let topologies = cml! {
        #![cml(specialize = false)]
        #![allow(clippy::let_and_return)]
        [channel::<u8>().topology(), OneSync::channel::<u8>().topology()]
    };
    assert_eq!(topologies, [Topology::ManyToMany; 2]);
}

#[test]
fn a_declared_topology_is_kept_where_a_cheaper_one_is_proved() {
    let topology = cml! { ManyToOne::buffered::<u8>(1).topology() };
    assert_eq!(topology, Topology::ManyToOne);
}

#[test]
fn the_users_own_names_hide_the_languages() {
    let results = cml! {
        struct Lock(u8);
        fn send(a: u8, b: u8) -> u8 {
            a + b
        }
        let recv = |lock: Lock| lock.0;
        (send(1, 2), recv(Lock(4)))
    };
    assert_eq!(results, (3, 4));
}

#[test]
fn a_block_that_another_macro_writes_works() {
    macro_rules! echo {
        ($value:expr) => {
            cml! {
                let (there, back) = (channel(), channel());
                spawn(move || send(back, recv(there)));
                send(there, $value);
                (recv(back), back.topology())
            }
        };
    }
    assert_eq!(echo!(2 + 3), (5, Topology::OneSync));
}

#[tokio::test]
async fn a_block_with_an_await_runs_on_the_current_task() {
    let outcome = cml! {
        use std::time::Duration;
        let (values, idle) = (channel(), channel::<u8>());
        let worker = spawn(async move { send(values, 1).await });
        let first = tokio::select! {
            biased;
            n @ 1.. = recv(values), if values != idle => n,
            _ = recv(idle) => { 0 }
            else => 2,
        };
        join(worker).await;
        (first, values.topology(), tokio::time::timeout(Duration::from_millis(1), recv(idle)).await.is_err())
    };
    assert_eq!(outcome, (1, Topology::OneSync, true));
}

#[test]
#[should_panic(expected = "assertion failed: recv(values) == 2")]
fn a_failed_assertion_quotes_the_users_code() {
    cml! {
        let values = buffered(1);
        send(values, 1);
        assert!(recv(values) == 2);
    }
}

#[test]
fn a_fragment_from_another_macro_keeps_its_precedence() {
    macro_rules! scaled {
        ($sum:expr, $function:expr, $negative:expr, $bounds:ty) => {
            cml! {
                let values = mailbox();
                send(values, $sum * 2);
                let shown: &$bounds = &$negative.abs();
                (recv(values), vec![$sum * 3], format!("{} {shown}", $function($sum) * $sum))
            }
        };
    }
    let seen = scaled!(1 + 2, |n| n + 1, -5_i32, dyn std::fmt::Display + Send);
    assert_eq!(seen, (6, vec![9], "12 5".into()));
}

#[test]
fn a_type_from_a_glob_hides_ours_where_its_use_shows_it() {
    mod types {
        pub enum Event {
            Click(u8),
        }
        pub use std::sync::Mutex;
    }
    use types::*;
    let seen = cml! {
        let (events, total) = (mailbox::<Event>(), Mutex::new(1));
        send(events, Event::Click(2));
        let Event::Click(n) = recv(events);
        n + total.into_inner().unwrap()
    };
    assert_eq!(seen, 3);
}
