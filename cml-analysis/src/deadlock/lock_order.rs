//! The proof by lock order, for blocks whose threads wait only for locks and joins.
//!
//! Each mutex holds unknown data whenever it is taken, which stands for whatever another thread may
//! have left there. No thread then depends on another, so one schedule shows all that each can do.
//! If no cycle leads from the locks that are held to those taken next, and nobody joins or ends
//! while holding one, no wait can last. A loop that unknown data ends may be endless with the real
//! data, so none may hold up another thread.

use super::machine::*;
use super::search::{Outcome, Subject, search};
use crate::anf::FnId;
use petgraph::graph::DiGraph;
use rustc_hash::{FxHashMap, FxHashSet};

/// Searches with the locks' order recorded. Whether that proves the subject free.
pub fn proves(
    machine: &mut Machine<'_>,
    subject: &mut dyn Subject,
    steps: usize,
    states: &mut usize,
) -> bool {
    machine.callers.lock_order = Some(FxHashSet::default());
    let outcome = search(machine, subject, steps, states);
    let mut numbers = FxHashMap::default();
    let mut number = |class: LockClass| {
        let next = numbers.len() as u32;
        *numbers.entry(class).or_insert(next)
    };
    let order = machine.callers.lock_order.take().unwrap_or_default();
    let order = DiGraph::<(), ()>::from_edges(
        order.into_iter().map(|(held, taken)| (number(held), number(taken))),
    );
    matches!(outcome, Outcome::Free) && petgraph::algo::toposort(&order, None).is_ok()
}

/// A block's statements, with one thread moving at a time.
pub struct OneSchedule(pub FnId);

impl Subject for OneSchedule {
    fn start(&mut self, machine: &mut Machine<'_>) -> Run<State> {
        machine.start(self.0)
    }

    fn wants_only_proof(&self) -> bool {
        true
    }

    fn focus(&self, moves: &Moves<'_>) -> Option<Threads> {
        let holder = moves
            .all
            .iter()
            .find(|chosen| !moves.state.threads[chosen.thread].shape.holds.is_empty());
        Some(holder.or(moves.all.first()).map_or(Threads::MAX, Move::threads))
    }
}
