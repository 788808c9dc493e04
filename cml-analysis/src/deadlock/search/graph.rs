//! One pass of the search: the graph of states at one precision.

use super::reduce::{Behaviours, Reduction};
use super::{Finding, Pass, Subject, trace};
use crate::deadlock::machine::*;
use crate::deadlock::report::{Action, Reason};
use rustc_hash::FxHashMap;
use std::collections::VecDeque;
use std::rc::Rc;

/// How far back a state is compared with those before it, to notice a cycle at once.
const LOOK_BACK: usize = 32;

pub struct Vertex {
    pub state: Rc<State>,
    /// How it was first reached.
    pub parent: usize,
    pub notes: Vec<Note>,
    /// The forgotten data that this path disagrees with, so that it may be no run at all.
    pub contrary: Origins,
    pub guess: Option<Rc<Reason>>,
    /// The moves not made yet, once it has been visited.
    pub untried: Option<Vec<Move>>,
    pub edges: Vec<Edge>,
    /// The version of the behaviours under which it was last reduced.
    version: usize,
}

#[derive(Clone, Copy)]
pub struct Edge {
    /// None if the run ends or is not followed.
    pub to: Option<usize>,
    pub grade: Grade,
    /// A thread that must not wait for ever takes part.
    pub is_watched: bool,
    /// It is one way of an internal choice.
    pub fork: Option<Fork>,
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
    behaviours: Behaviours,
    largest_real: usize,
    began: usize,
    /// The step at which to stop, once there is little more to learn.
    deadline: usize,
}

