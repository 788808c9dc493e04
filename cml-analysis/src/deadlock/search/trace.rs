//! Turns the path to a stuck state into a [`Trace`].

use super::Finding;
use super::graph::Vertex;
use crate::deadlock::machine::*;
use crate::deadlock::report::{Action, Trace, Wait};
use rustc_hash::FxHashMap;

/// The threads of a cycle in which each waits for a lock that the next holds.
pub fn lock_cycle(state: &State) -> Option<Vec<usize>> {
    let waits_for = |index: &usize| match state.threads[*index].only_want()? {
        Want::Lock(lock) => state.holder(lock),
        _ => None,
    };
    (0..state.threads.len()).filter(|start| !state.threads[*start].shape.holds.is_empty()).find_map(
        |start| {
            let rest =
                std::iter::successors(waits_for(&start), waits_for).take(state.threads.len());
            let length = rest.clone().position(|index| index == start)?;
            Some(std::iter::once(start).chain(rest.take(length)).collect())
        },
    )
}

pub fn to(machine: &Machine<'_>, vertices: &[Vertex], finding: Finding) -> Trace {
    let parent = |index: &usize| (*index > 0).then(|| vertices[*index].parent);
    let path: Vec<usize> = std::iter::successors(Some(finding.vertex), parent).collect();
    let mut trace = Trace { lock_cycle: finding.is_lock_cycle, ..Trace::default() };
    let (mut steps, mut finishes) = (Vec::new(), FxHashMap::default());
    for note in path.iter().rev().flat_map(|index| &vertices[*index].notes) {
        match *note {
            Note::Step(step) => {
                // A thread that goes on to drop its own result had not finished.
                for thread in step.partner.iter().map(|partner| partner.thread).chain([step.thread])
                {
                    if let Some(finish) = finishes.remove(&thread) {
                        steps[finish] = None;
                    }
                }
                if step.action == Action::Finish {
                    finishes.insert(step.thread, steps.len());
                }
                steps.push(Some(step));
            }
            Note::Thread(thread) => _ = trace.threads.push(thread),
            Note::Object(site) => _ = trace.objects.push(machine.sites[site].clone()),
            Note::Guess(_) => {}
        }
    }
    trace.steps = steps.into_iter().flatten().collect();
    let state = &vertices[finding.vertex].state;
    let moves = Moves::new(state, machine.callers.relaxed);
    let is_stuck = |index: &usize| {
        !moves
            .all
            .iter()
            .any(|chosen| chosen.grade == Grade::Sure && chosen.threads() & 1 << index != 0)
            && matches!(state.threads[*index].pause, Pause::Sync(..))
    };
    let mut stuck = lock_cycle(state).unwrap_or_else(|| {
        (0..state.threads.len()).filter(|index| state.threads[*index].is_watched()).collect()
    });
    while let Some(&index) = stuck.get(trace.waits.len()) {
        let (thread, on) = (&state.threads[index], awaited(&moves, index));
        trace.waits.push(Wait {
            thread: thread.id,
            loc: thread
                .loc()
                .unwrap_or(machine.survey.program.functions.values().as_slice()[0].loc),
            wants: thread
                .offers()
                .iter()
                .map(|offer| machine.describe(state, offer.want))
                .collect(),
            on: on.iter().map(|other| state.threads[*other].id).collect(),
        });
        let more: Vec<usize> =
            on.into_iter().filter(|other| is_stuck(other) && !stuck.contains(other)).collect();
        stuck.extend(more);
    }
    trace
}

/// The threads that could end this one's wait.
fn awaited(moves: &Moves<'_>, index: usize) -> Vec<usize> {
    let state = moves.state;
    let only = |thread: Option<usize>| thread.map_or(0, |thread| 1 << thread);
    let threads = state.threads[index].offers().iter().fold(0 as Threads, |all, offer| {
        all | match offer.want {
            Want::Lock(lock) => only(state.holder(lock)),
            Want::Join(outcome) => only(state.poster(outcome)),
            want => want.slot().map_or(0, |slot| {
                let other_end =
                    if want == Want::Send(slot) { Handle::Receiver } else { Handle::Sender };
                let is_own_partner = state.threads[index].shape.ends.contains(&(other_end, slot));
                moves.reach()[slot] & !(Threads::from(!is_own_partner) << index)
            }),
        }
    });
    (0..state.threads.len())
        .filter(|other| {
            threads & 1 << other != 0 && !matches!(state.threads[*other].pause, Pause::Idle)
        })
        .collect()
}
