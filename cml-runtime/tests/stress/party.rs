//! A thread or task that uses its ends in random ways until all of them are done.
//!
//! Invariant: a wait without a limit includes the party's first end, and ends are ordered by channel
//! with sends first. So the parties of the lowest open channel always meet, and a hang is a fault.

use std::pin::pin;
use std::time::Duration;

use cml_runtime::{
    BoxEvent, Event, Receiver, RecvTimeoutError, SendTimeoutError, Sender, TryRecvError,
    TrySendError, choose, poll, timeout_evt, wrap,
};
use fastrand::Rng;
use futures::StreamExt;
use futures::future::{Either, select};

use crate::audit::{Log, Stamp};
use crate::support::{Census, Host, Token};

/// The stamp is boxed, so that a stale copy of a message is a memory error too.
pub type Message = (Box<Stamp>, Token);

pub enum End {
    Output { tx: Sender<Message>, reusable: bool },
    Input(Receiver<Message>),
}

struct Port {
    channel: usize,
    end: End,
    /// How many more messages pass before the party drops this end.
    quota: u32,
}

/// What an operation did, and at which port.
enum Outcome {
    Sent(usize, Stamp),
    Received(usize, Message),
    Closed(usize),
    Nothing,
}

pub struct Party {
    pub host: Host,
    name: usize,
    /// Whether it may drop a pending future.
    cancels: bool,
    ports: Vec<Port>,
    rng: Rng,
    census: Census,
    serial: u32,
    /// The sends of the operation under way.
    attempts: Vec<Stamp>,
    log: Log,
}

impl Party {
    pub fn new(name: usize, host: Host, cancels: bool, rng: Rng, census: &Census) -> Party {
        let (ports, attempts, census) = (Vec::new(), Vec::new(), census.clone());
        Party { host, name, cancels, ports, rng, census, serial: 0, attempts, log: Log::default() }
    }

    pub fn attach(&mut self, channel: usize, end: End, quota: u32) {
        self.ports.push(Port { channel, end, quota });
    }

    pub async fn run(mut self) -> Log {
        while !self.ports.is_empty() {
            self.attempts.clear();
            let outcome = self.step().await;
            self.record(outcome);
            self.ports.retain(|port| port.quota > 0);
        }
        self.log
    }

    async fn step(&mut self) -> Outcome {
        let any = self.rng.usize(..self.ports.len());
        let limit = Duration::from_micros(self.rng.u64(..60));
        let may_cancel = self.cancels && self.host != Host::Thread;
        match self.rng.u8(..16) {
            0 => self.attempt(any),
            1 => poll(self.choice(any)).unwrap_or(Outcome::Nothing),
            2 if self.host == Host::Thread => self.timed(any, limit),
            2 | 3 => {
                let late = wrap(timeout_evt(limit), |()| Outcome::Nothing);
                self.host.sync(choose((self.choice(any), late)).boxed()).await
            }
            4..=7 if may_cancel => {
                let interruption = interruption(self.rng.u8(..6), limit);
                let finished = match self.rng.bool() {
                    true => unless(interruption, self.plain(any)).await,
                    false => unless(interruption, self.choice(any).into_future()).await,
                };
                finished.unwrap_or_else(|| {
                    self.log.in_doubt.push(self.attempts.clone());
                    Outcome::Nothing
                })
            }
            4..=10 => self.host.sync(self.choice(0)).await,
            _ => self.plain(0).await,
        }
    }

    fn record(&mut self, outcome: Outcome) {
        let spend = |port: &mut Port| port.quota = port.quota.saturating_sub(1);
        match outcome {
            Outcome::Sent(index, stamp) => {
                self.log.sent.push(stamp);
                spend(&mut self.ports[index]);
            }
            Outcome::Received(index, (stamp, _)) => {
                self.log.received.push((self.ports[index].channel, *stamp));
                spend(&mut self.ports[index]);
            }
            Outcome::Closed(index) => self.ports[index].quota = 0,
            Outcome::Nothing => {}
        }
    }

    /// The stamp and the message for an attempt at a port, or `None` if it is an input.
    fn compose(&mut self, index: usize) -> Option<(Stamp, Message)> {
        let port = &mut self.ports[index];
        let End::Output { reusable, .. } = port.end else { return None };
        if !reusable {
            port.quota = 0;
        }
        self.serial += 1;
        let stamp = Stamp { channel: port.channel, sender: self.name, serial: self.serial };
        self.attempts.push(stamp);
        Some((stamp, (Box::new(stamp), self.census.token())))
    }

