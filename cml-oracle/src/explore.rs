//! Runs a program under many schedules and data, and keeps the worst that each channel sees.
//!
//! Two attempts overlap most easily if neither returns. So most runs pick one side of one site, and
//! keep each thread that has committed there from returning while any other step can be taken.

use crate::machine::{Data, Fault, MAIN, Machine, Move, Offer, Scheduler, State, ThreadId, World};
use cml_analysis::anf::{Loc, SiteId};
use cml_analysis::arena::Arena;
use cml_analysis::topology::{Side, Topology, Usage};
use std::collections::BTreeSet;

/// What all the runs of a program showed.
pub struct Observation {
    /// `None` for a site that no run reached.
    pub sites: Arena<SiteId, Option<Seen>>,
    /// The threads that wait in some deadlocked state, by where they wait.
    pub deadlock: Option<Vec<Loc>>,
    /// The totals passed to `note`. `None` for a run whose statements did not reach their end.
    pub results: BTreeSet<Option<i128>>,
}

/// The most general use of any one channel of a site, for each side, with two attempts that show it.
#[derive(Clone, Copy)]
pub struct Seen(pub [(Usage, Option<[Loc; 2]>); 2]);

impl Seen {
    pub fn topology(&self) -> Topology {
        Topology::cheapest(self.0[Side::Send as usize].0, self.0[Side::Recv as usize].0)
    }
}

/// Makes `runs` runs, and a few more for each side that is used again but not yet seen to overlap.
pub(crate) fn explore(
    machine: &Machine<'_>,
    runs: usize,
    coins: Coins,
) -> Result<Observation, Fault> {
    let mut rng = fastrand::Rng::with_seed(0);
    let sites = machine.program().sites.map(|_| None);
    let mut observation = Observation { sites, deadlock: None, results: BTreeSet::new() };
    let mut run = |observation: &mut Observation, held| {
        let data = match coins {
            Coins::Written => Data::Written,
            Coins::Tossed => Data::Random(rng.fork()),
        };
        let mut scheduler = Random::new(rng.fork(), held);
        let world = machine.run(&mut scheduler, data)?;
        observation.record(&world, scheduler.deadlock);
        Ok(())
    };
    for _ in 0..runs {
        run(&mut observation, None)?;
    }
    for _ in 0..runs.div_ceil(3) {
        for (site, side) in observation.ordered_sides() {
            run(&mut observation, Some((site, side)))?;
        }
    }
    Ok(observation)
}

#[derive(Clone, Copy)]
pub enum Coins {
    /// Each `coin` gives its argument, as it does when compiled.
    Written,
    Tossed,
}

impl Observation {
    fn record(&mut self, world: &World, deadlock: Option<Vec<Loc>>) {
        for channel in &world.channels {
            let seen = self.sites[channel.site].get_or_insert(Seen([(Usage::Once, None); 2]));
            for (worst, traffic) in seen.0.iter_mut().zip(&channel.sides) {
                if traffic.usage() > worst.0 {
                    *worst = (traffic.usage(), traffic.rivals);
                }
            }
        }
        let finished =
            deadlock.is_none() && matches!(world.threads[MAIN].state, State::Done(Ok(_)));
        self.results.insert(finished.then_some(world.tally));
        self.deadlock = self.deadlock.take().or(deadlock);
    }

    fn ordered_sides(&self) -> Vec<(SiteId, Side)> {
        let sides = self.sites.ids().flat_map(|site| Side::BOTH.map(|side| (site, side)));
        sides
            .filter(|(site, side)| {
                self.sites[*site].is_some_and(|seen| seen.0[*side as usize].0 == Usage::Ordered)
            })
            .collect()
    }
}

/// Gives each thread a speed at random, so that some runs starve a thread and others a timer.
struct Random {
    rng: fastrand::Rng,
    speeds: Vec<u64>,
    timer_speed: u64,
    held: Option<(SiteId, Side)>,
    ends_waits: bool,
    has_rested: bool,
    deadlock: Option<Vec<Loc>>,
}

fn speed(rng: &mut fastrand::Rng) -> u64 {
    1 << (4 * rng.u32(..3))
}

impl Random {
    fn new(mut rng: fastrand::Rng, held: Option<(SiteId, Side)>) -> Self {
        let (timer_speed, ends_waits) = (speed(&mut rng), rng.bool());
        Self {
            rng,
            speeds: Vec::new(),
            timer_speed,
            held,
            ends_waits,
            has_rested: false,
            deadlock: None,
        }
    }

    fn weight(&self, world: &World, step: Move) -> u64 {
        let [first, second] = step.threads().map(|thread| self.speeds[thread]);
        let is_held =
            |&(chan, side): &(usize, Side)| self.held == Some((world.channels[chan].site, side));
        match step {
            Move::Run(thread) if world.threads[thread].attempts.iter().any(is_held) => 1,
            Move::Commit(thread, offer) => match world.offers(thread)[offer] {
                Offer::Timeout | Offer::Default => self.timer_speed << 16,
                _ => first << 16,
            },
            _ => first.min(second) << 16,
        }
    }
}

impl Scheduler for Random {
    fn pick(&mut self, world: &World, moves: &[Move]) -> Option<Move> {
        self.speeds.resize_with(world.threads.len(), || speed(&mut self.rng));
        let total = moves.iter().map(|step| self.weight(world, *step)).sum::<u64>();
        let (target, mut passed) = (self.rng.u64(..total), 0);
        moves.iter().copied().find(|step| {
            passed += self.weight(world, *step);
            passed > target
        })
    }

    /// Ending a wait runs destructors, which may use channels. A deadlock is judged before that.
    fn at_rest(&mut self, world: &World) -> Option<ThreadId> {
        let waiting = || {
            (0..world.threads.len())
                .filter(|id| matches!(world.threads[*id].state, State::Waiting { .. }))
        };
        if !std::mem::replace(&mut self.has_rested, true) && world.is_deadlocked() {
            self.deadlock = Some(waiting().filter_map(|id| world.threads[id].at).collect());
        }
        let may_be_ended = |id: &ThreadId| {
            world.waits_in_vain(*id)
                || world.offers(*id).iter().all(|offer| offer.attempt().is_some())
        };
        let candidates: Vec<_> = waiting().filter(may_be_ended).collect();
        self.rng.choice(candidates).filter(|_| self.ends_waits)
    }
}
