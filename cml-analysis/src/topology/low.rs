//! The paper's low-precision analysis, which merges all the channels of one site.
//!
//! The paper quantifies over paths; reachability decides the same. A side is used twice if one of
//! its attempts reaches another, and competes if both branches of a spawn reach one. A return has
//! no edge: each call compares what its callee reaches with what follows it.

use super::{Side, Usage};
use crate::anf::{FnId, SiteId};
use crate::arena::{Arena, Id};
use crate::facts::Facts;
use crate::graph::{NodeId, Op, Wait};
use crate::rule::Rule;
use crate::value_flow::Exposure;
use fixedbitset::FixedBitSet;
use petgraph::graph::DiGraph;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// A set of the sides in question. Most nodes share theirs with a neighbour.
#[derive(Clone, Default)]
struct Sides(Option<Rc<FixedBitSet>>);

impl Sides {
    /// Gives whether the set grew.
    fn add(&mut self, other: &Self) -> bool {
        match (&mut self.0, &other.0) {
            (_, None) => return false,
            (Some(own), Some(other)) if Rc::ptr_eq(own, other) || other.is_subset(own) => {
                return false;
            }
            (Some(own), Some(other)) if !own.is_subset(other) => {
                Rc::make_mut(own).union_with(other)
            }
            _ => self.0.clone_from(&other.0),
        }
        true
    }

    fn add_common(&mut self, first: &Self, second: &Self) {
        if let (Some(first), Some(second)) = (&first.0, &second.0) {
            self.add(&Self(Some(Rc::new(&**first & &**second))));
        }
    }

    fn contains(&self, side: usize) -> bool {
        self.0.as_ref().is_some_and(|set| set.contains(side))
    }
}

pub(super) fn usages(facts: &Facts, sides: &[(SiteId, Side)]) -> Vec<Usage> {
    let Facts { graph, flow, .. } = facts;
    let mut attempted: FxHashMap<NodeId, Sides> = FxHashMap::default();
    for (index, &(site, side)) in sides.iter().enumerate() {
        let single = Sides(Some(Rc::new([index].into_iter().collect())));
        for &node in facts.operations[site].attempts(side) {
            attempted.entry(node).or_default().add(&single);
        }
    }
    let reach = reachable(facts, &attempted);
    let body = |function: FnId| &reach[graph.routines[function].entry];
    let pending = pending_on_return(facts, &attempted, &reach);
    let (mut twice, mut competing) = (Sides::default(), Sides::default());
    for (id, node) in graph.nodes.iter().filter(|(id, _)| flow.passed[*id]) {
        if !matches!(
            node.op,
            Op::Attempt { .. } | Op::Call { .. } | Op::Spawn { .. } | Op::Release { .. }
        ) {
            continue;
        }
        let mut after = Sides::default();
        node.next.iter().for_each(|&next| _ = after.add(&reach[next]));
        attempted.get(&id).into_iter().for_each(|own| twice.add_common(own, &after));
        for &callee in flow.functions_of(id) {
            twice.add_common(body(callee), &after);
            match node.op {
                Op::Spawn { .. } if facts.holds(Rule::BranchesOfSpawnsCompete) => {
                    competing.add_common(body(callee), &after)
                }
                Op::Call { settles: false, .. } if facts.holds(Rule::OffersOverlap) => {
                    competing.add_common(&pending[callee].offered, &after)
                }
                _ => {}
            }
            competing.add_common(&pending[callee].spawned, &after);
        }
        if matches!(node.op, Op::Release { .. }) {
            competing.add(&after);
        }
    }
    for (entry, _) in flow.entries.iter().filter(|(_, exposure)| **exposure != Exposure::NONE) {
        competing.add(body(entry));
    }
    let usage = |side| match (competing.contains(side), twice.contains(side)) {
        (true, _) => Usage::Competing,
        (false, true) => Usage::Ordered,
        (false, false) => Usage::Once,
    };
    (0..sides.len()).map(usage).collect()
}

/// The attempts that each node leads to, itself included, by sequence, call and spawn edges.
fn reachable(facts: &Facts, attempted: &FxHashMap<NodeId, Sides>) -> Arena<NodeId, Sides> {
    let Facts { graph, flow, .. } = facts;
    let successors = |node: NodeId| {
        let entries = flow.functions_of(node).iter().map(|&callee| graph.routines[callee].entry);
        graph.nodes[node].next.iter().copied().chain(entries).filter(|&next| flow.passed[next])
    };
    let passed = graph.nodes.ids().filter(|&node| flow.passed[node]);
    let edges = passed.flat_map(|node| {
        successors(node).map(move |next| (node.index() as u32, next.index() as u32))
    });
    let mut reach = graph.nodes.map(|_| Sides::default());
    // Each component comes after all that it leads to.
    for component in petgraph::algo::kosaraju_scc(&DiGraph::<(), ()>::from_edges(edges)) {
        let mut sides = Sides::default();
        for node in
            component.iter().map(|node| NodeId::new(node.index())).filter(|&node| flow.passed[node])
        {
            successors(node).for_each(|next| _ = sides.add(&reach[next]));
            attempted.get(&node).into_iter().for_each(|own| _ = sides.add(own));
        }
        component.iter().for_each(|node| reach[NodeId::new(node.index())] = sides.clone());
    }
    reach
}

/// The attempts that may be still to come, or under way, when a function returns.
#[derive(Clone, Default)]
struct Pending {
    spawned: Sides,
    offered: Sides,
}

fn pending_on_return(
    facts: &Facts,
    attempted: &FxHashMap<NodeId, Sides>,
    reach: &Arena<NodeId, Sides>,
) -> Arena<FnId, Pending> {
    let Facts { graph, flow, .. } = facts;
    let mut pending = graph.routines.map(|_| Pending::default());
    for (id, node) in graph.nodes.iter() {
        match (&node.op, attempted.get(&id)) {
            (Op::Attempt { wait: Wait::Offer, .. }, Some(own)) => {
                _ = pending[node.function].offered.add(own)
            }
            (Op::Spawn { .. }, _) => {
                let children = flow.functions_of(id).iter();
                children.for_each(|&child| {
                    _ = pending[node.function].spawned.add(&reach[graph.routines[child].entry])
                });
            }
            _ => {}
        }
    }
    let mut changed: Vec<FnId> = graph.routines.ids().collect();
    while let Some(callee) = changed.pop() {
        let Pending { spawned, offered } = pending[callee].clone();
        for call in flow.callers[callee].iter().map(|&call| &graph.nodes[call]) {
            let caller = &mut pending[call.function];
            if caller.spawned.add(&spawned)
                | (matches!(call.op, Op::Call { settles: false, .. })
                    && caller.offered.add(&offered))
            {
                changed.push(call.function);
            }
        }
    }
    pending
}
