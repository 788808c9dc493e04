//! One pass of the search: the graph of states at one precision.

use super::reduce::Behaviours;
use super::{Finding, Pass, Subject};
use crate::deadlock::machine::*;
use crate::deadlock::report::Reason;
use rustc_hash::FxHashMap;
use std::collections::VecDeque;
use std::rc::Rc;

const MAX_GUESSED_THREADS: usize = 4;

pub struct Vertex {
    pub state: Rc<State>,
    /// How it was first reached.
    pub parent: usize,
    pub notes: Vec<Note>,
    /// The forgotten data that this path disagrees with, so that it may be no run at all.
    pub contrary: Origins,
    /// The forgotten data that has decided the rounds of its loops, rightly or not.
    loops: Origins,
    pub guess: Option<Rc<Reason>>,
    /// It guesses more than data, so no data need make it a run.
    pub is_doubted: bool,
    /// The threads that this path has spawned in loops whose length is a guess.
    guessed_threads: usize,
    /// The moves not made yet, once it has been visited.
    pub untried: Option<Vec<Move>>,
    pub visits: Vec<Visit>,
    pub edges: Vec<Edge>,
    /// The version of the behaviours under which it was last reduced.
    pub version: usize,
}

#[derive(Clone, Copy)]
pub struct Edge {
    /// None if the run ends or is not followed.
    pub to: Option<usize>,
    pub grade: Grade,
    /// What it guesses, other than the way at a fork.
    pub doubt: Option<&'static str>,
    /// A thread that must not wait for ever takes part.
    pub is_watched: bool,
    /// It is one way of an internal choice.
    pub fork: Option<Fork>,
    pub ends_loop: bool,
    /// By this way a watched thread fails an assertion, which no run that matters does.
    pub panics: bool,
}

impl Vertex {
    pub fn is_full(&self) -> bool {
        self.untried.as_ref().is_some_and(Vec::is_empty)
    }

    pub fn watched(&self) -> usize {
        self.state.threads.iter().filter(|thread| thread.is_watched()).count()
    }
}

pub struct Graph<'a, 'p> {
    pub machine: &'a mut Machine<'p>,
    pub subject: &'a mut dyn Subject,
    pub vertices: Vec<Vertex>,
    pub findings: Vec<Finding>,
    pub unknown: Option<Reason>,
    /// A finding that may be spurious, which ends the pass.
    pub suspect: Option<Finding>,
    /// Every state has been expanded as far as it needs to be.
    pub is_closed: bool,
    pub is_over: bool,
    numbers: FxHashMap<Key, usize>,
    pending: VecDeque<usize>,
    pub behaviours: Behaviours,
    largest_real: usize,
    began: usize,
    /// The step at which to stop, once there is little more to learn.
    deadline: usize,
}

/// A move that has been made.
pub struct Made {
    pub edge: Edge,
    pub result: Run<State>,
    notes: Vec<Note>,
    contrary: Origins,
}

impl<'a, 'p> Graph<'a, 'p> {
    pub fn new(machine: &'a mut Machine<'p>, subject: &'a mut dyn Subject) -> Self {
        Self {
            began: machine.steps,
            deadline: machine.step_limit,
            machine,
            subject,
            vertices: Vec::new(),
            findings: Vec::new(),
            unknown: None,
            suspect: None,
            is_closed: false,
            is_over: false,
            numbers: FxHashMap::default(),
            pending: VecDeque::new(),
            behaviours: Behaviours::default(),
            largest_real: 0,
        }
    }

    pub fn explore(mut self) -> Pass {
        let start = self.subject.start(self.machine);
        let doubt = Note::guess_in(&self.machine.notes);
        let edge = Edge {
            to: None,
            grade: Grade::Sure,
            doubt,
            is_watched: false,
            fork: None,
            ends_loop: false,
            panics: false,
        };
        let made = self.made(edge, start, 0);
        self.arrive(None, made, doubt.map(|about| Rc::new(Reason::guess(about, None))), true);
        while !self.should_stop() && !self.is_closed {
            match self.pending.pop_front() {
                Some(next) => self.expand(next, false),
                None => {
                    self.is_closed =
                        !self.reduce_again() && !self.look_at_cycles() && !self.should_stop()
                }
            }
        }
        self.conclude()
    }

    pub fn should_stop(&mut self) -> bool {
        // A stale pass goes on a little, to find more to track at once.
        if self.machine.precision.stale {
            self.hurry(self.machine.steps - self.began + 200);
        }
        let is_pointless = self.machine.incomplete.is_some() && self.subject.wants_only_proof();
        self.is_over || is_pointless || self.machine.steps > self.deadline
    }

    fn hurry(&mut self, steps: usize) {
        self.deadline = self.deadline.min(self.machine.steps + steps);
    }

    /// There will be no proof. It is worth a little more to look for a certain deadlock.
    fn lose_proof(&mut self) {
        self.is_over |= self.subject.wants_only_proof();
        self.hurry(super::BUDGET / 12);
    }

