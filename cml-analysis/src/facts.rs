//! What is known of a block before any channel is classified: its flow graph and value flow.

use crate::anf::{Program, SiteId};
use crate::arena::Arena;
use crate::graph::{self, Graph, NodeId, Op};
use crate::rule::Rule;
use crate::topology::Side;
use crate::value_flow::{self, Flow};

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

    /// Whether outside code gets either side of a site's channels.
    pub(crate) fn escapes(&self, site: SiteId) -> bool {
        Side::BOTH.iter().any(|&side| self.flow.escapes.contains_key(&(site, side)))
    }
}
