//! Follows the trace of a `deadlock` verdict on the machine, step by step.
//!
//! A trace replays if each of its synchronisations can be taken in its order, and the threads that
//! it says are stuck then wait at those lines until nothing can move.

use crate::check::{Failure, lower};
use crate::generate::Sample;
use crate::machine::{Data, MAIN, Machine, Move, Offer, Scheduler, State, ThreadId, World};
use cml_analysis::anf::{Loc, Program};
use cml_analysis::deadlock::{self, Action, Step, Thread, Trace};

/// A trace does not say which way it went at a branch on data, so several streams of data are tried.
const DATA_STREAMS: u64 = 400;

/// Gives the reason if the trace of `program`, which is the sample's, does not replay.
pub fn replays(
    sample: &Sample,
    program: &Program,
    trace: &Trace,
) -> Result<Result<(), String>, Failure> {
    let mut sample = sample.clone();
    if sample.library.is_some() {
        sample.statements = client(program, trace);
    }
    let runnable = lower(&sample.runnable())?.0;
    let machine = Machine::new(&runnable);
    let random = (0..DATA_STREAMS).map(|seed| Data::Random(fastrand::Rng::with_seed(seed)));
    let mut furthest = 0;
    for data in [Data::Written, Data::Inverted].into_iter().chain(random) {
        let mut follower = Follower { program, runnable: &runnable, trace, taken: 0, stuck: false };
        machine.run(&mut follower, data)?;
        if follower.stuck {
            return Ok(Ok(()));
        }
        furthest = furthest.max(follower.taken);
    }
    let describe = |step: &Step| {
        format!("{:?} {:?} at line {}", step.thread, step.action, program.line(step.loc))
    };
    let steps: Vec<_> = trace.steps.iter().map(describe).collect();
    let waits: Vec<_> =
        trace.waits.iter().map(|wait| (wait.thread, program.line(wait.loc))).collect();
    Ok(Err(format!(
        "the machine follows {furthest} of the steps {steps:#?} to the waits {waits:?}"
    )))
}

/// A client of a generated library with one thread for each call in the trace.
fn client(program: &Program, trace: &Trace) -> String {
    let calls = trace.threads.values().filter_map(|thread| match thread {
        Thread::Caller(function) => program.functions[*function].name.rsplit("::").next(),
        _ => None,
    });
    let spawns = calls.map(|name| {
        format!("let own = api.clone();\ncallers.push(spawn(move || own.{name}()));\n")
    });
    let start = "let api = std::sync::Arc::new(Api::open());\nlet mut callers = Vec::new();\n";
    format!("{start}{}for caller in callers {{ join(caller); }}\n", spawns.collect::<String>())
}

struct Follower<'a> {
    program: &'a Program,
    runnable: &'a Program,
    trace: &'a Trace,
    taken: usize,
    stuck: bool,
}

impl Follower<'_> {
    /// The machine's thread for one of the trace's, once it exists.
    fn thread(&self, world: &World, thread: deadlock::ThreadId) -> Option<ThreadId> {
        let children = |parent| {
            (0..world.threads.len()).filter(move |id| world.threads[*id].parent == Some(parent))
        };
        match self.trace.threads[thread] {
            Thread::Main => Some(MAIN),
            Thread::Spawned { parent, nth, .. } => children(self.thread(world, parent)?).nth(nth),
            Thread::Caller(_) => {
                let earlier = self.trace.threads.iter().take_while(|(id, _)| *id != thread);
                let rank = earlier.filter(|(_, other)| matches!(other, Thread::Caller(_))).count();
                let library_end = self.program.spans.values().map(|span| span.end().line).max()?;
                let in_client = |id: &ThreadId| {
                    world.threads[*id]
                        .origin
                        .is_some_and(|loc| self.runnable.line(loc) > library_end)
                };
                children(MAIN).filter(in_client).nth(rank)
            }
        }
    }

    fn waits_at(&self, world: &World, thread: ThreadId, loc: Loc) -> bool {
        let thread = &world.threads[thread];
        let line = thread.at.map(|at| self.runnable.line(at));
        matches!(thread.state, State::Waiting { .. }) && line == Some(self.program.line(loc))
    }

    /// Whether a move is the trace's step.
    fn takes(&self, world: &World, candidate: Move, step: &Step) -> bool {
        let is = |(thread, offer), who, loc, arm: Option<usize>| {
            self.thread(world, who) == Some(thread)
                && self.waits_at(world, thread, loc)
                && arm.is_none_or(|arm| arm == offer)
        };
        match (candidate, step.partner) {
            (Move::Meet([sender, receiver]), Some(partner)) => {
                is(sender, step.thread, step.loc, step.arm)
                    && is(receiver, partner.thread, partner.loc, partner.arm)
            }
            (Move::Commit(thread, index), None) => {
                let gives_up =
                    matches!(world.offers(thread)[index], Offer::Timeout | Offer::Default);
                gives_up == matches!(step.action, Action::Timeout | Action::NotReady)
                    && is((thread, index), step.thread, step.loc, step.arm.filter(|_| !gives_up))
            }
            _ => false,
        }
    }
}

impl Scheduler for Follower<'_> {
    fn pick(&mut self, world: &World, moves: &[Move]) -> Option<Move> {
        let can_run = |thread| moves.contains(&Move::Run(thread)).then_some(Move::Run(thread));
        let any_run = || moves.iter().copied().find(|step| matches!(step, Move::Run(_)));
        while let Some(step) = self.trace.steps.get(self.taken) {
            // A thread runs only when the trace names it, so that it closes no channel too early.
            for who in [Some(step.thread), step.partner.map(|partner| partner.thread)]
                .into_iter()
                .flatten()
            {
                match self.thread(world, who).map(can_run) {
                    None => return can_run(MAIN).or_else(any_run),
                    Some(Some(run)) => return Some(run),
                    Some(None) => {}
                }
            }
            if is_synchronisation(step.action) {
                let taken =
                    moves.iter().copied().find(|candidate| self.takes(world, *candidate, step));
                self.taken += usize::from(taken.is_some());
                return taken.or_else(any_run);
            }
            self.taken += 1;
        }
        // The other threads go on, but none of them may free one that the trace calls stuck.
        let is_stuck = |thread| {
            self.trace.waits.iter().any(|wait| self.thread(world, wait.thread) == Some(thread))
        };
        let frees = moves.iter().any(|step| step.threads().into_iter().any(is_stuck));
        any_run().or(moves.first().copied().filter(|_| !frees))
    }

    fn at_rest(&mut self, world: &World) -> Option<ThreadId> {
        let rest = &self.trace.steps[self.taken..];
        self.taken += rest.iter().take_while(|step| !is_synchronisation(step.action)).count();
        let all_wait = self.trace.waits.iter().all(|wait| {
            self.thread(world, wait.thread)
                .is_some_and(|thread| self.waits_at(world, thread, wait.loc))
        });
        self.stuck = self.taken == self.trace.steps.len() && all_wait && world.is_deadlocked();
        None
    }
}

fn is_synchronisation(action: Action) -> bool {
    use Action::{Always, Closed, Join, Lock, NotReady, Recv, Send, Timeout};
    matches!(
        action,
        Send(_) | Recv(_) | Lock(_) | Join(_) | Closed(_) | Timeout | Always | NotReady
    )
}
