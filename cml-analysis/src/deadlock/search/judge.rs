//! Reads a graph of states: who waits for ever while others go round in circles, and whether a
//! deadlock is reached whatever the data.

use super::graph::{Edge, Graph, Vertex};
use super::{Finding, Pass, Suspect, trace};
use crate::deadlock::machine::{About, Grade, Origins, Progress, Role};
use crate::deadlock::report::Reason;
use petgraph::graph::{DiGraph, NodeIndex};

fn sure(vertex: &Vertex) -> impl Iterator<Item = &Edge> {
    vertex.edges.iter().filter(|edge| edge.grade == Grade::Sure)
}

/// The forgotten data on which it depends whether a thread ever leaves a loop by this edge.
fn doubts(edge: &Edge) -> Origins {
    edge.fork
        .filter(|fork| matches!(fork.about, About::While | About::Condition))
        .map_or(0, |fork| fork.origins)
}

/// Whether the watched thread may loop for ever here. A caller that has begun could block others.
fn holds_up_nobody(vertex: &Vertex) -> bool {
    let mut threads = vertex.state.threads.iter();
    vertex.watched() == 1 && threads.all(|thread| thread.role != Role::Caller(Progress::Engaged))
}

impl Graph<'_, '_> {
    /// Looks at each set of states that sure moves cannot leave. Whether there is more to search.
    pub(super) fn look_at_cycles(&mut self) -> bool {
        let cycles = self.cycles();
        let mut member = vec![usize::MAX; self.vertices.len()];
        for (number, cycle) in cycles.iter().enumerate() {
            cycle.iter().for_each(|index| member[*index] = number);
        }
        let mut closed = Vec::new();
        let mut has_widened = false;
        for (number, cycle) in cycles.iter().enumerate() {
            let vertices = || cycle.iter().map(|index| &self.vertices[*index]);
            if vertices()
                .flat_map(sure)
                .any(|edge| edge.to.is_none_or(|to| member.get(to) != Some(&number)))
            {
                continue;
            }
            // The reduction may have put off some thread all the way round.
            if vertices().any(Vertex::is_full) {
                closed.push(cycle);
            } else {
                let calm = cycle.iter().find(|index| {
                    self.vertices[**index].edges.iter().all(|edge| edge.fork.is_none())
                });
                self.expand(*calm.unwrap_or(&cycle[0]), true);
                has_widened = true;
            }
        }
        if has_widened || self.check_exits(&cycles, &closed) {
            return true;
        }
        for cycle in closed {
            let vertices = || cycle.iter().map(|index| &self.vertices[*index]);
            let (moves, watched) = (
                vertices().flat_map(sure).any(|edge| edge.is_watched),
                self.vertices[cycle[0]].watched(),
            );
            let first = vertices()
                .zip(cycle)
                .map(|(vertex, index)| (vertex.contrary != 0, vertex.guess.is_some(), *index))
                .min();
            if let (Some((.., vertex)), false, 1..) = (first, moves, watched) {
                self.found(Finding { vertex, is_lock_cycle: false, is_final: false });
            } else if watched > 1 {
                self.unknown.get_or_insert(Reason {
                    text: "a call can loop for ever beside other calls".into(),
                    loc: None,
                });
            }
        }
        false
    }

    /// The strongly connected components of the sure moves that hold a cycle.
    fn cycles(&mut self) -> Vec<Vec<usize>> {
        let edges = || {
            self.vertices.iter().enumerate().flat_map(|(from, vertex)| {
                sure(vertex).filter_map(move |edge| Some((from, edge.to?)))
            })
        };
        // Peeling off what leads to no cycle is cheap, and mostly leaves nothing.
        let mut outgoing = vec![0; self.vertices.len()];
        let mut incoming = vec![Vec::new(); self.vertices.len()];
        for (from, to) in edges() {
            outgoing[from] += 1;
            incoming[to].push(from);
        }
        let mut ends: Vec<usize> =
            (0..outgoing.len()).filter(|index| outgoing[*index] == 0).collect();
        while let Some(end) = ends.pop() {
            for &from in incoming[end].as_slice() {
                outgoing[from] -= 1;
                if outgoing[from] == 0 {
                    ends.push(from);
                }
            }
        }
        let graph =
            DiGraph::<(), (), usize>::from_edges(edges().filter(|(_, to)| outgoing[*to] > 0));
        self.machine.steps += 2 * self.vertices.len() + 3 * graph.edge_count();
        let mut components = petgraph::algo::kosaraju_scc(&graph);
        components.retain(|component| {
            component.len() > 1 || graph.contains_edge(component[0], component[0])
        });
        components
            .into_iter()
            .map(|component| component.into_iter().map(NodeIndex::index).collect())
            .collect()
    }

