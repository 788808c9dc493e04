//! Explores the machine's states, tracking more data each time that a deadlock may be spurious.
//!
//! Invariant: a proof comes only from a pass that closed, in which nothing new was tracked and no
//! run was given up on.

mod expand;
mod graph;
mod judge;
mod reduce;
mod trace;

use super::machine::{Grain, Machine, Moves, Precision, Run, State, Threads, Visit};
use super::report::{Reason, Trace};
use crate::anf::FnId;
use graph::Graph;

/// The steps for one block. A step is about one instruction of the machine.
pub const BUDGET: usize = 600_000;

/// The search keeps much at first, and little if that is too slow.
const GRAINS: [Grain; 2] = [
    Grain { short_loop: 6, distinct_numbers: 4096, tracks_partners: true },
    Grain { short_loop: 1, distinct_numbers: 12, tracks_partners: false },
];

/// What is searched: a block's statements, or a library under its callers.
pub trait Subject {
    fn start(&mut self, machine: &mut Machine<'_>) -> Run<State>;

    fn is_library(&self) -> bool {
        false
    }

    /// What outside code may do next.
    fn visits(&mut self, _machine: &mut Machine<'_>, _state: &State) -> Vec<Visit> {
        Vec::new()
    }

    /// The threads whose moves are enough to make from a state, if not those of a stubborn set.
    fn focus(&self, _moves: &Moves<'_>) -> Option<Threads> {
        None
    }

    /// Whether no limit on callers hides one who could end a wait in this state.
    fn has_room(&self, _state: &State) -> bool {
        true
    }

    /// The search may stop as soon as it cannot be a proof.
    fn wants_only_proof(&self) -> bool {
        false
    }

    /// What a wait rests on, if something that may happen would end it.
    fn rescue(&self) -> &'static str {
        "the wait ends if a thread that waits on a channel that nobody else holds is ended first"
    }
}

pub struct Statements(pub FnId);

impl Subject for Statements {
    fn start(&mut self, machine: &mut Machine<'_>) -> Run<State> {
        machine.start(self.0)
    }
}

#[derive(Clone, Copy)]
struct Finding {
    vertex: usize,
    is_lock_cycle: bool,
    /// Nothing at all can happen to its threads afterwards.
    is_final: bool,
}

pub struct Suspect {
    pub trace: Trace,
    /// None if the deadlock is certain.
    pub doubt: Option<Reason>,
}

struct Pass {
    found: Option<Suspect>,
    /// A deadlock on a path that disagrees with forgotten data.
    suspect: Option<Suspect>,
    unknown: Option<Reason>,
    is_closed: bool,
    states: usize,
}

pub enum Outcome {
    Free,
    Found(Suspect),
    Unknown(Reason),
}

/// Searches until the machine has taken `steps` more steps. Adds the states that it visits to `states`.
pub fn search(
    machine: &mut Machine<'_>,
    subject: &mut dyn Subject,
    steps: usize,
    states: &mut usize,
) -> Outcome {
    let end = machine.steps + steps;
    let outcome = refine(machine, subject, steps, states);
    if !matches!(outcome, Outcome::Found(Suspect { doubt: Some(_), .. })) {
        return outcome;
    }
    // The guess may have been that two loops with one bound run different numbers of rounds.
    machine.paced_loops = machine.survey.loops_in_step().to_vec();
    let paced = (!machine.paced_loops.is_empty())
        .then(|| refine(machine, subject, end.saturating_sub(machine.steps), states));
    machine.paced_loops.clear();
    paced.filter(|paced| matches!(paced, Outcome::Free)).unwrap_or(outcome)
}

fn refine(
    machine: &mut Machine<'_>,
    subject: &mut dyn Subject,
    steps: usize,
    states: &mut usize,
) -> Outcome {
    let (end, mut suspect) = (machine.steps + steps, None);
    for (limit, grain) in [end - steps / 5, end].into_iter().zip(GRAINS) {
        (machine.precision, machine.step_limit) = (Precision::new(grain), limit);
        loop {
            machine.precision.begin_pass();
            machine.incomplete = None;
            let pass = Graph::new(machine, subject).explore();
            *states += pass.states;
            let is_stale = machine.precision.stale;
            match (pass.found, pass.unknown.or(machine.incomplete.take())) {
                (Some(found), _) if !is_stale => return Outcome::Found(found),
                (found, _) if is_stale => {
                    suspect = found.or(pass.suspect).map(unconfirmed).or(suspect)
                }
                (_, Some(reason)) => return Outcome::Unknown(reason),
                _ if pass.is_closed => return Outcome::Free,
                _ => {}
            }
            if !is_stale || machine.steps > limit {
                break;
            }
        }
    }
    let exhausted =
        Reason { text: "it has more states than the checker's budget allows".into(), loc: None };
    suspect.map_or(Outcome::Unknown(exhausted), Outcome::Found)
}

fn unconfirmed(found: Suspect) -> Suspect {
    let text = "it rests on data that the checker had no steps left to follow".into();
    Suspect { doubt: found.doubt.or(Some(Reason { text, loc: None })), ..found }
}
