//! The runner with any number of threads, whatever the machine has.

use std::collections::HashSet;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::mpsc;
use std::thread::ThreadId;
use std::time::Duration;

use super::super::{End, Yes};
use super::*;

type Next<'a, T> = &'a mut dyn Outlet<T>;

/// Sends `0..rounds` through three later stages, each of which calls `visit(stage, round)`.
fn four_stages(threads: usize, rounds: u32, visit: impl Fn(usize, u32) + Sync) {
    let visit = &visit;
    let relay = |stage| {
        move |round, next: Next<u32>| {
            visit(stage, round);
            next.send(round);
        }
    };
    let last = |round, _: Next<()>| visit(3, round);
    let later = Yes.chain(relay(1), Yes.chain(relay(2), Yes.chain(last, End)));
    run(threads, |next| (0..rounds).for_each(|round| relay(0)(round, next)), later);
}

#[test]
fn every_stage_sees_every_round_in_order_on_no_more_threads_than_allowed() {
    for threads in 1..=5 {
        let seen: [Mutex<Vec<(u32, ThreadId)>>; 4] = Default::default();
        four_stages(threads, 5000, |stage, round| {
            seen[stage].lock().unwrap().push((round, thread::current().id()));
        });
        let seen = seen.map(|stage| stage.into_inner().unwrap());
        assert!(seen.iter().all(|stage| stage.iter().map(|visit| visit.0).eq(0..5000)));
        let used: HashSet<_> = seen.iter().flatten().map(|visit| visit.1).collect();
        assert!((threads.min(2)..=threads).contains(&used.len()), "{used:?} of {threads}");
    }
}

#[test]
fn the_panic_of_the_earliest_round_resumes_and_stops_an_endless_source() {
    for (threads, failing) in (1..=4).flat_map(|threads| (0..4).map(move |at| (threads, at))) {
        let finished = AtomicUsize::new(0);
        let panic = catch_unwind(|| {
            four_stages(threads, u32::MAX, |stage, round| {
                if (stage, round) == (failing, 2000) || round == 2001 && stage < failing {
                    resume_unwind(Box::new((stage, round)));
                }
                finished.fetch_add(usize::from(stage == 3), SeqCst);
            });
        });
        assert_eq!(panic.unwrap_err().downcast_ref(), Some(&(failing, 2000_u32)));
        assert_eq!(finished.into_inner(), 2000);

        let alone = catch_unwind(|| {
            four_stages(threads, u32::MAX, |stage, round| {
                if (stage, round) == (failing, 2000) {
                    resume_unwind(Box::new(stage));
                }
            });
        });
        assert_eq!(alone.unwrap_err().downcast_ref(), Some(&failing));
    }
}

#[test]
fn a_source_that_waits_for_its_last_round_to_finish_is_not_stuck() {
    let (done, finished) = mpsc::channel();
    let finished = Mutex::new(finished);
    let pauses = |round: u32| round % 1000 == 999 || (3000..3200).contains(&round);
    four_stages(4, 5000, |stage, round| match stage {
        0 if round > 0 && pauses(round - 1) => {
            let last = finished.lock().unwrap().recv_timeout(Duration::from_secs(60));
            assert_eq!(last, Ok(round - 1));
        }
        3 if pauses(round) => done.send(round).unwrap(),
        _ => {}
    });
}

#[test]
fn a_slow_stage_holds_the_source_back() {
    let produced = AtomicUsize::new(0);
    let first = |next: Next<usize>| {
        for round in 0..200_000 {
            produced.store(round, SeqCst);
            next.send(round);
        }
    };
    let last = |round, _: Next<()>| {
        if round % 50_000 == 0 {
            thread::sleep(Duration::from_millis(50));
            // Eight batches in the queue, and one at each end of it.
            assert!(produced.load(SeqCst) - round <= 10 * 4096);
        }
    };
    run(2, first, Yes.chain(last, End));
}

#[test]
fn a_loop_inside_a_stage_gets_no_threads() {
    four_stages(4, 10, |_, _| assert_eq!(threads_available(), 1));
    assert!(!IN_STAGE.get());
}
