//! The steps that the pool of threads can take, and what each does to the world.

use super::Cause;
use super::value::Value;
use super::world::{ChanId, Commit, MAIN, Offer, State, ThreadId, World};
use cml_analysis::topology::Side;

/// One step of the pool.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Move {
    /// The thread runs until it next waits, or is about to drop what others can miss.
    Run(ThreadId),
    /// This offer of the thread's commits with no partner.
    Commit(ThreadId, usize),
    /// A sender's offer meets a receiver's.
    Meet([(ThreadId, usize); 2]),
    /// None of a spawned thread's offers can ever commit, so it unwinds.
    End(ThreadId),
}

impl Move {
    pub fn threads(self) -> [ThreadId; 2] {
        match self {
            Self::Run(thread) | Self::Commit(thread, _) | Self::End(thread) => [thread; 2],
            Self::Meet(pair) => pair.map(|(thread, _)| thread),
        }
    }
}

impl World {
    fn is_gone(&self, chan: ChanId, side: Side) -> bool {
        self.channels[chan].sides[side as usize].ends == Some(0)
    }

    /// Whether the thread waits, and only for what is gone.
    pub fn waits_in_vain(&self, thread: ThreadId) -> bool {
        let is_dead = |offer: &Offer| match *offer {
            Offer::Exchange { chan, side, .. } => {
                self.is_gone(chan, side.opposite()) && !self.is_ready(thread, offer)
            }
            Offer::Join(other) => {
                matches!(self.threads[other].state, State::Done(Err(Cause::Abandoned)))
            }
            _ => false,
        };
        matches!(&self.threads[thread].state, State::Waiting { offers, .. } if offers.iter().all(is_dead))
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
            Offer::Join(other) => {
                matches!(&self.threads[other].state, State::Done(result) if !matches!(result, Err(Cause::Abandoned)))
            }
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
            let (offers, ranks) = match &thread.state {
                State::Waiting { offers, ranks } => (offers, ranks),
                State::Ready(_) | State::Dropping(_) => {
                    moves.push(Move::Run(id));
                    continue;
                }
                State::Done(_) => continue,
            };
            if thread.ends_by.is_some() && self.waits_in_vain(id) {
                moves.push(Move::End(id));
            }
            // A thread that has run to its end may still be about to report it.
            let is_certain =
                |offer: &Offer| !matches!(offer, Offer::Join(_)) && self.is_ready(id, offer);
            let certain = offers.iter().position(is_certain);
            let waits = !offers.iter().any(|offer| matches!(offer, Offer::Default));
            for (index, offer) in offers.iter().enumerate() {
                if certain.is_some_and(|certain| ranks[certain] < ranks[index]) {
                    break;
                } else if self.is_ready(id, offer) {
                    moves.push(Move::Commit(id, index));
                } else if let Some((chan, side)) = offer.attempt() {
                    if self.channels[chan].capacity == 0 {
                        unmet.push((chan, side, waits, (id, index)));
                    }
                } else if matches!(offer, Offer::Timeout | Offer::Default) && certain.is_none() {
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

    /// Unwinds a thread from its wait. It is not ended a second time, should a destructor wait.
    pub fn end(&mut self, thread: ThreadId) {
        let cause = self.threads[thread].ends_by.take().unwrap_or(Cause::Abandoned);
        self.wake(thread, Err(cause));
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
