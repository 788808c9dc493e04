//! Lets one workload run on threads or on tasks.
//!
//! Workloads are async. On threads an operation makes the library's blocking call and gives a
//! future that is already complete, so a party is polled exactly once, with no executor.

use std::fmt::Debug;
use std::pin::pin;
use std::task::{Context, Poll, Waker};
use std::thread;

use harness::{Job, Tally};

pub trait Item: Send + Unpin + 'static {}

impl<T: Send + Unpin + 'static> Item for T {}

/// One library's bounded channel, through either its blocking or its async calls.
pub trait Library: 'static {
    const BLOCKING: bool;
    const SHARES_RECEIVER: bool;
    type Tx<T: Item>: Item;
    type Rx<T: Item>: Item;

    fn channel<T: Item>(capacity: usize) -> (Self::Tx<T>, Self::Rx<T>);
    fn senders<T: Item>(tx: Self::Tx<T>, count: usize) -> Vec<Self::Tx<T>>;
    fn receivers<T: Item>(rx: Self::Rx<T>, count: usize) -> Vec<Self::Rx<T>>;
    fn send<T: Item>(
        tx: &mut Self::Tx<T>,
        value: T,
    ) -> impl Future<Output = Result<(), impl Debug>> + Send;
    fn recv<T: Item>(rx: &mut Self::Rx<T>) -> impl Future<Output = impl Received<T>> + Send;
}

/// The result of a receive. No workload receives from a closed channel.
pub trait Received<T> {
    fn message(self) -> T;
}

impl<T, E: Debug> Received<T> for Result<T, E> {
    fn message(self) -> T {
        self.expect("the channel is open")
    }
}

impl<T> Received<T> for Option<T> {
    fn message(self) -> T {
        self.expect("the channel is open")
    }
}

pub enum Party {
    Thread(thread::JoinHandle<Tally>),
    Task(tokio::task::JoinHandle<Tally>),
}

pub fn spawn<L: Library>(body: impl Future<Output = Tally> + Send + 'static) -> Party {
    if L::BLOCKING {
        // Boxed, so that std's spawning code is compiled once.
        let body: Box<dyn FnOnce() -> Tally + Send> = Box::new(|| complete(body));
        Party::Thread(thread::spawn(body))
    } else {
        Party::Task(tokio::spawn(body))
    }
}

pub async fn total(parties: Vec<Party>) -> Tally {
    let mut total = Tally::default();
    for party in parties {
        total += match party {
            Party::Thread(thread) => thread.join().expect("the thread finishes"),
            Party::Task(task) => task.await.expect("the task finishes"),
        };
    }
    total
}

pub fn sample<F: Future<Output = Tally> + Send + 'static>(job: Job, workload: fn(Job) -> F) {
    match job.workers {
        0 => harness::sample(job, |job| complete(workload(job))),
        _ => harness::sample_tasks(job, workload),
    }
}

fn complete<T>(body: impl Future<Output = T>) -> T {
    match pin!(body).poll(&mut Context::from_waker(Waker::noop())) {
        Poll::Ready(result) => result,
        Poll::Pending => unreachable!("a party on a thread blocks instead"),
    }
}
