//! Finds threads that say when they are done with the channel.
//!
//! A thread that captures a channel `done`, makes the only send that there is on it, and makes no
//! attempt afterwards, is as good as joined once `done` has been received from.

use crate::anf::{SiteId, VarId};
use crate::facts::Facts;
use crate::graph::{Key, NodeId, Op};
use crate::topology::Side;
use crate::value_flow::Atom;
use rustc_hash::{FxHashMap, FxHashSet};

/// A spawn whose thread makes all the sends on one of the channels that it captures.
pub(super) struct Signal {
    pub spawn: NodeId,
    /// The spawner's variable for that channel.
    pub var: VarId,
    pub site: SiteId,
}

pub(super) fn candidates(facts: &Facts) -> Vec<Signal> {
    let Facts { graph, flow, .. } = facts;
    let mut signals = Vec::new();
    for node in graph.nodes.values() {
        let (Op::New { to, fields, .. }, &[spawn]) = (&node.op, &node.next[..]) else { continue };
        if !matches!(graph.nodes[spawn].op, Op::Spawn { body, .. } if body == *to) {
            continue;
        }
        for &(key, var) in fields {
            let (Key::Capture(inner), &[value]) = (key, flow.of(var)) else { continue };
            let Atom::Channel(site, None) = flow.values.atom(value) else { continue };
            let sends = facts.operations[site].attempts(Side::Send);
            let is_own = |send: &NodeId| matches!(graph.nodes[*send].op, Op::Attempt { channel, .. } if channel == inner);
            if !sends.is_empty()
                && sends.iter().all(is_own)
                && !graph.vars[inner].reassigned
                && !facts.escapes(site)
            {
                signals.push(Signal { spawn, var, site });
            }
        }
    }
    signals
}

/// For each spawn, a signal after which its thread can reach none of `attempts`.
pub(super) fn final_signals<'s>(
    facts: &Facts,
    signals: impl Iterator<Item = &'s Signal>,
    attempts: &[NodeId],
    steps: &mut usize,
) -> FxHashMap<NodeId, VarId> {
    let mut is_final = |signal: &&Signal| {
        let mut pending = facts.operations[signal.site].attempts(Side::Send).to_vec();
        let mut seen = FxHashSet::default();
        while let Some(node) = pending.pop() {
            *steps += 1;
            if attempts.contains(&node) {
                return false;
            }
            let callees = facts
                .flow
                .functions_of(node)
                .iter()
                .map(|&callee| facts.graph.routines[callee].entry);
            pending.extend(
                facts.graph.nodes[node]
                    .next
                    .iter()
                    .copied()
                    .chain(callees)
                    .filter(|&next| seen.insert(next)),
            );
        }
        true
    };
    signals.filter(&mut is_final).map(|signal| (signal.spawn, signal.var)).collect()
}
