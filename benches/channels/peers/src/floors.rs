//! A round trip with no channel: what the machine, the kernel or the scheduler alone costs.

use std::future::poll_fn;
use std::hint::{black_box, spin_loop};
use std::pin::Pin;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{Acquire, Release};
use std::sync::{Arc, Condvar, Mutex, OnceLock};
use std::task::{Context, Poll, Waker};
use std::thread;

use harness::{Job, Tally, running, sample, sample_tasks};

/// The turn after which both sides stop. Otherwise odd turns are calls and even ones answers.
const STOP: u64 = u64::MAX;

#[derive(Default)]
#[repr(align(128))]
struct Line(AtomicU64);

pub fn run(job: Job) {
    let lines = <[Line; 2]>::default;
    match (job.contender, job.workload) {
        ("condvar", "ping-pong") => sample(job, |_| condvar()),
        ("floor", "one-line") => sample(job, |_| alternate([&lines()[0]; 2], spin_loop)),
        ("floor", "two-lines") => sample(job, |_| alternate(lines().each_ref(), spin_loop)),
        ("floor", "yield") => sample(job, |_| alternate([&lines()[0]; 2], thread::yield_now)),
        ("floor", "wake") => sample_tasks(job, |_| bare_wake_ups()),
        ("floor", "hand-off") => sample(job, |_| hand_off()),
        _ => {}
    }
}

/// Takes turns with a second thread. `wait(side, old)` gives the first turn later than `old`.
fn round_trips(post: impl Fn(usize, u64) + Sync, wait: impl Fn(usize, u64) -> u64 + Sync) -> Tally {
    thread::scope(|scope| {
        scope.spawn(|| {
            let mut turn = 0;
            while let Some(answer) = wait(0, turn).checked_add(1) {
                turn = answer;
                post(1, turn);
            }
        });
        let mut turn = 0;
        while running() {
            post(0, turn + 1);
            turn += 2;
            assert_eq!(wait(1, turn - 1), turn);
        }
        post(0, STOP);
        Tally::of(turn / 2)
    })
}

fn alternate(lines: [&Line; 2], pause: impl Fn() + Sync) -> Tally {
    let wait = |side: usize, old| loop {
        match lines[side].0.load(Acquire) {
            turn if turn > old => return turn,
            _ => pause(),
        }
    };
    round_trips(|side, turn| lines[side].0.store(turn, Release), wait)
}

fn condvar() -> Tally {
    let (state, changed) = (Mutex::new(0), Condvar::new());
    let post = |_, turn| {
        *state.lock().unwrap() = turn;
        changed.notify_one();
    };
    let wait = |_, old| *changed.wait_while(state.lock().unwrap(), |turn| *turn <= old).unwrap();
    round_trips(post, wait)
}

/// Two tasks that do nothing but wake each other.
async fn bare_wake_ups() -> Tally {
    let shared = Arc::new((AtomicU64::new(0), [OnceLock::<Waker>::new(), OnceLock::new()]));
    let player = |side: usize| {
        let shared = Arc::clone(&shared);
        tokio::spawn(poll_fn(move |context| {
            let (turn, wakers) = &*shared;
            wakers[side].get_or_init(|| context.waker().clone());
            let Some(other) = wakers[1 - side].get() else {
                context.waker().wake_by_ref();
                return Poll::Pending;
            };
            let now = turn.load(Acquire);
            if now == STOP {
                return Poll::Ready(0);
            }
            if now % 2 != side as u64 {
                return Poll::Pending;
            }
            let more = running();
            turn.store(if more { now + 1 } else { STOP }, Release);
            other.wake_by_ref();
            if more { Poll::Pending } else { Poll::Ready(now / 2) }
        }))
    };
    let (first, second) = (player(0), player(1));
    Tally::of(first.await.unwrap() + second.await.unwrap())
}

/// A client that polls the server's future in place, under a try-lock, with no scheduler.
fn hand_off() -> Tally {
    let cell = AtomicU64::new(0);
    let server: Pin<Box<dyn Future<Output = ()>>> = Box::pin(poll_fn(|_| {
        cell.store(cell.load(Acquire) + 1, Release);
        Poll::Pending
    }));
    let server = Mutex::new(server);
    let mut context = Context::from_waker(Waker::noop());
    let mut calls = 0;
    while running() {
        cell.store(calls, Release);
        let _ = black_box(&server).try_lock().unwrap().as_mut().poll(&mut context);
        calls += 1;
        assert_eq!(cell.load(Acquire), calls);
    }
    Tally::of(calls)
}
