//! The moves that a state allows.

use super::*;
use std::cell::OnceCell;

#[derive(Clone, Copy)]
pub struct Move {
    pub thread: usize,
    pub act: Act,
    pub grade: Grade,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Act {
    /// Takes this way at a fork.
    Way(usize),
    /// One offer happens with no partner. `drains`: it leaves just one of a surplus of messages.
    Alone { offer: usize, drains: bool },
    /// A send meets a receive.
    Meet { offer: usize, receiver: usize, their_offer: usize },
    /// A send that was put off had gone into the queue in time, and was dropped with the receiver.
    Lose,
    /// A poll finds nothing, or a timed operation runs out.
    Pass,
    /// The thread's wait can never end, so it unwinds.
    Collect,
    /// Outside code does the thing with this number to a library.
    Visit(usize),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Grade {
    /// It can be relied on to happen, if nothing else does.
    Sure,
    /// It may happen in some runs, so it can lead to a deadlock but never rules one out.
    Optional,
    /// The same, and it is a guess that it can happen at all.
    Doubtful(&'static str),
}

/// Whether an offer can happen with no partner.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Readiness {
    /// Not now.
    Waits,
    /// Never.
    Dead,
    /// Yes, though a poll may come too early to see it.
    Ready,
    Certain,
}

pub struct Moves<'s> {
    pub state: &'s State,
    pub all: Vec<Move>,
    /// The collection of a waiting thread could be seen by another.
    pub collects: bool,
    relaxed: Sites,
    reach: OnceCell<Vec<Threads>>,
}

impl<'s> Moves<'s> {
    pub fn new(state: &'s State, relaxed: Option<Sites>) -> Self {
        let mut moves = Self {
            state,
            all: Vec::new(),
            collects: false,
            relaxed: relaxed.unwrap_or(0),
            reach: OnceCell::new(),
        };
        let mut idle = Vec::new();
        for (index, thread) in state.threads.iter().enumerate() {
            match &thread.pause {
                _ if matches!(thread.role, Role::Crowd(_)) => {}
                Pause::Fork(fork) => {
                    (0..fork.ways).for_each(|way| moves.add(index, Act::Way(way), Grade::Sure));
                }
                Pause::Sync(offers, patience) => {
                    let before = moves.all.len();
                    moves.add_offers(index, offers, *patience);
                    let is_spawned = matches!(thread.role, Role::Spawned | Role::StdSpawned);
                    if is_spawned && moves.all.len() == before && thread.unwinding.is_none() {
                        idle.push(index);
                    }
                }
                _ => {}
            }
        }
        moves.add_collections(&idle);
        moves
    }

    pub fn reach(&self) -> &[Threads] {
        self.reach.get_or_init(|| self.state.reach())
    }

    fn add(&mut self, thread: usize, act: Act, grade: Grade) {
        self.all.push(Move { thread, act, grade });
    }

    pub fn is_relaxed(state: &State, relaxed: Sites, slot: Slot) -> bool {
        let object = state.object(slot);
        relaxed & site_bit(object.site) != 0 && !object.by_caller
    }

    /// Whether the offer could happen now, with no partner.
    pub fn is_ready(&self, offer: &Offer) -> bool {
        matches!(self.readiness(offer), Readiness::Ready | Readiness::Certain)
    }

    fn readiness(&self, offer: &Offer) -> Readiness {
        let when = |is_ready| if is_ready { Readiness::Certain } else { Readiness::Waits };
        let disconnected = if offer.reports { Readiness::Certain } else { Readiness::Dead };
        let Some(slot) = offer.want.slot() else {
            return if offer.want == Want::Always { Readiness::Certain } else { Readiness::Ready };
        };
        let (object, channel) = (self.state.object(slot), self.state.channel(slot));
        match (offer.want, object.kind) {
            (Want::Send(_), _) if channel.receivers == 0 => disconnected,
            (Want::Send(_), _) => when(object.items.len() < channel.capacity),
            (Want::Recv(_), _) if object.items.is_empty() && channel.senders == 0 => disconnected,
            (Want::Recv(_), _) => when(!object.items.is_empty()),
            (Want::SendersGone(_), _) => when(object.items.is_empty() && channel.senders == 0),
            (Want::ReceiversGone(_), _) => when(channel.receivers == 0),
            (Want::Lock(_), Kind::Lock { held, .. }) => when(!held),
            (Want::Join(_), Kind::Outcome { ending, .. }) => match ending {
                None => Readiness::Waits,
                Some(Ending::Collected) => Readiness::Dead,
                Some(_) => Readiness::Ready,
            },
            _ => Readiness::Certain,
        }
    }

