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
    /// How it unwinds once it waits only for what is gone, if it is sure to.
    pub ends_by: Option<Cause>,
}

pub enum State {
    /// It can run. Its last wait, if it has one to return from, ended like this.
    Ready(Option<Result<Commit, Cause>>),
    Waiting {
        offers: Vec<Offer>,
        /// An offer loses to a ready one of lower rank.
        ranks: Vec<usize>,
    },
    /// It can run, and will first drop this.
    Dropping(Dropped),
    Done(Result<Value, Cause>),
}

/// Something whose drop another thread can tell from a later one.
#[derive(Clone, Copy)]
pub enum Dropped {
    End(ChanId),
    /// A copy of an `Arc`, which may be the last.
    Share,
    /// What the thread gives, which is its own to drop if its handle has gone by then.
    Result,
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
            ends_by: None,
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

    pub fn begin_wait(
        &mut self,
        thread: ThreadId,
        loc: Loc,
        offers: Vec<Offer>,
        ranks: Vec<usize>,
    ) {
        for (chan, side) in offers.iter().filter_map(Offer::attempt) {
            self.traffic(chan, side).begin(loc);
            self.threads[thread].attempts.push((chan, side));
        }
        self.threads[thread].at = Some(loc);
        self.threads[thread].state = State::Waiting { offers, ranks };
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

    pub fn wake(&mut self, thread: ThreadId, outcome: Result<Commit, Cause>) {
        self.threads[thread].state = State::Ready(Some(outcome));
    }
}
