//! Condenses the cycles of the dependence graph, and cuts what is left into stages.
//!
//! The macro cannot know what a call costs. So it gives each costly part a stage of its own, and
//! the runtime, which can measure, decides which stages share a thread.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use petgraph::Direction::Incoming;
use petgraph::algo::condensation;
use petgraph::graph::{DiGraph, NodeIndex};

use super::body::{Body, CALL_COST, UnitId};
use super::dependence::Edge;
use super::effects::Effects;

pub(super) struct Partition {
    /// The stage of each unit.
    pub(super) stages: Vec<usize>,
    pub(super) count: usize,
    /// At least two stages have real work.
    pub(super) is_worthwhile: bool,
}

/// The cycles, in an order that respects the edges and is otherwise the source's, except that
/// output comes as late as it can: it then never runs ahead of a panic.
pub(super) fn cycles<'e>(body: &Body, edges: impl Iterator<Item = &'e Edge>) -> Vec<Vec<UnitId>> {
    let mut graph = DiGraph::<UnitId, ()>::new();
    (0..body.units.len()).for_each(|unit| _ = graph.add_node(unit));
    for edge in edges {
        graph.add_edge(NodeIndex::new(edge.from), NodeIndex::new(edge.to), ());
    }
    let graph = condensation(graph, true);
    let priority = |cycle: NodeIndex| {
        let is_output =
            graph[cycle].iter().any(|&unit| body.units[unit].effects.any(Effects::ORDERED));
        Reverse((is_output, graph[cycle].iter().min().copied(), cycle))
    };
    let waits = |cycle| graph.neighbors_directed(cycle, Incoming).count();
    let mut waiting: Vec<_> = graph.node_indices().map(waits).collect();
    let mut ready: BinaryHeap<_> = graph.externals(Incoming).map(priority).collect();
    let mut order = Vec::new();
    while let Some(Reverse((_, _, cycle))) = ready.pop() {
        order.push(graph[cycle].clone());
        for next in graph.neighbors(cycle) {
            waiting[next.index()] -= 1;
            if waiting[next.index()] == 0 {
                ready.push(priority(next));
            }
        }
    }
    order
}

/// Two to `most` stages, if the cycles allow as many.
pub(super) fn partition(body: &Body, cycles: &[Vec<UnitId>], most: usize) -> Option<Partition> {
    let costs: Vec<u32> =
        cycles.iter().map(|cycle| cycle.iter().map(|&unit| body.units[unit].cost).sum()).collect();
    let cost = |from: usize, to: usize| costs[from..to].iter().sum::<u32>();
    // The cycle with which each stage but the first begins.
    let mut starts: Vec<_> =
        (0..cycles.len()).filter(|&at| costs[at] >= CALL_COST).skip(1).collect();
    let is_worthwhile = !starts.is_empty();
    if !is_worthwhile {
        let cuts = (1..cycles.len()).filter(|&at| cost(0, at) > 0 && cost(at, cycles.len()) > 0);
        starts.push(cuts.min_by_key(|&at| cost(0, at).max(cost(at, cycles.len())))?);
    }
    while starts.len() >= most {
        let merged = |at: &usize| {
            let from = at.checked_sub(1).map_or(0, |before| starts[before]);
            cost(from, starts.get(at + 1).copied().unwrap_or(cycles.len()))
        };
        starts.remove((0..starts.len()).min_by_key(merged)?);
    }
    let mut stages = vec![0; body.units.len()];
    for (at, cycle) in cycles.iter().enumerate() {
        cycle.iter().for_each(|&unit| stages[unit] = starts.partition_point(|&start| start <= at));
    }
    Some(Partition { stages, count: starts.len() + 1, is_worthwhile })
}