    /// Whether any state needed more moves under what has been learned since it was reduced.
    fn reduce_again(&mut self) -> bool {
        self.machine.steps += self.behaviours.spread(usize::MAX);
        let version = self.behaviours.version;
        for index in 0..self.vertices.len() {
            if self.vertices[index].version != self.behaviours.version
                && !self.vertices[index].is_full()
                && !self.should_stop()
            {
                self.expand(index, false);
            }
        }
        !self.pending.is_empty() || version != self.behaviours.version
    }

    pub fn made(&mut self, edge: Edge, result: Run<State>, contrary: Origins) -> Made {
        if let (Ok(state), false) = (&result, self.subject.is_library()) {
            self.behaviours.learn(self.machine, state);
        }
        Made { edge, result, notes: std::mem::take(&mut self.machine.notes), contrary }
    }

    pub fn arrive(
        &mut self,
        from: Option<usize>,
        made: Made,
        guess: Option<Rc<Reason>>,
        is_urgent: bool,
    ) {
        let Made { mut edge, mut result, notes, mut contrary } = made;
        let parent = from.map(|from| &self.vertices[from]);
        contrary |= parent.map_or(0, |parent| parent.contrary);
        let guess = parent.and_then(|parent| parent.guess.clone()).or(guess);
        let is_doubted = edge.doubt.is_some() || parent.is_some_and(|parent| parent.is_doubted);
        let rounds = edge.fork.filter(|fork| matches!(fork.about, About::Rounds | About::While));
        let loops = parent.map_or(0, |parent| parent.loops) | rounds.map_or(0, |fork| fork.origins);
        let mut guessed_threads = parent.map_or(0, |parent| parent.guessed_threads);
        let is_guessed_round =
            edge.fork.is_some_and(|fork| fork.about == About::Rounds && fork.origins == 0);
        if let (Ok(state), Some(parent), true) =
            (&result, parent, is_guessed_round && !edge.ends_loop)
        {
            guessed_threads += usize::from(state.threads_made > parent.state.threads_made);
        }
        if guessed_threads > MAX_GUESSED_THREADS {
            let loc = guess.as_ref().and_then(|guess| guess.loc);
            result = Err(Stop::Unknown(Reason {
                text: "it is not known how many threads a loop spawns".into(),
                loc,
            }));
        }
        match result {
            Ok(state) => {
                let key = state.key();
                self.machine.steps += 6 + key.len() / 3;
                let index = *self.numbers.entry(key).or_insert(self.vertices.len());
                edge.to = Some(index);
                // A state that has only been guessed at so far takes a better path as its own.
                let is_better = |known: &Vertex| {
                    known.untried.is_none()
                        && known.edges.is_empty()
                        && (guess.is_some(), is_doubted) < (known.guess.is_some(), known.is_doubted)
                        && contrary == 0
                };
                if self.vertices.get(index).is_none_or(is_better) {
                    self.watch_growth(&state, contrary);
                    let vertex = Vertex {
                        state: Rc::new(state),
                        parent: from.unwrap_or(0),
                        notes,
                        contrary,
                        loops,
                        guess,
                        is_doubted,
                        guessed_threads,
                        untried: None,
                        visits: Vec::new(),
                        edges: Vec::new(),
                        version: 0,
                    };
                    match self.vertices.get_mut(index) {
                        Some(known) => *known = vertex,
                        None => self.vertices.push(vertex),
                    }
                    if is_urgent {
                        self.pending.push_front(index)
                    } else {
                        self.pending.push_back(index)
                    }
                }
            }
            Err(Stop::Infeasible) => return,
            Err(Stop::OutOfSteps) => self.is_over = true,
            Err(Stop::Unknown(reason)) => {
                self.is_over |=
                    self.machine.precision.refine(contrary) || self.machine.precision.stale;
                self.unknown.get_or_insert(reason);
                self.lose_proof();
            }
            Err(_) => {}
        }
        from.into_iter().for_each(|from| self.vertices[from].edges.push(edge));
    }

    /// A path that is no run, and builds far more than any run has, is not worth following.
    fn watch_growth(&mut self, state: &State, contrary: Origins) {
        let (size, doubts) = (state.size(), contrary & !self.machine.precision.idle);
        if doubts == 0 {
            self.largest_real = self.largest_real.max(size);
        } else if size > 2 * self.largest_real + 100 {
            self.is_over |= self.machine.precision.track(doubts);
        }
    }

    pub fn found(&mut self, finding: Finding) {
        let vertex = &self.vertices[finding.vertex];
        if vertex.contrary != 0 {
            let precision = &mut self.machine.precision;
            precision.refine(vertex.contrary);
            // If one loop's count matters, so most likely does that of its partner.
            precision.track(if precision.grain.tracks_partners {
                vertex.loops & !precision.idle
            } else {
                0
            });
            // A lock cycle gets a warning, so it must not rest on a branch that is known not to be taken.
            let is_plausible = !finding.is_lock_cycle || vertex.contrary & !vertex.loops == 0;
            (self.suspect, self.is_over) = (is_plausible.then_some(finding), true);
            return;
        }
        self.is_over |= finding.is_final
            && vertex.guess.is_none()
            && (finding.is_lock_cycle || !self.subject.is_library());
        self.findings.push(finding);
        self.lose_proof();
    }
}
