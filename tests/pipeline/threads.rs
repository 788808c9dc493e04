//! What can be seen of the threads: how many, what a panic does, and that no round is held back.

use std::collections::HashSet;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::mpsc;
use std::thread::{self, ThreadId};
use std::time::Duration;

use cml::cml;

use crate::outside::{ROUNDS, mix};

fn cores() -> usize {
    thread::available_parallelism().map_or(1, usize::from)
}

pub fn has_cores() -> bool {
    cores() > 1
}

fn visit(threads: &mut HashSet<ThreadId>, n: u64) -> u64 {
    threads.insert(thread::current().id());
    n
}

fn fail_at(round: u64, n: u64) -> u64 {
    if n == round {
        resume_unwind(Box::new(n));
    }
    n
}

#[test]
fn stages_use_several_threads_and_no_more_than_the_cores_or_the_cap() {
    macro_rules! threads_used {
        ($($attribute:tt)*) => {{
            let sets = cml! {
                let (mut a, mut b, mut c) = (HashSet::new(), HashSet::new(), HashSet::new());
                $($attribute)*
                for n in 0..ROUNDS {
                    let n = visit(&mut a, n);
                    let n = visit(&mut b, n);
                    visit(&mut c, n);
                }
                [a, b, c]
            };
            sets.into_iter().flatten().collect::<HashSet<_>>().len()
        }};
    }
    assert_eq!(threads_used!(#[pipeline]), cores().min(3));
    assert_eq!(threads_used!(#[pipeline(stages = 2)]), cores().min(2));
    assert_eq!(threads_used!(#[pipeline(stages = 1)]), 1);
}

#[test]
fn a_panic_resumes_in_the_caller_after_the_rounds_before_it_have_finished() {
    for (first, second) in [(2000, u64::MAX), (u64::MAX, 2000), (2001, 2000)] {
        let mut finished = Vec::new();
        let panic = catch_unwind(AssertUnwindSafe(|| {
            cml! {
                let endless = u64::MAX;
                #[pipeline]
                for n in 0..endless {
                    let n = fail_at(first, n);
                    finished.push(fail_at(second, n));
                }
            }
        }));
        assert_eq!(panic.unwrap_err().downcast_ref(), Some(&2000_u64));
        assert!(finished.into_iter().eq(0..2000));
    }
}

#[test]
fn a_source_that_waits_for_results_gets_them() {
    fn report(results: &mpsc::Sender<u64>, n: u64) {
        results.send(n).unwrap();
    }
    let (results, reported) = mpsc::channel();
    let source = (0..ROUNDS).inspect(|&n| {
        if n % 500 == 499 {
            let next = || reported.recv_timeout(Duration::from_secs(60)).unwrap();
            while next() != n - 1 {}
        }
    });
    let hash = cml! {
        let mut hash = 0;
        #[pipeline]
        for n in source {
            hash = mix(hash, n);
            report(&results, n);
        }
        hash
    };
    assert_eq!(hash, (0..ROUNDS).fold(0, mix));
}

#[test]
fn state_that_outlives_a_panic_written_in_the_loop_does_not_run_ahead_of_it() {
    let (mut seen, mut hash) = (Vec::new(), 0);
    let outcome = catch_unwind(AssertUnwindSafe(|| {
        cml! {
            let limit = 2000;
            #[pipeline]
            for n in 0..ROUNDS {
                seen.push(mix(n, 1));
                hash = mix(hash, { assert!(n < limit); n });
            }
        }
    }));
    assert!(outcome.is_err() && hash != 0);
    assert_eq!(seen.len(), 2001);
}
