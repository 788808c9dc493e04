//! What threads share: channels, locks, and the pool of threads with their open offers.
//!
//! An attempt opens when its thread makes the offer, and closes when that thread runs again. The
//! usages recorded here are therefore facts about one real schedule, not predictions.

use super::value::{Cell, Value};
use super::{Cause, Data};
use cml_analysis::anf::{Loc, SiteId};
use cml_analysis::topology::{Side, Usage};
use std::collections::VecDeque;

pub type ChanId = usize;
pub type LockId = usize;
pub type NackId = usize;
/// Threads are numbered as they are spawned.
pub type ThreadId = usize;

pub const MAIN: ThreadId = 0;

pub struct World {
    pub channels: Vec<Channel>,
    pub locks: Vec<Lock>,
    pub nacks: Vec<bool>,
    pub threads: Vec<Thread>,
    /// The bodies of the last threads in `threads`, which have not been started yet.
    pub unstarted: Vec<Value>,
    pub data: Data,
    /// The sum of what the program has passed to `note`.
    pub tally: i128,
    pub fuel: u32,
}

pub struct Channel {
    pub site: SiteId,
    pub capacity: usize,
    pub queue: VecDeque<Value>,
    pub sides: [Traffic; 2],
}

/// One side of one channel.
#[derive(Clone, Copy, Default)]
pub struct Traffic {
    /// How many ends are alive, once the channel is split.
    pub ends: Option<usize>,
    pub attempts: u32,
    open: u32,
    last: Option<Loc>,
    /// Two attempts that show the usage.
    pub rivals: Option<[Loc; 2]>,
    overlapped: bool,
}

impl Traffic {
    pub fn usage(&self) -> Usage {
        match (self.overlapped, self.attempts) {
            (true, _) => Usage::Competing,
            (false, 0 | 1) => Usage::Once,
            (false, _) => Usage::Ordered,
        }
    }

    fn begin(&mut self, loc: Loc) {
        if !self.overlapped {
            self.rivals = self.last.map(|last| [last, loc]);
        }
        self.overlapped |= self.open > 0;
        self.open += 1;
        self.attempts += 1;
        self.last = Some(loc);
    }
}

pub struct Lock {
    pub reentrant: bool,
    pub holder: Option<(ThreadId, u32)>,
}

pub struct Thread {
    pub state: State,
    pub parent: Option<ThreadId>,
    /// Where it was spawned.
    pub origin: Option<Loc>,
    /// The operation that it waits in, or last waited in.
    pub at: Option<Loc>,
    pub attempts: Vec<(ChanId, Side)>,
    /// Its handle is gone, so nobody will take its result.
    pub detached: bool,
}

pub enum State {
    /// It can run. Its last wait, if it has one to return from, ended like this.
    Ready(Option<Result<Commit, Cause>>),
    Waiting {
        offers: Vec<Offer>,
        biased: bool,
    },
    Done(Result<Value, Cause>),
}

/// The offer that won, and what it received. A channel whose other side is gone gives nothing.
pub struct Commit {
    pub offer: usize,
    pub value: Option<Value>,
}

#[derive(Clone)]
pub enum Offer {
    /// A send has its message. `fallible`: it fails, rather than waits, once the other side is gone.
    Exchange {
        chan: ChanId,
        side: Side,
        message: Cell,
        fallible: bool,
    },
    /// Ready when this side has no ends left.
    Closed(ChanId, Side),
    Join(ThreadId),
    Acquire(LockId),
    Nack(NackId),
    Always,
    Timeout,
    /// The `default` of a choice that does not wait.
    Default,
}

impl Offer {
    pub fn attempt(&self) -> Option<(ChanId, Side)> {
        match self {
            Self::Exchange { chan, side, .. } => Some((*chan, *side)),
            _ => None,
        }
    }
}

