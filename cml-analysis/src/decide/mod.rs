//! Turns the facts into what emission needs, each keyed by a place in the source.

mod copies;
mod habits;
mod handles;
mod methods;
mod replies;
mod waits;

pub(crate) use methods::Receiver;

use crate::Diagnostic;
use crate::anf::{Capacity, Loc, Program, Site, SiteId, VarId};
use crate::arena::Arena;
use crate::facts::Facts;
use crate::graph::Liveness;
use crate::rewrites::{Address, Hints};
use crate::topology::Topology;
use crate::value_flow::Atom;
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) struct Decisions {
    pub topologies: Arena<SiteId, Topology>,
    /// The sites whose one message finds its receiver waiting.
    pub awaited_replies: FxHashSet<SiteId>,
    /// The operations whose channels all have one topology, so that the call can be direct.
    pub flavours: FxHashMap<Loc, Topology>,
    /// The method calls whose receiver is one of our handles.
    pub receivers: FxHashMap<Loc, Receiver>,
    pub diagnostics: Vec<Diagnostic>,
    /// The expressions that those report as wrong.
    pub mistakes: Vec<(Address, Diagnostic)>,
    /// The waits that may be ended once no other handle is left.
    pub endable: FxHashSet<Loc>,
    /// The uses of a variable that take a copy of its handle.
    pub copied_uses: FxHashSet<Loc>,
    /// For each closure, the variables of which it captures a copy.
    pub copied_captures: FxHashMap<Loc, Vec<VarId>>,
}

pub(crate) fn decide(
    program: &Program,
    facts: &Facts,
    live: &Liveness<'_>,
    hints: &Hints,
    topologies: Arena<SiteId, Topology>,
) -> Decisions {
    let borrowed = copies::borrowed_variables(program);
    let (copied_uses, copied_captures) = copies::copies(program, facts, live, hints, &borrowed);
    let flavours = facts.graph.handles.iter().filter_map(|(&loc, handle)| {
        let mut found =
            facts.flow.of(handle.value).iter().map(|&value| match facts.flow.values.atom(value) {
                Atom::Channel(site, _) => Some(topologies[site]),
                _ => None,
            });
        let first = found.next()??;
        found.all(|other| other == Some(first)).then_some((loc, first))
    });
    let mut awaited_replies = replies::awaited_replies(program);
    awaited_replies.retain(|&site| {
        let Site { capacity, has_invariant, .. } = program.sites[site];
        topologies[site] == Topology::OneSync && capacity == Capacity::Rendezvous && !has_invariant
    });
    let receivers = methods::receivers(facts, &hints.methods);
    let mut diagnostics = methods::missing_awaits(program, facts, &hints.methods, &receivers);
    let mistakes = habits::mistakes(program, facts, &hints.suspects);
    diagnostics.extend(mistakes.iter().map(|(_, error)| error.clone()));
    Decisions {
        diagnostics,
        mistakes,
        receivers,
        awaited_replies,
        flavours: flavours.collect(),
        endable: waits::endable(program, facts, hints, &borrowed),
        topologies,
        copied_uses,
        copied_captures,
    }
}
