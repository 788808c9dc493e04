//! The partial-order reduction: in each state, only the moves of a *stubborn* set of threads are
//! tried, one that nothing the other threads do can enable, disable or fail to commute with.
//!
//! That needs each thread's behaviour: what it may yet do, and to which objects. Behaviours are
//! learned during the search, as automata over the points where threads pause. Invariant: the
//! search ends only when every state has been reduced under the final automata. A run that did
//! something not yet learned would, up to that point, be a reordering of one that was searched.

use crate::deadlock::machine::*;
use std::collections::BTreeSet;
use std::rc::Rc;

/// The ways to use an object, as bits.
type Uses = u8;
const SENDS: Uses = 1;
const RECEIVES: Uses = 2;
/// It can tell that an event is not ready.
const PROBES: Uses = 4;
const DROPS_SENDER: Uses = 8;
const DROPS_RECEIVER: Uses = 16;
const LOCKS: Uses = 32;
/// It locks, and then either keeps the lock past its move or changes what the lock guards.
const CHANGES: Uses = 64;

/// How far what is learned spreads at once. The rest waits, so a long block is not quadratic.
const NEARBY: usize = 8;

/// For each way to use an object, the sites of the objects that are so used.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Footprint([Sites; 7]);

impl Footprint {
    fn add(&mut self, uses: Uses, site: usize) {
        for way in 0..self.0.len() {
            if uses & 1 << way != 0 {
                self.0[way] |= site_bit(site);
            }
        }
    }

    /// Whether it grew.
    fn include(&mut self, other: &Self) -> bool {
        let (before, mut way) = (*self, 0);
        while way < self.0.len() {
            self.0[way] |= other.0[way];
            way += 1;
        }
        *self != before
    }

    fn has(&self, mut uses: Uses, site: Sites) -> bool {
        while uses != 0 && self.0[uses.trailing_zeros() as usize] & site == 0 {
            uses &= uses - 1;
        }
        uses != 0
    }
}

#[derive(Clone, Default)]
struct Point {
    before: Vec<usize>,
    /// What a thread does from here on, with the threads that it spawns.
    future: Footprint,
    changes: bool,
}

#[derive(Default)]
pub struct Behaviours {
    points: Vec<Point>,
    /// The points whose futures have grown since they were passed back.
    grown: BTreeSet<usize>,
    passed: Sites,
    /// It grows whenever something is learned.
    pub version: usize,
}

fn probes(thread: &Thread) -> bool {
    let Pause::Sync(offers, patience) = &thread.pause else { return false };
    *patience != Patience::Wait
        || offers.iter().any(|offer| offer.rank > 0 || offer.want == Want::Timeout)
}

impl Behaviours {
    /// Learns from the move that the machine has just made, which led to `state`.
    pub fn learn(&mut self, machine: &mut Machine<'_>, state: &State) {
        self.version +=
            usize::from(std::mem::replace(&mut self.passed, machine.passed) != machine.passed);
        for (from, thread) in machine.trail.as_slice() {
            if self.points.len() <= thread.point.max(*from) {
                self.points.resize(thread.point.max(*from) + 1, Point::default());
            }
            if !state.threads.iter().any(|paused| Rc::ptr_eq(paused, thread)) {
                continue;
            }
            let mut now = Footprint::default();
            let probes = if probes(thread) { PROBES } else { 0 };
            for offer in thread.offers() {
                let uses = match offer.want {
                    Want::Send(_) => SENDS | probes,
                    Want::Recv(_) => RECEIVES | probes,
                    Want::DropSender(_) => DROPS_SENDER,
                    Want::DropReceiver(_) | Want::DropCounted(_) => DROPS_RECEIVER,
                    Want::Lock(_) => LOCKS,
                    _ => probes,
                };
                offer
                    .want
                    .slot()
                    .into_iter()
                    .for_each(|slot| now.add(uses, state.object(slot).site));
            }
            self.extend(thread.point, now);
            // Any thread of the move may have let go of what a cleanup drops.
            let sources = machine
                .trail
                .iter()
                .map(|(its, _)| *its)
                .filter(|its| its == from || thread.role == Role::Cleanup);
            for from in sources {
                if from < self.points.len() && !self.points[thread.point].before.contains(&from) {
                    self.points[thread.point].before.push(from);
                    self.extend(from, self.points[thread.point].future);
                }
            }
        }
        machine.steps += self.spread(NEARBY);
    }

    /// The thread at this point took a lock of this site, and did not leave it as it was.
    pub fn learn_change(&mut self, point: usize, site: usize) {
        let mut change = Footprint::default();
        change.add(CHANGES, site);
        self.version += usize::from(!std::mem::replace(&mut self.points[point].changes, true));
        self.extend(point, change);
    }

    fn extend(&mut self, point: usize, footprint: Footprint) {
        if self.points[point].future.include(&footprint) {
            self.version += 1;
            self.grown.insert(point);
        }
    }

    /// Passes what is new back to earlier points, latest first. Gives the steps that it took.
    pub fn spread(&mut self, most_points: usize) -> usize {
        let mut steps = 0;
        while steps < most_points
            && let Some(point) = self.grown.pop_last()
        {
            steps += 1;
            for index in 0..self.points[point].before.len() {
                self.extend(self.points[point].before[index], self.points[point].future);
            }
        }
        2 * steps
    }
}

