//! Where each variable is live: from a node, some path uses it before setting it.
//!
//! Only the few variables that hold handles are ever asked about, so each is worked out on demand.

use super::{Graph, NodeId};
use crate::anf::VarId;
use crate::arena::Arena;
use rustc_hash::FxHashSet;
use std::cell::{Cell, OnceCell};

/// Many variables that are all live at once would otherwise cost their number times the nodes.
const BASE_STEPS: usize = 200_000;
const STEPS_PER_NODE: usize = 20;

pub(crate) struct Liveness<'g> {
    graph: &'g Graph,
    previous: Arena<NodeId, Vec<NodeId>>,
    uses: Arena<VarId, Vec<NodeId>>,
    /// Whether each node lies between the ends of an edge that leads back.
    in_loop: Arena<NodeId, bool>,
    live: Arena<VarId, OnceCell<FxHashSet<NodeId>>>,
    /// The nodes visited so far, for the callers' budgets.
    pub steps: Cell<usize>,
}

impl<'g> Liveness<'g> {
    pub fn new(graph: &'g Graph) -> Self {
        let (mut previous, mut uses) =
            (graph.nodes.map(|_| Vec::new()), graph.vars.map(|_| Vec::new()));
        for (id, node) in graph.nodes.iter() {
            for &next in &node.next {
                previous[next].push(id);
            }
            node.op.each_used(&mut |var| uses[var].push(id));
        }
        let mut loop_end = None;
        let in_loop = graph.nodes.ids().map(|node| {
            loop_end =
                loop_end.max(previous[node].iter().copied().filter(|&from| from >= node).max());
            loop_end >= Some(node)
        });
        Self {
            graph,
            in_loop: in_loop.collect(),
            previous,
            uses,
            live: graph.vars.map(|_| OnceCell::new()),
            steps: Cell::new(0),
        }
    }

    pub fn is_join(&self, node: NodeId) -> bool {
        self.previous[node].len() > 1
    }

    pub fn before(&self, node: NodeId, var: VarId) -> bool {
        self.live[var].get_or_init(|| self.range(var)).contains(&node)
    }

    pub fn after(&self, node: NodeId, var: VarId) -> bool {
        self.graph.nodes[node].next.iter().any(|&next| self.before(next, var))
    }

    /// As [`Self::after`], but once the budget is spent it says yes wherever that is possible.
    pub fn perhaps_after(&self, node: NodeId, var: VarId) -> bool {
        let spent = self.steps.get() > BASE_STEPS + STEPS_PER_NODE * self.graph.nodes.len();
        (self.in_loop[node] || self.uses[var].last() > Some(&node))
            && (spent || self.after(node, var))
    }

    fn range(&self, var: VarId) -> FxHashSet<NodeId> {
        let mut live: FxHashSet<NodeId> = self.uses[var].iter().copied().collect();
        let mut pending = self.uses[var].clone();
        while let Some(node) = pending.pop() {
            for &previous in &self.previous[node] {
                if self.graph.nodes[previous].op.defined() != Some(var) && live.insert(previous) {
                    pending.push(previous);
                }
            }
        }
        self.steps.set(self.steps.get() + live.len());
        live
    }
}