/// One step of the pool.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Move {
    /// The thread runs until it next waits.
    Run(ThreadId),
    /// This offer of the thread's commits with no partner.
    Commit(ThreadId, usize),
    /// A sender's offer meets a receiver's.
    Meet([(ThreadId, usize); 2]),
}

impl Move {
    pub fn threads(self) -> [ThreadId; 2] {
        match self {
            Self::Run(thread) | Self::Commit(thread, _) => [thread; 2],
            Self::Meet(pair) => pair.map(|(thread, _)| thread),
        }
    }
}

impl World {
    pub fn new(data: Data, fuel: u32) -> Self {
        Self {
            channels: Vec::new(),
            locks: Vec::new(),
            nacks: Vec::new(),
            threads: Vec::new(),
            unstarted: Vec::new(),
            data,
            tally: 0,
            fuel,
        }
    }

    pub fn traffic(&mut self, chan: ChanId, side: Side) -> &mut Traffic {
        &mut self.channels[chan].sides[side as usize]
    }

    pub fn spawn(&mut self, body: Value, spawner: Option<(ThreadId, Loc)>) -> ThreadId {
        let (parent, origin) = spawner.unzip();
        self.unstarted.push(body);
        let state = State::Ready(None);
        self.threads.push(Thread {
            state,
            parent,
            origin,
            at: None,
            attempts: Vec::new(),
            detached: false,
        });
        self.threads.len() - 1
    }

    pub fn new_lock(&mut self, reentrant: bool) -> LockId {
        self.locks.push(Lock { reentrant, holder: None });
        self.locks.len() - 1
    }

    /// Whether the thread held the lock.
    pub fn release(&mut self, lock: LockId, thread: ThreadId) -> bool {
        let lock = &mut self.locks[lock];
        match lock.holder {
            Some((holder, depth)) if holder == thread || !lock.reentrant => {
                lock.holder = (depth > 1).then_some((holder, depth - 1));
                true
            }
            _ => false,
        }
    }

    pub fn begin_wait(&mut self, thread: ThreadId, loc: Loc, offers: Vec<Offer>, biased: bool) {
        for (chan, side) in offers.iter().filter_map(Offer::attempt) {
            self.traffic(chan, side).begin(loc);
            self.threads[thread].attempts.push((chan, side));
        }
        self.threads[thread].at = Some(loc);
        self.threads[thread].state = State::Waiting { offers, biased };
    }

    pub fn end_wait(&mut self, thread: ThreadId) -> Result<Commit, Cause> {
        while let Some((chan, side)) = self.threads[thread].attempts.pop() {
            self.traffic(chan, side).open -= 1;
        }
        match &mut self.threads[thread].state {
            State::Ready(outcome) => outcome.take().expect("a wait ends once"),
            _ => unreachable!("only a ready thread runs"),
        }
    }

    pub fn offers(&self, thread: ThreadId) -> &[Offer] {
        match &self.threads[thread].state {
            State::Waiting { offers, .. } => offers,
            _ => &[],
        }
    }

    fn is_gone(&self, chan: ChanId, side: Side) -> bool {
        self.channels[chan].sides[side as usize].ends == Some(0)
    }

    /// Whether the offer can commit now, whatever other threads offer.
    fn is_ready(&self, thread: ThreadId, offer: &Offer) -> bool {
        match *offer {
            Offer::Exchange { chan, side, fallible, .. } => {
                let (channel, gone) = (&self.channels[chan], self.is_gone(chan, side.opposite()));
                (fallible && gone)
                    || match side {
                        Side::Send => !gone && channel.queue.len() < channel.capacity,
                        Side::Recv => !channel.queue.is_empty(),
                    }
            }
            Offer::Closed(chan, side) => self.is_gone(chan, side),
            Offer::Join(other) => matches!(self.threads[other].state, State::Done(_)),
            Offer::Acquire(lock) => {
                let lock = &self.locks[lock];
                lock.holder.is_none_or(|(holder, _)| lock.reentrant && holder == thread)
            }
            Offer::Nack(nack) => self.nacks[nack],
            Offer::Always => true,
            Offer::Timeout | Offer::Default => false,
        }
    }

