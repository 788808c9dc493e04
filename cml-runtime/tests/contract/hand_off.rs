//! A task that is polled straight after the one that woke it cannot tell.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::task::{Poll, Waker};
use std::time::Duration;

use cml_runtime::{self as cml, Chan};
use tokio::runtime::{Builder, Runtime};

use crate::{Alone, p, panic_of};

/// Far more than it takes for hand-offs to start.
const ROUNDS: u32 = 1000;

fn with_workers(workers: usize) -> Runtime {
    Builder::new_multi_thread().worker_threads(workers).enable_time().build().unwrap()
}

fn runtimes() -> [Runtime; 3] {
    [Builder::new_current_thread().enable_time().build().unwrap(), with_workers(1), with_workers(2)]
}

/// The client's end of a game of ping-pong.
struct Table {
    ping: Chan<u32>,
    pong: Chan<u32>,
}

impl Table {
    /// Gives the table, and a server that calls `visit` on each ball.
    fn new(mut visit: impl FnMut(u32)) -> (Table, impl Future<Output = ()>) {
        let [ping, pong] = [(); 2].map(|()| p::Site::<p::OneToOne>::channel());
        let table = Table { ping: ping.clone(), pong: pong.clone() };
        let server = async move {
            loop {
                let ball = Alone::recv_async(&ping).await;
                visit(ball);
                Alone::send_async(&pong, ball).await;
            }
        };
        (table, server)
    }

    async fn play(&self, balls: impl IntoIterator<Item = u32>) {
        for ball in balls {
            self.ping.send_async(ball).await;
            assert_eq!(self.pong.recv_async().await, ball);
        }
    }
}

#[test]
fn task_locals_locks_and_stack_depth_stay_with_their_task() {
    tokio::task_local!(static NAME: &str);
    for runtime in runtimes() {
        runtime.block_on(async {
            let lock = cml::reentrant_lock();
            let theirs = lock.clone();
            let (table, server) = Table::new(move |ball| {
                assert!(NAME.try_with(|_| ()).is_err());
                if ball == ROUNDS - 1 {
                    assert!(panic_of(|| theirs.release()).contains("does not hold it"));
                }
            });
            cml::spawn(server);
            let client = cml::spawn(NAME.scope("client", async move {
                lock.acquire_async().await;
                table.play(0..100 * ROUNDS).await;
                lock.release();
                NAME.get()
            }));
            assert_eq!(cml::join_evt(client).await, "client");
        });
    }
}

#[test]
fn a_panic_reaches_the_joiner_of_its_own_task_only() {
    for runtime in runtimes() {
        let _context = runtime.enter();
        let (table, server) = Table::new(|ball| assert!(ball < ROUNDS, "out"));
        let server = cml::spawn(server);
        let client = cml::spawn(async move {
            table.play(0..ROUNDS).await;
            table.ping.send_async(ROUNDS).await;
            tokio::task::yield_now().await;
        });
        runtime.block_on(cml::join_evt(client).into_future());
        assert_eq!(panic_of(|| runtime.block_on(cml::join_evt(server).into_future())), "out");
    }
}

#[test]
fn an_endless_rally_lets_a_timer_fire() {
    for runtime in runtimes() {
        runtime.block_on(async {
            let (table, server) = Table::new(drop);
            let stop = Arc::new(AtomicBool::new(false));
            let stopped = Arc::clone(&stop);
            cml::spawn(server);
            let client = cml::spawn(async move {
                table.play((0..).take_while(|_| !stopped.load(Relaxed))).await
            });
            tokio::spawn(async move {
                tokio::time::sleep(Duration::from_millis(5)).await;
                stop.store(true, Relaxed);
            });
            cml::join_evt(client).await;
        });
    }
}

#[test]
fn a_woken_task_runs_while_its_waker_blocks_in_place() {
    for runtime in [with_workers(1), with_workers(2)] {
        let _context = runtime.enter();
        let (seen, sightings) = std::sync::mpsc::channel();
        let (table, server) = Table::new(move |ball| _ = (ball == ROUNDS).then(|| seen.send(())));
        cml::spawn(server);
        cml::join(cml::spawn(async move {
            for rally in 0..40 {
                table.play(0..rally * 5).await;
                table.ping.send_async(ROUNDS).await;
                tokio::task::block_in_place(|| sightings.recv().unwrap());
                table.pong.recv_async().await;
            }
        }));
    }
}

#[test]
fn a_task_stays_on_its_own_runtime() {
    let (ours, theirs) = (with_workers(1), with_workers(1));
    let home = theirs.handle().id();
    let (table, server) =
        Table::new(move |_| assert_eq!(tokio::runtime::Handle::current().id(), home));
    theirs.block_on(async { cml::spawn(server) });
    ours.block_on(async {
        cml::join_evt(cml::spawn(async move { table.play(0..ROUNDS).await })).await
    });
}

#[test]
fn a_shutdown_in_mid_rally_drops_both_tasks() {
    for runtime in runtimes() {
        let witness = Arc::new(());
        let (first, second) = (Arc::clone(&witness), Arc::clone(&witness));
        runtime.block_on(async {
            let (table, server) = Table::new(move |_| _ = Arc::strong_count(&first));
            cml::spawn(server);
            cml::spawn(async move {
                table.play((0..).inspect(|_| _ = Arc::strong_count(&second))).await
            });
            tokio::time::sleep(Duration::from_millis(5)).await;
        });
        drop(runtime);
        assert_eq!(Arc::strong_count(&witness), 1);
    }
}

