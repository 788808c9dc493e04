//! Follows the trace of a `deadlock` verdict on the machine, step by step.
//!
//! A trace replays if each of its synchronisations can be taken in its order, and the threads that
//! it says are stuck then wait at those lines until nothing can move.

use crate::check::{Failure, Kind, lower};
use crate::generate::Sample;
use crate::machine::{
    Data, Dropped, MAIN, Machine, Move, Offer, Scheduler, State, ThreadId, World,
};
use cml_analysis::anf::{FnId, FnKind, Loc, Program};
use cml_analysis::deadlock::{self, Action, Step, Thread, Trace};

/// A trace does not say which way it went at a branch on data, so several streams of data are tried.
const DATA_STREAMS: u64 = 400;

/// Fails, with how far it got, if the trace of `program`, which is the sample's, does not replay.
pub fn replay(sample: &Sample, program: &Program, trace: &Trace) -> Result<(), Failure> {
    let mut sample = sample.clone();
    if sample.library.is_some() {
        sample.statements = client(program, trace);
    }
    let runnable = lower(&sample.runnable())?.0;
    let machine = Machine::new(&runnable);
    let random = (0..DATA_STREAMS).map(|seed| Data::Random(fastrand::Rng::with_seed(seed)));
    let (last_line, mut furthest) = (sample.analysed().lines().count(), 0);
    for data in [Data::Written, Data::Inverted].into_iter().chain(random) {
        let mut follower = Follower {
            program,
            runnable: &runnable,
            trace,
            last_line,
            taken: 0,
            has_waited: false,
            stuck: false,
        };
        machine.run(&mut follower, data)?;
        if follower.stuck {
            return Ok(());
        }
        furthest = furthest.max(follower.taken);
    }
    let describe = |step: &Step| {
        format!("{:?} {:?} at line {}", step.thread, step.action, program.line(step.loc))
    };
    let steps: Vec<_> = trace.steps.iter().map(describe).collect();
    let waits: Vec<_> =
        trace.waits.iter().map(|wait| (wait.thread, program.line(wait.loc))).collect();
    Err(Kind::FalseTrace.with(format!(
        "the machine follows {furthest} of the steps {steps:#?} to the waits {waits:?}"
    )))
}

/// The method that a trace starts with, if it does not say how the library's value was made.
fn first_method(program: &Program, trace: &Trace) -> Option<FnId> {
    let Action::Call(function) = trace.steps.first()?.action else { return None };
    matches!(program.functions[function].kind, FnKind::Associated { takes_self: true, .. })
        .then_some(function)
}

/// A client of a generated library that makes the calls in the trace, each on its thread.
fn client(program: &Program, trace: &Trace) -> String {
    let mut client =
        "let api = std::sync::Arc::new(Api::open());\nlet mut callers = Vec::new();\n".to_owned();
    if let Some(method) = first_method(program, trace) {
        client += &format!("api.{}();\n", program.functions[method].name);
    }
    for thread in trace.threads.values() {
        if let Thread::Caller(function) = thread {
            let name = &program.functions[*function].name;
            client +=
                &format!("let own = api.clone();\ncallers.push(spawn(move || own.{name}()));\n");
        }
    }
    client + "for caller in callers { join(caller); }\n"
}

struct Follower<'a> {
    program: &'a Program,
    runnable: &'a Program,
    trace: &'a Trace,
    /// Where the block ends, and a library's client begins.
    last_line: usize,
    taken: usize,
    /// After the last step, all the trace's waits were reached together.
    has_waited: bool,
    stuck: bool,
}