    /// A way out of a cycle may exist only because data was forgotten. If a watched thread's
    /// wake-up depends on one, this widens the search or tracks the data, and says so.
    fn check_exits(&mut self, cycles: &[Vec<usize>], closed: &[&Vec<usize>]) -> bool {
        if cycles
            .iter()
            .flatten()
            .all(|index| self.vertices[*index].edges.iter().all(|edge| doubts(edge) == 0))
        {
            return false;
        }
        let mut in_cycle = vec![false; self.vertices.len()];
        cycles.iter().flatten().for_each(|index| in_cycle[*index] = true);
        closed.iter().copied().flatten().for_each(|index| in_cycle[*index] = false);
        let is_fine = self.backwards(
            |index, vertex| {
                !in_cycle[index]
                    || vertex.watched() == 0
                    || (holds_up_nobody(vertex) && sure(vertex).any(|edge| edge.is_watched))
            },
            |vertex, is_fine| {
                let leads_on = |edge: &Edge| edge.to.is_none_or(|to| is_fine[to]);
                let mut ways = sure(vertex).filter(|edge| doubts(edge) != 0).peekable();
                (ways.peek().is_some() && ways.all(leads_on))
                    || sure(vertex).any(|edge| doubts(edge) == 0 && leads_on(edge))
            },
        );
        let trapped: Vec<usize> = (0..is_fine.len()).filter(|index| !is_fine[*index]).collect();
        let is_calm = |vertex: &Vertex| {
            !vertex.is_full() && vertex.edges.iter().all(|edge| edge.fork.is_none())
        };
        let narrow: Vec<usize> =
            trapped.iter().copied().filter(|index| is_calm(&self.vertices[*index])).collect();
        if narrow.is_empty() {
            let origins = trapped
                .iter()
                .flat_map(|index| &self.vertices[*index].edges)
                .fold(0, |all, edge| all | doubts(edge));
            self.is_over |= self.machine.precision.refine(origins);
            return self.is_over;
        }
        narrow.into_iter().for_each(|index| self.expand(index, true));
        true
    }

    /// The least set of states that holds those that `starts`, and each that `follows` from the set.
    fn backwards(
        &mut self,
        starts: impl Fn(usize, &Vertex) -> bool,
        follows: impl Fn(&Vertex, &[bool]) -> bool,
    ) -> Vec<bool> {
        self.machine.steps += 3 * self.vertices.len();
        let mut incoming = vec![Vec::new(); self.vertices.len()];
        for (from, vertex) in self.vertices.iter().enumerate() {
            vertex.edges.iter().filter_map(|edge| edge.to).for_each(|to| incoming[to].push(from));
        }
        let (mut set, mut pending) =
            (vec![false; incoming.len()], Vec::from_iter(0..incoming.len()));
        while let Some(index) = pending.pop() {
            let vertex = &self.vertices[index];
            if !set[index] && (starts(index, vertex) || follows(vertex, &set)) {
                set[index] = true;
                pending.extend(&incoming[index]);
            }
        }
        set
    }