    /// The lowest rank among the offers that are certain to be ready.
    fn first_certain(&self, offers: &[Offer]) -> Option<usize> {
        let is_certain = |offer: &&Offer| {
            self.readiness(offer) == Readiness::Certain && !self.may_meet_backlog(offer.want)
        };
        offers.iter().find(is_certain).map(|offer| offer.rank)
    }

    /// Whether messages whose sends were put off could be in the way, in a real run.
    fn may_meet_backlog(&self, want: Want) -> bool {
        let (Want::Send(slot) | Want::SendersGone(slot)) = want else { return false };
        let Channel { capacity, receivers, .. } = self.state.channel(slot);
        Self::is_relaxed(self.state, self.relaxed, slot)
            && (want == Want::SendersGone(slot) || (capacity != usize::MAX && receivers > 0))
    }

    fn add_offers(&mut self, index: usize, offers: &[Offer], patience: Patience) {
        let is_plain = offers.len() == 1 && patience == Patience::Wait;
        let certain = if is_plain { None } else { self.first_certain(offers) };
        let (state, relaxed) = (self.state, self.relaxed);
        let is_deferred = |slot| {
            is_plain
                && Self::is_relaxed(state, relaxed, slot)
                && matches!(
                    state.threads[index].role,
                    Role::Caller(Progress::Fresh | Progress::Backlog)
                )
        };
        for (number, offer) in offers.iter().enumerate() {
            if certain.is_some_and(|rank| rank < offer.rank) {
                break;
            }
            let mut grade = Grade::Sure;
            match offer.want {
                Want::Timeout
                    if offer.delayed && (certain.is_some() || patience == Patience::Poll) =>
                {
                    continue;
                }
                Want::Timeout if certain == Some(offer.rank) => {
                    grade = Grade::Doubtful("a timeout that wins although another event is ready")
                }
                Want::Timeout if patience == Patience::Poll => {
                    grade = Grade::Doubtful("a timeout that has passed already")
                }
                Want::Send(slot)
                    if self.state.channel(slot).receivers == 0 && is_deferred(slot) =>
                {
                    self.add(index, Act::Lose, Grade::Optional);
                }
                Want::Send(slot) if self.state.channel(slot).receivers > 0 => {
                    let capacity = self.state.channel(slot).capacity;
                    let is_relaxed = Self::is_relaxed(self.state, self.relaxed, slot);
                    if capacity == 0
                        || is_deferred(slot)
                        || (is_relaxed && self.state.object(slot).items.is_empty())
                    {
                        self.add_meetings(index, number, slot, patience);
                    }
                    if is_deferred(slot) {
                        continue;
                    }
                    if self.may_meet_backlog(offer.want) {
                        grade = Grade::Optional;
                    }
                }
                // A choice that also receives takes whatever is in the way.
                Want::SendersGone(slot)
                    if self.may_meet_backlog(offer.want)
                        && offers.iter().all(|other| other.want != Want::Recv(slot)) =>
                {
                    grade = Grade::Optional;
                }
                Want::Recv(slot)
                    if self.state.channel(slot).surplus != 0
                        && self.state.object(slot).items.len() == 1 =>
                {
                    self.add(index, Act::Alone { offer: number, drains: true }, grade);
                }
                _ => {}
            }
            if self.is_ready(offer) {
                self.add(index, Act::Alone { offer: number, drains: false }, grade);
            }
        }
        if patience != Patience::Wait && certain.is_none() {
            self.add(index, Act::Pass, Grade::Sure);
        }
    }