/// A move that has been made.
struct Made {
    edge: Edge,
    result: Run<State>,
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
        let edge =
            Edge { to: None, grade: Grade::Sure, is_watched: false, fork: None, panics: false };
        let made = self.made(edge, start, 0);
        self.arrive(None, made, None, true);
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
        self.is_over || self.machine.steps > self.deadline
    }

    fn hurry(&mut self, steps: usize) {
        self.deadline = self.deadline.min(self.machine.steps + steps);
    }

    /// There will be no proof. It is worth a little more to look for a certain deadlock.
    fn lose_proof(&mut self) {
        self.is_over |= self.subject.wants_only_proof();
        self.hurry(super::BUDGET / 8);
    }

    /// Whether any state needed more moves under what has been learned since it was reduced.
    fn reduce_again(&mut self) -> bool {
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

    /// Makes the moves of a stubborn set. `widen`: of one that has not been tried yet.
    pub fn expand(&mut self, index: usize, widen: bool) {
        let state = Rc::clone(&self.vertices[index].state);
        let mut moves = Moves::new(&state, self.machine.callers.relaxed);
        self.machine.steps += 4 + state.threads.len() + moves.all.len() / 2;
        let is_new = self.vertices[index].untried.is_none();
        self.drop_twins(&mut moves);
        let mut untried = match self.vertices[index].untried.take() {
            Some(untried) => untried,
            None => self.first_visit(index, &moves),
        };
        self.vertices[index].version = self.behaviours.version;
        let set = self.stubborn_set(&moves, &untried, widen, is_new);
        let chosen: Vec<Move> =
            untried.extract_if(.., |chosen| chosen.threads() & set != 0).collect();
        let has_more = !untried.is_empty();
        self.vertices[index].untried = Some(untried);
        self.make_moves(index, &state, chosen);
        let goes_back = |edge: &Edge| {
            edge.grade != Grade::Sure || edge.to.is_some_and(|to| self.is_before(to, index))
        };
        if has_more && !widen && is_new && self.vertices[index].edges.iter().all(goes_back) {
            self.expand(index, true);
        }
    }

    fn is_before(&self, earlier: usize, later: usize) -> bool {
        let parent = |index: &usize| (*index > earlier).then(|| self.vertices[*index].parent);
        earlier <= later
            && std::iter::successors(Some(later), parent)
                .take(LOOK_BACK)
                .any(|index| index == earlier)
    }

    /// Looks for a deadlock in the state, and gives the moves that are worth making from it.
    fn first_visit(&mut self, index: usize, moves: &Moves<'_>) -> Vec<Move> {
        let state = moves.state;
        let is_watched = state.threads.iter().any(|thread| thread.is_watched());
        if self.machine.survey.makes_locks && trace::lock_cycle(state).is_some() {
            self.found(Finding { vertex: index, is_lock_cycle: true, is_final: true });
            return Vec::new();
        }
        if !is_watched && !self.machine.survey.makes_locks && !self.subject.is_library() {
            return Vec::new();
        }
        let visits = self.subject.visits(self.machine, state).len();
        let mut all = moves.all.clone();
        all.extend((0..visits).map(|visit| Move {
            thread: 0,
            act: Act::Visit(visit),
            grade: Grade::Optional,
        }));
        if is_watched && all.iter().all(|chosen| chosen.grade != Grade::Sure) {
            self.found(Finding { vertex: index, is_lock_cycle: false, is_final: all.is_empty() });
        }
        // Lock cycles show up soonest when each thread takes its first lock before any goes on.
        if self.machine.survey.makes_locks {
            all.sort_by_key(|chosen| state.threads[chosen.thread].shape.holds.len());
        }
        all
    }

    /// Of the moves that differ only by swapping two threads, keeps the first.
    fn drop_twins(&mut self, moves: &mut Moves<'_>) {
        if moves.all.len() < 2 {
            return;
        }
        let (state, twins) = (moves.state, moves.state.twins());
        self.machine.steps += state.threads.len();
        let shape = |thread: usize| state.threads[thread].shape.number;
        moves.all.retain(|chosen| match chosen.act {
            _ if twins[chosen.thread] > 0 => false,
            Act::Meet { receiver, .. } => {
                twins[receiver] <= usize::from(shape(receiver) == shape(chosen.thread))
            }
            _ => true,
        });
    }

    /// The set with the fewest moves left to make, of those that have a sure one.
    fn stubborn_set(
        &mut self,
        moves: &Moves<'_>,
        untried: &[Move],
        widen: bool,
        is_new: bool,
    ) -> Threads {
        let state = moves.state;
        let at_fork =
            state.threads.iter().position(|thread| matches!(thread.pause, Pause::Fork(_)));
        if let (Some(thread), false) = (at_fork, widen) {
            return 1 << thread;
        }
        if self.subject.is_library() || untried.is_empty() || moves.all.len() == 1 {
            return Threads::MAX;
        }
        let mut reduction = Reduction::new(&self.behaviours, moves);
        let (mut best, mut seeds) = ((usize::MAX, Threads::MAX), 0 as Threads);
        for seed in if widen { untried } else { &moves.all } {
            if seed.grade != Grade::Sure || seeds & 1 << seed.thread != 0 {
                continue;
            }
            seeds |= 1 << seed.thread;
            let set = reduction.around(seed.thread);
            let count = untried.iter().filter(|chosen| chosen.threads() & set != 0).count();
            best = if count < best.0 { (count, set) } else { best };
            if best.0 == 0 || (best.0 == 1 && (is_new || widen)) {
                break;
            }
        }
        self.machine.steps += reduction.steps;
        best.1
    }

    fn make_moves(&mut self, index: usize, state: &State, chosen: Vec<Move>) {
        let mut made = Vec::new();
        for chosen in chosen {
            if self.machine.steps > self.machine.step_limit {
                self.is_over = true;
                self.vertices[index].untried = None;
                return;
            }
            made.push((chosen, self.make(state, chosen)));
        }
        // Getting past an assertion is no guess, nor is taking the one arm that is left.
        let real_ways = |thread| {
            let is_way = |(chosen, made): &&(Move, Made)| {
                chosen.thread == thread && made.edge.fork.is_some() && !made.edge.panics
            };
            made.iter()
                .filter(is_way)
                .filter(|(_, made)| !matches!(made.result, Err(Stop::Infeasible)))
                .count()
        };
        let guesses: Vec<Option<&str>> = made
            .iter()
            .map(|(chosen, Made { edge, .. })| match (edge.grade, edge.fork) {
                (Grade::Doubtful(about), _) => Some(about),
                (_, Some(fork))
                    if fork.origins == 0
                        && fork.ways > 1
                        && real_ways(chosen.thread) > usize::from(!edge.panics) =>
                {
                    Some(fork.about)
                }
                _ => None,
            })
            .collect();
        for (position, ((chosen, made), guess)) in made.into_iter().zip(guesses).enumerate().rev() {
            let guess = guess.map(|about| {
                Rc::new(Reason {
                    text: format!("it rests on a guess about {about}"),
                    loc: state.threads[chosen.thread].loc(),
                })
            });
            let is_urgent = position == 0 || (guess.is_none() && chosen.grade == Grade::Sure);
            self.arrive(Some(index), made, guess, is_urgent && chosen.grade == Grade::Sure);
        }
    }

    fn make(&mut self, state: &State, chosen: Move) -> Made {
        let thread = &state.threads[chosen.thread];
        let result = match chosen.act {
            Act::Visit(visit) => {
                let visits = self.subject.visits(self.machine, state);
                self.machine.visit(state, &visits[visit])
            }
            _ => self.machine.apply(state, chosen),
        };
        let want = if let Act::Alone { offer, .. } = chosen.act {
            Some(thread.offers()[offer].want)
        } else {
            None
        };
        let (fork, contrary) = match (chosen.act, &thread.pause, want) {
            (Act::Way(way), Pause::Fork(fork), _) => {
                (Some(*fork), if fork.real == Some(way) { 0 } else { fork.origins })
            }
            (.., Some(Want::Recv(slot)))
                if state.channel(slot).surplus != 0 && state.object(slot).items.len() == 1 =>
            {
                let origins = state.channel(slot).surplus;
                (Some(Fork { ways: 2, origins, real: None, finite: true, about: "" }), origins)
            }
            _ => (None, 0),
        };
        if let (Some(Want::Lock(slot)), Ok(after), false) =
            (want, &result, self.subject.is_library())
        {
            let (before, after) = (state.object(slot), after.objects[slot].as_ref());
            if after.is_some_and(|after| {
                after.shape.number != before.shape.number
                    || after.shape.names != before.shape.names
                    || after.shape.bags != before.shape.bags
            }) {
                self.behaviours.learn_change(thread.point, before.site);
            }
        }
        let is_watched =
            !matches!(chosen.act, Act::Visit(_))
                && state.threads.iter().enumerate().any(|(index, thread)| {
                    chosen.threads() & 1 << index != 0 && thread.is_watched()
                });
        let is_panic =
            |note: &Note| matches!(note, Note::Step(step) if step.action == Action::Panic);
        let panics = fork.is_some() && is_watched && self.machine.notes.iter().any(is_panic);
        self.made(
            Edge { to: None, grade: chosen.grade, is_watched, fork, panics },
            result,
            contrary,
        )
    }

    fn made(&mut self, edge: Edge, result: Run<State>, contrary: Origins) -> Made {
        if let (Ok(state), false) = (&result, self.subject.is_library()) {
            self.behaviours.learn(self.machine, state);
        }
        Made { edge, result, notes: std::mem::take(&mut self.machine.notes), contrary }
    }

    fn arrive(
        &mut self,
        from: Option<usize>,
        made: Made,
        guess: Option<Rc<Reason>>,
        is_urgent: bool,
    ) {
        let Made { mut edge, result, notes, mut contrary } = made;
        let parent = from.map(|from| &self.vertices[from]);
        contrary |= parent.map_or(0, |parent| parent.contrary);
        let guess = parent.and_then(|parent| parent.guess.clone()).or(guess);
        match result {
            Ok(state) => {
                let key = state.key();
                self.machine.steps += 6 + key.len() / 3;
                let index = *self.numbers.entry(key).or_insert(self.vertices.len());
                edge.to = Some(index);
                if index == self.vertices.len() {
                    self.watch_growth(&state, contrary);
                    let (state, parent) = (Rc::new(state), from.unwrap_or(0));
                    self.vertices.push(Vertex {
                        state,
                        parent,
                        notes,
                        contrary,
                        guess,
                        untried: None,
                        edges: Vec::new(),
                        version: 0,
                    });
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
            self.machine.precision.refine(vertex.contrary);
            (self.suspect, self.is_over) = (Some(finding), true);
            return;
        }
        self.is_over |= finding.is_final
            && vertex.guess.is_none()
            && (finding.is_lock_cycle || !self.subject.is_library());
        self.findings.push(finding);
        self.lose_proof();
    }
}
