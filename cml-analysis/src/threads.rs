//! Groups a block's operations by the threads that run them, for drawing.

use crate::anf::{FnId, Loc, Program, SiteId};
use crate::arena::Arena;
use crate::facts::Facts;
use crate::graph::{NodeId, Op};
use crate::topology::Side;
use crate::value_flow::Exposure;
use rustc_hash::FxHashSet;

/// All the threads that start at one place.
pub struct Thread {
    pub origin: Origin,
    /// The operations that they may perform, in the order of the source.
    pub operations: Vec<(SiteId, Side, Loc)>,
    /// The places where they spawn.
    pub spawns: Vec<Loc>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// The thread that runs the block's statements.
    Main,
    /// Any number of threads outside the block.
    Outside,
    Spawn(Loc),
}

impl Facts {
    pub(crate) fn threads(&self, program: &Program) -> Vec<Thread> {
        let mut nodes = self.graph.routines.map(|_| Vec::new());
        let mut threads: Vec<(Origin, Vec<FnId>)> =
            program.main.map(|main| (Origin::Main, vec![main])).into_iter().collect();
        let entries: Vec<FnId> = self
            .flow
            .entries
            .iter()
            .filter(|(_, how)| **how != Exposure::NONE)
            .map(|(entry, _)| entry)
            .collect();
        threads.extend((!entries.is_empty()).then_some((Origin::Outside, entries)));
        for (id, node) in self.graph.nodes.iter().filter(|(id, _)| self.flow.passed[*id]) {
            nodes[node.function].push(id);
            if matches!(node.op, Op::Spawn { .. }) {
                threads.push((Origin::Spawn(node.loc), self.flow.functions_of(id).to_vec()));
            }
        }
        threads.into_iter().map(|(origin, roots)| self.thread(origin, roots, &nodes)).collect()
    }

    fn thread(
        &self,
        origin: Origin,
        mut pending: Vec<FnId>,
        nodes: &Arena<FnId, Vec<NodeId>>,
    ) -> Thread {
        let mut thread = Thread { origin, operations: Vec::new(), spawns: Vec::new() };
        let mut seen: FxHashSet<FnId> = pending.iter().copied().collect();
        while let Some(function) = pending.pop() {
            for &id in &nodes[function] {
                let node = &self.graph.nodes[id];
                match node.op {
                    Op::Attempt { side, channel, .. } => thread
                        .operations
                        .extend(self.flow.sites(channel).map(|(site, _)| (site, side, node.loc))),
                    Op::Spawn { .. } => thread.spawns.push(node.loc),
                    _ => pending.extend(
                        self.flow.functions_of(id).iter().filter(|&&callee| seen.insert(callee)),
                    ),
                }
            }
        }
        thread.operations.sort_by_key(|&(site, side, loc)| (loc, site, side as usize));
        thread.operations.dedup();
        thread
    }
}