/// Starts a server that echoes, and whose replies are proved to be awaited.
fn echo_server() -> Chan<(u32, Chan<u32>)> {
    let requests = p::Site::<p::ManyToOne>::channel::<(u32, Chan<u32>)>();
    let theirs = requests.clone();
    cml::spawn(async move {
        loop {
            let (number, reply) = Alone::recv_async(&theirs).await;
            Alone::send_async(&reply, number).await;
        }
    });
    requests
}

async fn call(requests: &Chan<(u32, Chan<u32>)>, number: u32) -> u32 {
    let reply = p::Site::<p::OneSync>::awaited();
    requests.send_async((number, reply.clone())).await;
    reply.recv_async().await
}

/// Runs `client` as a task for each of eight clients of one server.
fn with_clients<F>(runtime: &Runtime, client: impl Fn(u32, Chan<(u32, Chan<u32>)>) -> F)
where
    F: Future<Output = ()> + Send + 'static,
{
    let _context = runtime.enter();
    let requests = echo_server();
    let clients: Vec<_> = (0..8).map(|id| cml::spawn(client(id, requests.clone()))).collect();
    clients.into_iter().for_each(|client| runtime.block_on(cml::join_evt(client).into_future()));
}

#[test]
fn a_server_that_gives_way_to_its_clients_answers_each_and_outlives_those_that_leave() {
    for runtime in runtimes() {
        with_clients(&runtime, |id, requests| async move {
            for number in (id * ROUNDS..).take(ROUNDS as usize) {
                if number % 7 == 0 {
                    requests.send_async((number, p::Site::<p::OneSync>::awaited())).await;
                }
                assert_eq!(call(&requests, number).await, number);
            }
        });
    }
}

#[test]
fn a_server_that_gave_way_runs_while_its_client_blocks_in_place() {
    for runtime in [with_workers(1), with_workers(2)] {
        with_clients(&runtime, |id, requests| async move {
            for number in 0..4 * ROUNDS {
                assert_eq!(call(&requests, number).await, number);
                if number % 500 == id * 61 {
                    let blocked = || futures::executor::block_on(call(&requests, 7));
                    assert_eq!(tokio::task::block_in_place(blocked), 7);
                }
            }
        });
    }
}

#[test]
fn two_tasks_that_one_poll_woke_can_run_at_the_same_time() {
    let runtime = with_workers(2);
    let _context = runtime.enter();
    let [(left, from_left), (right, from_right)] = [(); 2].map(|()| std::sync::mpsc::channel());
    let pairs = [(left, from_right), (right, from_left)].map(|(greeting, answer)| {
        let start = cml::channel::<()>();
        let theirs = start.clone();
        let (is_waiting, waits) = std::sync::mpsc::channel();
        let task = cml::spawn(async move {
            let mut started = std::pin::pin!(theirs.recv_async());
            assert!(futures::poll!(started.as_mut()).is_pending());
            is_waiting.send(()).unwrap();
            started.await;
            greeting.send(()).unwrap();
            answer.recv_timeout(Duration::from_secs(100))
        });
        waits.recv().unwrap();
        (start, task)
    });
    let starts = pairs.each_ref().map(|(start, _)| start.clone());
    cml::spawn(async move { starts.iter().for_each(|start| start.send(())) });
    assert_eq!(pairs.map(|(_, task)| cml::join(task)), [Ok(()), Ok(())]);
}

/// Whether a clone of this task's waker is another waker: tokio's own.
async fn bypasses_hand_offs() -> bool {
    let differs = |waker: &Waker| waker.clone().data() != waker.data();
    std::future::poll_fn(|cx| Poll::Ready(differs(cx.waker()))).await
}

/// Hands off to `sink` and no further, until the worker gives hand-offs up.
async fn until_hand_offs_stop(sink: &Chan<u32>) {
    for number in 0..1000 * ROUNDS {
        if bypasses_hand_offs().await {
            return;
        }
        sink.send_async(number).await;
        tokio::task::yield_now().await;
    }
    panic!("hand-offs that never paid went on");
}

#[test]
fn a_worker_that_gave_up_hand_offs_wakes_its_tasks_and_takes_them_up_again() {
    with_workers(1).block_on(async {
        let (sink, outside) = (cml::channel(), cml::channel());
        let (drained, answers) = (sink.clone(), outside.clone());
        let (table, server) = Table::new(|_| {});
        cml::spawn(server);
        cml::spawn(async move {
            loop {
                Alone::recv_async(&drained).await;
            }
        });
        let client = cml::spawn(async move {
            until_hand_offs_stop(&sink).await;
            cml::spawn(move || answers.send(7));
            assert_eq!(outside.recv_async().await, 7);
            tokio::time::sleep(Duration::from_millis(1)).await;
            for ball in 0..1000 * ROUNDS {
                table.play([ball]).await;
                if !bypasses_hand_offs().await {
                    return true;
                }
            }
            false
        });
        assert!(cml::join_evt(client).await);
    });
}