impl Follower<'_> {
    /// The machine's thread for one of the trace's, once it exists.
    fn thread(&self, world: &World, thread: deadlock::ThreadId) -> Option<ThreadId> {
        // Threads are told apart by their parents, their lines, and then their order.
        let birth = |thread: &Thread| match *thread {
            Thread::Main => None,
            Thread::Spawned { parent, site } => Some((Some(parent), Some(self.program.line(site)))),
            Thread::Caller(_) => Some((None, None)),
        };
        let Some((parent, line)) = birth(&self.trace.threads[thread]) else { return Some(MAIN) };
        let earlier = self.trace.threads.iter().take_while(|(id, _)| *id != thread);
        let rank = earlier.filter(|(_, other)| birth(other) == Some((parent, line))).count();
        let parent = parent.map_or(Some(MAIN), |parent| self.thread(world, parent))?;
        let is_alike = |id: &ThreadId| {
            let thread = &world.threads[*id];
            let its_line = thread.origin.map(|loc| self.runnable.line(loc));
            thread.parent == Some(parent) && its_line.filter(|line| *line <= self.last_line) == line
        };
        (0..world.threads.len()).filter(is_alike).nth(rank)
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
            (Move::End(thread), _) => {
                matches!(step.action, Action::Collected | Action::Panic)
                    && is((thread, 0), step.thread, step.loc, None)
            }
            (Move::Commit(thread, index), None) if step.action != Action::Collected => {
                let offers = world.offers(thread);
                let gives_up = matches!(offers[index], Offer::Timeout | Offer::Default);
                // The checker has no offer for a `default` arm, but tells timeouts apart.
                let is_timeout = |arm: &usize| matches!(offers.get(*arm), Some(Offer::Timeout));
                let arm = step.arm.filter(|arm| !gives_up || is_timeout(arm));
                gives_up == matches!(step.action, Action::Timeout | Action::NotReady)
                    && is((thread, index), step.thread, step.loc, arm)
            }
            _ => false,
        }
    }

    /// Whether the step is the drop that a thread has stopped before.
    fn is_drop(&self, world: &World, dropped: Dropped, step: &Step) -> bool {
        match (dropped, step.action) {
            (Dropped::End(chan), Action::Close(object)) => {
                let made_at = self.runnable.sites[world.channels[chan].site].loc;
                self.runnable.line(made_at) == self.program.line(self.trace.objects[object].loc)
            }
            (Dropped::Share, Action::Touch(_)) => true,
            _ => false,
        }
    }

    /// Whether the move belongs to a value that the trace takes as outside code's, and so leaves out.
    fn is_outside(&self, world: &World, candidate: Move) -> bool {
        let steps = self.trace.steps.iter().filter(|step| is_synchronisation(step.action));
        let named = steps
            .flat_map(|step| [step.loc, step.partner.map_or(step.loc, |partner| partner.loc)])
            .chain(self.trace.waits.iter().map(|wait| wait.loc));
        let is_named = |thread| named.clone().any(|loc| self.waits_at(world, thread, loc));
        first_method(self.program, self.trace).is_some()
            && !candidate.threads().into_iter().any(is_named)
    }

    /// The move that brings a step nearer, if any does, and whether the step is then behind.
    /// A thread runs only when the trace names it, so that it drops nothing too early.
    fn towards(&self, world: &World, moves: &[Move], step: &Step) -> (Option<Move>, bool) {
        let run = |thread| moves.contains(&Move::Run(thread)).then_some(Move::Run(thread));
        let any_other = || {
            let runs = moves.iter().filter(|other| matches!(other, Move::Run(_)));
            runs.chain(moves.iter().filter(|other| self.is_outside(world, **other))).next().copied()
        };
        let Some(thread) = self.thread(world, step.thread) else { return (any_other(), false) };
        let taken = moves.iter().copied().find(|candidate| self.takes(world, *candidate, step));
        if is_synchronisation(step.action) {
            let partner = step.partner.and_then(|partner| self.thread(world, partner.thread));
            let nearer = || run(thread).or_else(|| run(partner?)).or_else(any_other);
            return (taken.or_else(nearer), taken.is_some());
        }
        match (&world.threads[thread].state, step.action) {
            (State::Dropping(dropped), _) if self.is_drop(world, *dropped, step) => {
                (run(thread), true)
            }
            (State::Ready(_), _)
            | (State::Dropping(_), Action::Finish)
            | (State::Dropping(Dropped::Share), Action::Close(_)) => (run(thread), false),
            _ => (taken.filter(|taken| matches!(taken, Move::End(_))), true),
        }
    }

    /// The other threads go on, but none of them may free one that the trace calls stuck.
    fn afterwards(&mut self, world: &World, moves: &[Move]) -> Option<Move> {
        if let Some(run) = moves.iter().find(|other| matches!(other, Move::Run(_))) {
            return Some(*run);
        }
        let stuck: Vec<_> =
            self.trace.waits.iter().filter_map(|wait| self.thread(world, wait.thread)).collect();
        let (ends, others): (Vec<Move>, Vec<Move>) =
            moves.iter().partition(|other| matches!(other, Move::End(_)));
        if let Some(outside) = others.iter().find(|other| self.is_outside(world, **other)) {
            return Some(*outside);
        }
        // Ending one wait may end others, though never the one that is reported.
        let kept = if self.has_waited { &stuck[..1] } else { &stuck };
        if others.iter().any(|other| other.threads().iter().any(|thread| kept.contains(thread))) {
            return None;
        }
        if let Some(other) = others.first() {
            return Some(*other);
        }
        let waits = |wait: &deadlock::Wait| {
            self.thread(world, wait.thread).is_some_and(|id| self.waits_at(world, id, wait.loc))
        };
        let (all_wait, first_waits) =
            (self.trace.waits.iter().all(waits), self.trace.waits.first().is_some_and(waits));
        self.has_waited |= all_wait && first_waits;
        let end = ends.into_iter().find(|end| self.has_waited && *end != Move::End(stuck[0]));
        self.stuck = end.is_none() && self.has_waited && first_waits && world.is_deadlocked();
        end
    }
}

impl Scheduler for Follower<'_> {
    fn pick(&mut self, world: &World, moves: &[Move]) -> Option<Move> {
        while let Some(step) = self.trace.steps.get(self.taken) {
            let (next, is_behind) = self.towards(world, moves, step);
            self.taken += usize::from(is_behind);
            if next.is_some() || !is_behind {
                return next;
            }
        }
        self.afterwards(world, moves)
    }

    fn at_rest(&mut self, world: &World) -> Option<ThreadId> {
        self.pick(world, &[]);
        None
    }
}

fn is_synchronisation(action: Action) -> bool {
    use Action::{Always, Closed, Collected, Join, Lock, NotReady, Recv, Send, Timeout};
    matches!(
        action,
        Send(_) | Recv(_) | Lock(_) | Join(_) | Closed(_) | Timeout | Always | NotReady | Collected
    )
}