/// Finds stubborn sets in one state.
pub struct Reduction<'a> {
    behaviours: &'a Behaviours,
    moves: &'a Moves<'a>,
    needs: Vec<Option<Threads>>,
    users: Vec<(Uses, usize, Threads)>,
    pub steps: usize,
}

impl<'a> Reduction<'a> {
    pub fn new(behaviours: &'a Behaviours, moves: &'a Moves<'a>) -> Self {
        Self {
            behaviours,
            moves,
            needs: vec![None; moves.state.threads.len()],
            users: Vec::new(),
            steps: 0,
        }
    }

    /// The least stubborn set that holds this thread.
    pub fn around(&mut self, seed: usize) -> Threads {
        let (mut set, mut done): (Threads, Threads) = (1 << seed, 0);
        while set != done {
            let next = (set & !done).trailing_zeros() as usize;
            done |= 1 << next;
            let needs = self.needs[next].unwrap_or_else(|| self.needed_by(next));
            self.needs[next] = Some(needs);
            set |= needs;
        }
        set
    }

    fn needed_by(&mut self, index: usize) -> Threads {
        let state = self.moves.state;
        let thread = &state.threads[index];
        let only = |thread: Option<usize>| thread.map(|thread| 1 << thread);
        let mut needs = 0;
        for offer in thread.offers() {
            let (Some(slot), is_ready) = (offer.want.slot(), self.moves.is_ready(offer)) else {
                continue;
            };
            self.steps += 1;
            let rivals = match offer.want {
                Want::Send(_) if is_ready => SENDS | PROBES | DROPS_RECEIVER,
                Want::Send(_) => RECEIVES | DROPS_RECEIVER,
                Want::Recv(_) if is_ready => RECEIVES | PROBES,
                Want::Recv(_) => SENDS | DROPS_SENDER,
                Want::SendersGone(_) if !is_ready => DROPS_SENDER | RECEIVES,
                Want::ReceiversGone(_) if !is_ready => DROPS_RECEIVER,
                Want::DropSender(_) => PROBES,
                // Whoever drops the last `Receiver` drops its messages.
                Want::DropReceiver(_)
                    if state.object(slot).items.iter().any(|item| item.has(DROPS)) =>
                {
                    SENDS | PROBES | DROPS_RECEIVER
                }
                Want::DropReceiver(_) => SENDS | PROBES,
                Want::DropCounted(_) => DROPS_RECEIVER,
                Want::Lock(_) if !is_ready => {
                    needs |= only(state.holder(slot)).unwrap_or_else(|| self.moves.reach()[slot]);
                    continue;
                }
                Want::Lock(_) if self.behaviours.points[thread.point].changes => LOCKS,
                Want::Lock(_) => CHANGES,
                Want::Join(_) => {
                    needs |= only(state.poster(slot)).unwrap_or(0);
                    continue;
                }
                _ => continue,
            };
            let mut rivals = self.may_use(rivals, slot);
            // While one holder of the channel stays put, the thread cannot be collected.
            if self.moves.collects && !is_ready {
                let holders = self.moves.other_holders(offer.want);
                rivals |= if holders & rivals == 0 { holders & holders.wrapping_neg() } else { 0 };
            }
            needs |= rivals;
        }
        needs
    }

    /// Threads without one of which nobody can use the object in one of these ways.
    fn may_use(&mut self, uses: Uses, slot: Slot) -> Threads {
        let state = self.moves.state;
        let (site, bit) = (state.object(slot).site, site_bit(state.object(slot).site));
        let known =
            self.users.iter().find(|known| (known.0, known.1) == (uses, site)).map(|known| known.2);
        let users = known.unwrap_or_else(|| {
            let mut users = 0;
            for (index, thread) in state.threads.iter().enumerate() {
                users |= Threads::from(self.behaviours.points[thread.point].future.has(uses, bit))
                    << index;
            }
            self.steps += state.threads.len() / 4;
            self.users.push((uses, site, users));
            users
        });
        if self.behaviours.passed & bit == 0 {
            return self.equipped(users & self.moves.reach()[slot], uses, slot);
        }
        if users.count_ones() <= 1 {
            return users;
        }
        let holders = self.moves.reach()[slot];
        if users.count_ones() <= holders.count_ones() { users } else { holders }
    }

    /// Leaves out the holders that have only the wrong end of a split channel.
    fn equipped(&self, holders: Threads, uses: Uses, slot: Slot) -> Threads {
        let (mut left, mut equipped) = (holders, holders);
        while left != 0 {
            let index = left.trailing_zeros() as usize;
            left &= left - 1;
            let thread = &self.moves.state.threads[index];
            let can = thread.shape.ends.iter().filter(|(_, its)| *its == slot).fold(
                0,
                |can, (end, _)| {
                    can | PROBES
                        | if *end == Handle::Sender {
                            SENDS | DROPS_SENDER
                        } else {
                            RECEIVES | DROPS_RECEIVER
                        }
                },
            );
            let future = &self.behaviours.points[thread.point].future;
            if can != 0 && !future.has(uses & can, site_bit(self.moves.state.object(slot).site)) {
                equipped &= !(1 << index);
            }
        }
        equipped
    }
}
