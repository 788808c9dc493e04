//! Tasks that keep waking each other may skip the scheduler, but each stays a task of its own.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use cml_runtime::{Chan, Thread, channel, join, join_evt, reentrant_lock, spawn};
use tokio::runtime::{Builder, Runtime};

use crate::support::*;

/// Enough exchanges for a runtime of several threads to start handing off.
const RALLY: u32 = 500;

/// 0 stands for the current-thread runtime.
const WORKERS: [usize; 3] = [0, 1, 2];

fn runtime(workers: usize) -> Runtime {
    let mut builder = match workers {
        0 => Builder::new_current_thread(),
        _ => Builder::new_multi_thread(),
    };
    builder.worker_threads(workers.max(1)).enable_time().build().unwrap()
}

/// One side of a ping-pong.
struct Player {
    serves: bool,
    output: Chan<u32>,
    input: Chan<u32>,
}

fn players() -> [Player; 2] {
    let (ping, pong) = (channel(), channel());
    let server = Player { serves: true, output: ping.clone(), input: pong.clone() };
    [server, Player { serves: false, output: pong, input: ping }]
}

impl Player {
    async fn exchange(&self) {
        if self.serves {
            self.output.send_async(7).await;
        }
        assert_eq!(self.input.recv_async().await, 7);
        if !self.serves {
            self.output.send_async(7).await;
        }
    }

    /// Runs `check` after each exchange.
    async fn rally(&self, mut check: impl FnMut()) {
        for _ in 0..RALLY {
            self.exchange().await;
            check();
        }
    }
}

/// Runs `play` as a task for each of two players.
fn both<F: Future<Output = ()> + Send + 'static>(runtime: &Runtime, play: impl Fn(Player) -> F) {
    runtime.block_on(async {
        for task in players().map(|player| spawn(play(player))) {
            join_evt(task).await;
        }
    });
}

#[test]
fn each_task_keeps_its_task_locals() {
    tokio::task_local!(static SERVES: bool);
    each(WORKERS, |workers| {
        both(&runtime(workers), |player| async move {
            if player.serves {
                SERVES.scope(true, player.rally(|| assert!(SERVES.get()))).await;
            } else {
                player.rally(|| assert!(SERVES.try_with(|_| ()).is_err())).await;
            }
        });
    });
}

#[test]
fn each_task_keeps_its_locks() {
    each(WORKERS, |workers| {
        let lock = reentrant_lock();
        both(&runtime(workers), |player| {
            let lock = lock.clone();
            async move {
                if player.serves {
                    lock.acquire_async().await;
                }
                player.exchange().await;
                let reenters = || Probe::new(lock.acquire_async()).poll().map(|()| lock.release());
                player.rally(|| assert!(player.serves || reenters().is_none())).await;
                if player.serves {
                    lock.acquire_async().await;
                }
                player.exchange().await;
                if player.serves {
                    (0..2).for_each(|_| lock.release());
                }
            }
        });
    });
}

#[test]
fn stacks_do_not_grow_along_a_chain_of_tasks() {
    each(WORKERS, |workers| {
        let runtime = runtime(workers);
        let first = channel::<Vec<(std::thread::ThreadId, usize)>>();
        let visits = runtime.block_on(async {
            let last = (0..2000).fold(first.clone(), |input, _| {
                let output = channel();
                let next = output.clone();
                spawn(async move {
                    let mut visits = input.recv_async().await;
                    visits.push((std::thread::current().id(), stack_position()));
                    output.send_async(visits).await;
                });
                next
            });
            join_evt(spawn(async {})).await;
            first.send_async(Vec::new()).await;
            last.recv_async().await
        });
        let (thread, start) = visits[0];
        let depths =
            visits.iter().filter(|visit| visit.0 == thread).map(|visit| visit.1.abs_diff(start));
        assert!(depths.max().unwrap() < 32 * 1024);
    });
}

fn stack_position() -> usize {
    let marker = 0u8;
    std::ptr::from_ref(std::hint::black_box(&marker)).addr()
}

#[test]
fn a_panic_belongs_to_the_task_that_raised_it() {
    each(WORKERS, |workers| {
        let runtime = runtime(workers);
        let [survivor, faulty] = players();
        let _context = runtime.enter();
        let faulty: Thread<()> = spawn(async move {
            faulty.rally(|| {}).await;
            faulty.input.recv_async().await;
            panic!("faulty");
        });
        runtime.block_on(async {
            let survivor = spawn(async move {
                survivor.rally(|| {}).await;
                survivor.output.send_async(7).await;
                tokio::time::sleep(SHORT).await;
            });
            join_evt(survivor).await;
        });
        assert_eq!(panic_message(|| join(faulty)), "faulty");
    });
}

#[test]
fn an_endless_rally_lets_timers_and_other_tasks_run_and_dies_with_its_runtime() {
    each(WORKERS, |workers| {
        let (runtime, census) = (runtime(workers), Census::default());
        runtime.block_on(async {
            for player in [players(), players()].into_iter().flatten() {
                let token = census.token();
                spawn(async move {
                    let _token = token;
                    loop {
                        player.exchange().await;
                    }
                });
            }
            for _ in 0..5 {
                tokio::spawn(tokio::time::sleep(SHORT)).await.unwrap();
                join_evt(spawn(tokio::time::sleep(SHORT))).await;
            }
        });
        drop(runtime);
        assert_eq!(census.alive(), 0);
    });
}

#[test]
fn a_task_that_blocks_in_place_does_not_strand_the_one_it_woke() {
    each([1, 2], |workers| {
        let woken = Arc::new(AtomicBool::new(false));
        both(&runtime(workers), |player| {
            let woken = Arc::clone(&woken);
            async move {
                player.rally(|| {}).await;
                if player.serves {
                    player.output.send_async(7).await;
                    tokio::task::block_in_place(|| {
                        while !woken.load(SeqCst) {
                            settle();
                        }
                    });
                } else {
                    player.input.recv_async().await;
                    woken.store(true, SeqCst);
                }
            }
        });
    });
}

#[test]
fn a_task_stays_on_its_own_runtime() {
    each(pairs(WORKERS, [Host::Task, Host::SoloTask]), |(workers, host)| {
        let stay = |player: Player| async move {
            let home = tokio::runtime::Handle::current().id();
            player.rally(|| assert_eq!(tokio::runtime::Handle::current().id(), home)).await;
        };
        let [here, there] = players();
        let there = host.start(stay(there));
        runtime(workers).block_on(async { join_evt(spawn(stay(here))).await });
        join(there);
    });
}