    /// For each finding, whether nothing that may happen afterwards can undo it.
    fn lasting(&mut self) -> Vec<bool> {
        if self.findings.iter().all(|finding| finding.is_lock_cycle) {
            return vec![true; self.findings.len()];
        }
        let (is_library, is_closed) = (self.subject.is_library(), self.is_closed);
        let may_go_on = self.backwards(
            |_, vertex| {
                let is_unexplored = vertex.untried.is_none() || !(is_closed || vertex.is_full());
                is_unexplored
                    || vertex.watched() == 0
                    || vertex
                        .edges
                        .iter()
                        .any(|edge| edge.to.is_none() || (edge.is_watched && !is_library))
            },
            |vertex, may_go_on| {
                vertex.edges.iter().any(|edge| edge.to.is_some_and(|to| may_go_on[to]))
            },
        );
        let lasts = |finding: &Finding| {
            finding.is_lock_cycle
                || (!may_go_on[finding.vertex]
                    && self.subject.has_room(&self.vertices[finding.vertex].state))
        };
        self.findings.iter().map(lasts).collect()
    }

    /// Whether some schedule reaches one of these states whichever way each fork goes.
    fn is_inevitable(&mut self, targets: &[usize]) -> bool {
        let mut is_target = vec![false; self.vertices.len()];
        targets.iter().for_each(|index| is_target[*index] = true);
        let mut within = vec![true; self.vertices.len()];
        while within[0] && self.machine.steps < self.machine.step_limit + super::BUDGET / 16 {
            let reaches = self.backwards(
                |index, _| is_target[index],
                |vertex, reaches| {
                    let passes =
                        vertex.edges.iter().any(|edge| edge.fork.is_some() && !edge.panics);
                    let mut edges = vertex
                        .edges
                        .iter()
                        .filter(|edge| !(edge.doubt.is_some() || (edge.panics && passes)));
                    // A `for` loop ends at last, so its other rounds need only keep the chance alive.
                    let is_bound = |edge: &Edge| match edge.fork {
                        Some(fork) if fork.about == About::Rounds && !edge.ends_loop => {
                            edge.to.is_some_and(|to| within[to])
                        }
                        Some(_) => edge.to.is_some_and(|to| reaches[to]),
                        None => true,
                    };
                    edges.clone().all(is_bound)
                        && edges.any(|edge| edge.to.is_some_and(|to| reaches[to]))
                },
            );
            if reaches == within {
                return true;
            }
            within = reaches;
        }
        false
    }

    pub(super) fn conclude(mut self) -> Pass {
        let lasting = self.lasting();
        let rank = |(finding, lasts): (&Finding, &bool)| {
            let vertex = &self.vertices[finding.vertex];
            (
                !*lasts || vertex.guess.is_some(),
                !*lasts,
                vertex.is_doubted,
                !finding.is_lock_cycle,
                finding.vertex,
            )
        };
        let best = self
            .findings
            .iter()
            .zip(&lasting)
            .min_by_key(|pair| rank(*pair))
            .map(|(finding, lasts)| (*finding, *lasts));
        let found = best.map(|(finding, lasts)| {
            let targets: Vec<usize> = self
                .findings
                .iter()
                .zip(&lasting)
                .filter(|(_, lasts)| **lasts)
                .map(|(finding, _)| finding.vertex)
                .collect();
            let trace = trace::to(self.machine, &self.vertices, finding);
            let doubt = match (self.vertices[finding.vertex].guess.clone(), lasts) {
                (Some(_), true)
                    if !self.vertices[finding.vertex].is_doubted
                        && self.is_inevitable(&targets) =>
                {
                    None
                }
                (Some(guess), _) => Some(Reason::clone(&guess)),
                (None, true) => None,
                (None, false) => Some(Reason {
                    text: self.subject.rescue().into(),
                    loc: trace.waits.first().map(|wait| wait.loc),
                }),
            };
            Suspect { trace, doubt }
        });
        let suspect = self.suspect.map(|finding| Suspect {
            trace: trace::to(self.machine, &self.vertices, finding),
            doubt: None,
        });
        Pass {
            found,
            suspect,
            unknown: self.unknown,
            is_closed: self.is_closed,
            states: self.vertices.len(),
        }
    }
}
