//! Expands one state: looks for a deadlock in it, chooses which of its moves to make, and makes them.

use super::graph::{Edge, Graph, Made};
use super::reduce::Reduction;
use super::{Finding, trace};
use crate::deadlock::machine::*;
use crate::deadlock::report::{Action, Reason};
use std::rc::Rc;

impl Graph<'_, '_> {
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
        // What the other threads do is still to be learned, even if the process can end first.
        let exits = self.vertices[index].edges.iter().any(|edge| edge.to.is_none());
        if has_more && exits && self.unknown.is_none() && !self.is_over {
            self.expand(index, true);
        }
    }

    /// Looks for a deadlock in the state, and gives the moves that are worth making from it.
    fn first_visit(&mut self, index: usize, moves: &Moves<'_>) -> Vec<Move> {
        let state = moves.state;
        let is_watched = state.threads.iter().any(|thread| thread.is_watched());
        if self.machine.survey.makes_locks && trace::lock_cycle(state).is_some() {
            self.found(Finding { vertex: index, is_lock_cycle: true, is_final: true });
            return Vec::new();
        }
        let visits = self.subject.visits(self.machine, state);
        let mut all = moves.all.clone();
        all.extend((0..visits.len()).map(|visit| Move {
            thread: 0,
            act: Act::Visit(visit),
            grade: Grade::Optional,
        }));
        self.vertices[index].visits = visits;
        if is_watched && all.iter().all(|chosen| chosen.grade != Grade::Sure) {
            self.found(Finding { vertex: index, is_lock_cycle: false, is_final: all.is_empty() });
        }
        // The exit from a loop whose count was forgotten shows soonest whether the count matters.
        let is_late = |chosen: &Move| match (chosen.act, &state.threads[chosen.thread].pause) {
            (Act::Way(way), Pause::Fork(fork))
                if fork.origins & !self.machine.precision.idle == 0 =>
            {
                fork.real.is_some_and(|real| real != way)
            }
            _ => false,
        };
        // Cycles show up soonest when each thread takes its first step before any goes on.
        all.sort_by_key(|chosen| {
            let thread = &state.threads[chosen.thread];
            (thread.shape.holds.len(), thread.turns, is_late(chosen))
        });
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
        if let Some(focus) = self.subject.focus(moves) {
            return if widen { Threads::MAX } else { focus };
        }
        if untried.is_empty() || moves.all.len() == 1 {
            return Threads::MAX;
        }
        let mut reduction = Reduction::new(&self.behaviours, moves);
        let (mut best, mut seeds) = ((usize::MAX, Threads::MAX), 0 as Threads);
        // Draining queues before filling them keeps them short.
        let fills = |chosen: &&Move| matches!(chosen.lone_want(state), Some(Want::Send(_)));
        let candidates = if widen { untried } else { &moves.all }.iter();
        for seed in candidates.clone().filter(|seed| !fills(seed)).chain(candidates.filter(fills)) {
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
            made.push((chosen, self.make(index, state, chosen)));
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
            .map(|(chosen, Made { edge, .. })| match (edge.doubt, edge.fork) {
                (Some(about), _) => Some(about),
                (_, Some(fork))
                    if fork.origins == 0
                        && fork.ways > 1
                        && real_ways(chosen.thread) > usize::from(!edge.panics) =>
                {
                    Some(fork.about.text())
                }
                _ => None,
            })
            .collect();
        for (position, ((chosen, made), guess)) in made.into_iter().zip(guesses).enumerate().rev() {
            let guess = guess
                .map(|about| Rc::new(Reason::guess(about, state.threads[chosen.thread].loc())));
            let is_urgent = position == 0 || (guess.is_none() && chosen.grade == Grade::Sure);
            self.arrive(Some(index), made, guess, is_urgent && chosen.grade == Grade::Sure);
        }
    }

    fn make(&mut self, index: usize, state: &State, chosen: Move) -> Made {
        let thread = &state.threads[chosen.thread];
        let result = match chosen.act {
            Act::Visit(visit) => self.machine.visit(state, &self.vertices[index].visits[visit]),
            _ => self.machine.apply(state, chosen),
        };
        let want = chosen.lone_want(state);
        let (fork, contrary) = match (chosen.act, &thread.pause, want) {
            (Act::Way(way), Pause::Fork(fork), _) => {
                (Some(*fork), if fork.real == Some(way) { 0 } else { fork.origins })
            }
            (.., Some(Want::Recv(slot)))
                if state.channel(slot).surplus != 0 && state.object(slot).items.len() == 1 =>
            {
                let origins = state.channel(slot).surplus;
                (Some(Fork { ways: 2, origins, real: None, about: About::Other("") }), origins)
            }
            _ => (None, 0),
        };
        if let (Some(Want::Lock(slot)), Ok(_), false) = (want, &result, self.subject.is_library()) {
            let before = state.object(slot);
            let after = self.machine.written.iter().find(|(written, _)| *written == slot);
            if after.is_none_or(|(_, after)| !after.is_same(&before.shape)) {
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
        let ends_loop =
            chosen.act == Act::Way(0) && fork.is_some_and(|fork| fork.about == About::Rounds);
        let doubt = match chosen.grade {
            Grade::Doubtful(about) => Some(about),
            _ => Note::guess_in(&self.machine.notes),
        };
        self.made(
            Edge { to: None, grade: chosen.grade, doubt, is_watched, fork, ends_loop, panics },
            result,
            contrary,
        )
    }
}