    fn add_meetings(&mut self, sender: usize, offer: usize, slot: Slot, patience: Patience) {
        let polls = |patience| matches!(patience, Patience::Poll | Patience::Try);
        let is_backlog = self.state.threads[sender].role == Role::Caller(Progress::Backlog);
        for (receiver, thread) in self.state.threads.iter().enumerate() {
            let Pause::Sync(offers, theirs) = &thread.pause else { continue };
            if receiver == sender
                || matches!(thread.role, Role::Crowd(_))
                || (polls(patience) && polls(*theirs))
            {
                continue;
            }
            for (their_offer, other) in offers.iter().enumerate() {
                if matches!(other.want, Want::Recv(its) if its == slot)
                    && (other.rank == 0
                        || self.first_certain(offers).is_none_or(|rank| rank >= other.rank))
                {
                    let grade = if is_backlog { Grade::Optional } else { Grade::Sure };
                    self.add(sender, Act::Meet { offer, receiver, their_offer }, grade);
                }
            }
        }
    }

    /// The least group round this thread in which nobody waits for what an outsider can reach.
    /// There is none if a library's owner would be in it, as new callers come from there.
    pub fn private_group(&self, index: usize) -> Option<Threads> {
        let (mut group, mut done): (Threads, Threads) = (1 << index, 0);
        while group != done {
            let next = (group & !done).trailing_zeros() as usize;
            let thread = &self.state.threads[next];
            if matches!(thread.role, Role::Main | Role::Crowd(_)) {
                return None;
            }
            done |= 1 << next;
            let slots = thread.offers().iter().filter_map(|offer| offer.want.slot());
            group = slots.fold(group, |group, slot| group | self.reach()[slot]);
        }
        Some(group)
    }

    /// The threads that hold the channel and are not waiting on it in the same way.
    pub fn other_holders(&self, want: Want) -> Threads {
        let mut holders = want.slot().map_or(0, |slot| self.reach()[slot]);
        for (index, thread) in self.state.threads.iter().enumerate() {
            // What stands for a library's backlog is no real handle.
            let is_memory = matches!(thread.role, Role::Crowd(_) | Role::Caller(Progress::Backlog))
                || (matches!(thread.pause, Pause::Idle)
                    && self.state.instance().is_none_or(|instance| !instance.has(ACTIVE)));
            if holders & 1 << index != 0
                && (is_memory || thread.offers().iter().any(|offer| offer.want == want))
            {
                holders &= !(1 << index);
            }
        }
        holders
    }

    fn add_collections(&mut self, idle: &[usize]) {
        let is_seen = |index: &usize| {
            let thread = &self.state.threads[*index];
            thread.role == Role::StdSpawned
                || thread
                    .frames
                    .iter()
                    .any(|frame| frame.vars.iter().any(|(_, value)| value.has(DROPS)))
        };
        self.collects = !idle.is_empty()
            && (idle.iter().any(is_seen)
                || self
                    .state
                    .objects
                    .iter()
                    .flatten()
                    .any(|object| object.items.iter().any(|item| item.has(DROPS))));
        for &index in if self.collects { idle } else { &[] } {
            let thread = &self.state.threads[index];
            let mut live = thread
                .offers()
                .iter()
                .filter(|offer| self.readiness(offer) != Readiness::Dead)
                .peekable();
            let is_certain = live.peek().is_none() && !thread.is_task;
            if live.all(|offer| {
                !matches!(offer.want, Want::Lock(_) | Want::Join(_))
                    && self.other_holders(offer.want) == 0
            }) {
                let doubt = Grade::Doubtful(
                    "a waiting thread being ended because nobody else holds its channel",
                );
                self.add(index, Act::Collect, if is_certain { Grade::Sure } else { doubt });
            }
        }
    }
}

impl Move {
    /// What it does, if it is an offer that happens with no partner.
    pub fn lone_want(&self, state: &State) -> Option<Want> {
        let Act::Alone { offer, .. } = self.act else { return None };
        Some(state.threads[self.thread].offers()[offer].want)
    }

    pub fn threads(&self) -> Threads {
        match self.act {
            Act::Meet { receiver, .. } => 1 << self.thread | 1 << receiver,
            _ => 1 << self.thread,
        }
    }
}