    fn attempt(&mut self, index: usize) -> Outcome {
        match (self.compose(index), &self.ports[index].end) {
            (Some((stamp, message)), End::Output { tx, .. }) => match tx.try_send(message) {
                Ok(()) => Outcome::Sent(index, stamp),
                Err(TrySendError::Full(_)) => Outcome::Nothing,
                Err(TrySendError::Disconnected(_)) => Outcome::Closed(index),
            },
            (_, end) => match end.receiver().try_recv() {
                Ok(message) => Outcome::Received(index, message),
                Err(TryRecvError::Empty) => Outcome::Nothing,
                Err(TryRecvError::Disconnected) => Outcome::Closed(index),
            },
        }
    }

    fn timed(&mut self, index: usize, limit: Duration) -> Outcome {
        match (self.compose(index), &self.ports[index].end) {
            (Some((stamp, message)), End::Output { tx, .. }) => {
                match tx.send_timeout(message, limit) {
                    Ok(()) => Outcome::Sent(index, stamp),
                    Err(SendTimeoutError::Timeout(_)) => Outcome::Nothing,
                    Err(_) => Outcome::Closed(index),
                }
            }
            (_, end) => match end.receiver().recv_timeout(limit) {
                Ok(message) => Outcome::Received(index, message),
                Err(RecvTimeoutError::Timeout) => Outcome::Nothing,
                Err(RecvTimeoutError::Disconnected) => Outcome::Closed(index),
            },
        }
    }

    async fn plain(&mut self, index: usize) -> Outcome {
        let (blocks, streams) = (self.host == Host::Thread, self.rng.bool());
        let outcome = match (self.compose(index), &mut self.ports[index].end) {
            (Some((stamp, message)), End::Output { tx, .. }) => {
                let sent = if blocks { tx.send(message) } else { tx.send_async(message).await };
                sent.ok().map(|()| Outcome::Sent(index, stamp))
            }
            (_, End::Input(rx)) if streams && !blocks => {
                rx.next().await.map(|message| Outcome::Received(index, message))
            }
            (_, end) => {
                let rx = end.receiver();
                let received = if blocks { rx.recv() } else { rx.recv_async().await };
                received.ok().map(|message| Outcome::Received(index, message))
            }
        };
        outcome.unwrap_or(Outcome::Closed(index))
    }

    /// A choice among the port at `certain` and a random few of the others.
    fn choice(&mut self, certain: usize) -> BoxEvent<Outcome> {
        let mut arms = Vec::new();
        for index in 0..self.ports.len() {
            if index != certain && self.rng.bool() {
                continue;
            }
            let closed = move |()| Outcome::Closed(index);
            arms.push(match (self.compose(index), &self.ports[index].end) {
                (Some((stamp, message)), End::Output { tx, .. }) => {
                    let sent = wrap(tx.send_evt(message), move |()| Outcome::Sent(index, stamp));
                    choose((sent, wrap(tx.closed_evt(), closed))).boxed()
                }
                (_, end) => {
                    let rx = end.receiver();
                    let received =
                        wrap(rx.recv_evt(), move |message| Outcome::Received(index, message));
                    choose((received, wrap(rx.closed_evt(), closed))).boxed()
                }
            });
        }
        self.rng.shuffle(&mut arms);
        choose(arms).boxed()
    }
}

impl End {
    fn receiver(&self) -> &Receiver<Message> {
        match self {
            End::Input(rx) => rx,
            End::Output { .. } => unreachable!("an output always has a message composed"),
        }
    }
}

/// Ends after a few turns of the executor, or with no turns after `limit`.
async fn interruption(turns: u8, limit: Duration) {
    if turns == 0 {
        timeout_evt(limit).await;
    }
    for _ in 0..turns {
        std::thread::yield_now();
        tokio::task::yield_now().await;
    }
}

/// Polls the interruption first, so that the operation is often dropped after its partner committed.
async fn unless<T>(
    interruption: impl Future<Output = ()>,
    operation: impl Future<Output = T>,
) -> Option<T> {
    match select(pin!(interruption), pin!(operation)).await {
        Either::Left(_) => None,
        Either::Right((output, _)) => Some(output),
    }
}
