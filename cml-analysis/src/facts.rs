//! What is known of a block before any channel is classified: its flow graph and value flow.

use crate::anf::{FnId, Loc, Program, SiteId};
use crate::arena::Arena;
use crate::graph::{self, Graph, NodeId, Op};
use crate::rule::Rule;
use crate::topology::Side;
use crate::value_flow::{self, Escape, Exposure, Flow};
use rustc_hash::FxHashSet;

pub struct Facts {
    pub(crate) graph: Graph,
    pub(crate) flow: Flow,
    pub(crate) operations: Arena<SiteId, Operations>,
    broken: Option<Rule>,
}

/// The nodes that some run reaches with a channel of one site.
#[derive(Default)]
pub(crate) struct Operations {
    pub creation: Option<NodeId>,
    attempts: [Vec<NodeId>; 2],
    /// For each side, an attempt through a shared handle.
    pub shared: [Option<NodeId>; 2],
    /// Where a message arrives.
    pub receipts: Vec<NodeId>,
}

impl Operations {
    pub fn attempts(&self, side: Side) -> &[NodeId] {
        &self.attempts[side as usize]
    }
}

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
    /// Only the oracle passes a rule to break.
    pub fn new(program: &Program, broken: Option<Rule>) -> Self {
        let graph = graph::build(program);
        let flow = value_flow::solve(program, &graph, broken);
        let mut operations = program.sites.map(|_| Operations::default());
        for (id, node) in graph.nodes.iter().filter(|(id, _)| flow.passed[*id]) {
            let add =
                |nodes: &mut Vec<NodeId>| nodes.extend((nodes.last() != Some(&id)).then_some(id));
            match node.op {
                Op::Create(_, site) => operations[site].creation = Some(id),
                Op::Get { channel, .. } => {
                    flow.sites(channel).for_each(|(site, _)| add(&mut operations[site].receipts))
                }
                Op::Attempt { side, channel, .. } => {
                    for (site, is_shared) in flow.sites(channel) {
                        let Operations { attempts, shared, .. } = &mut operations[site];
                        add(&mut attempts[side as usize]);
                        shared[side as usize] = shared[side as usize].or(is_shared.then_some(id));
                    }
                }
                _ => {}
            }
        }
        Self { graph, flow, operations, broken }
    }

    pub(crate) fn holds(&self, rule: Rule) -> bool {
        self.broken != Some(rule)
    }

    /// How outside code gets either side of a site's channels, if it does.
    pub fn escape(&self, site: SiteId) -> Option<&Escape> {
        Side::BOTH.iter().find_map(|&side| self.flow.escapes.get(&(site, side)))
    }

    /// The block's threads, for drawing.
    pub fn threads(&self, program: &Program) -> Vec<Thread> {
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