    /// Lists every step that can be taken next.
    pub fn moves(&self, moves: &mut Vec<Move>) {
        moves.clear();
        let mut unmet = Vec::new();
        for (id, thread) in self.threads.iter().enumerate() {
            let (offers, biased) = match &thread.state {
                State::Waiting { offers, biased } => (offers, *biased),
                State::Ready(_) => {
                    moves.push(Move::Run(id));
                    continue;
                }
                State::Done(_) => continue,
            };
            // A thread that has run to its end may still be about to report it.
            let is_certain =
                |offer: &Offer| !matches!(offer, Offer::Join(_)) && self.is_ready(id, offer);
            let must_commit = offers.iter().any(is_certain);
            let waits = !offers.iter().any(|offer| matches!(offer, Offer::Default));
            for (index, offer) in offers.iter().enumerate() {
                if self.is_ready(id, offer) {
                    moves.push(Move::Commit(id, index));
                    if biased && is_certain(offer) {
                        break;
                    }
                } else if let Some((chan, side)) = offer.attempt() {
                    if self.channels[chan].capacity == 0 {
                        unmet.push((chan, side, waits, (id, index)));
                    }
                } else if matches!(offer, Offer::Timeout | Offer::Default) && !must_commit {
                    moves.push(Move::Commit(id, index));
                }
            }
        }
        for &(chan, _, waits, sender) in unmet.iter().filter(|offer| offer.1 == Side::Send) {
            for &(other, side, other_waits, receiver) in &unmet {
                let pairs = other == chan && side == Side::Recv && sender.0 != receiver.0;
                if pairs && (waits || other_waits) {
                    moves.push(Move::Meet([sender, receiver]));
                }
            }
        }
    }

    pub fn commit(&mut self, thread: ThreadId, offer: usize) {
        let value = match self.offers(thread)[offer].clone() {
            Offer::Exchange { chan, side: Side::Recv, .. } => self.channels[chan].queue.pop_front(),
            Offer::Exchange { chan, .. } if self.is_gone(chan, Side::Recv) => None,
            Offer::Exchange { chan, message, .. } => {
                self.channels[chan].queue.push_back(message.take());
                Some(Value::Unit)
            }

            Offer::Acquire(lock) => {
                let holder = &mut self.locks[lock].holder;
                *holder = Some((thread, holder.map_or(1, |(_, depth)| depth + 1)));
                Some(Value::Unit)
            }
            _ => Some(Value::Unit),
        };
        self.wake(thread, Ok(Commit { offer, value }));
    }

    pub fn meet(&mut self, [(sender, sent), (receiver, received)]: [(ThreadId, usize); 2]) {
        let Offer::Exchange { message, .. } = &self.offers(sender)[sent] else {
            unreachable!("a meeting names its sender first");
        };
        self.wake(receiver, Ok(Commit { offer: received, value: Some(message.take()) }));
        self.wake(sender, Ok(Commit { offer: sent, value: Some(Value::Unit) }));
    }

    pub fn wake(&mut self, thread: ThreadId, outcome: Result<Commit, Cause>) {
        self.threads[thread].state = State::Ready(Some(outcome));
    }

    /// Whether the block's own thread waits, or threads wait for each other's locks.
    /// It means a deadlock only when no step can be taken.
    pub fn is_deadlocked(&self) -> bool {
        let holder = |&thread: &ThreadId| match self.offers(thread) {
            [Offer::Acquire(lock)] => self.locks[*lock].holder.map(|(holder, _)| holder),
            _ => None,
        };
        let count = self.threads.len();
        let in_cycle = |start| std::iter::successors(Some(start), holder).nth(count).is_some();
        matches!(self.threads[MAIN].state, State::Waiting { .. }) || (0..count).any(in_cycle)
    }
}
