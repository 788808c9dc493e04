//! A second reading of a block, for the iterator chains whose source is of no known type.
//!
//! Lowering fuses every chain, before any value is known. If the source then proves unknown, all
//! that the loop touches escapes. Read as plain calls, only its closures do: a closure that sends
//! leaves the receiving side alone. Each reading is sound, so a site gets the better answer.

use crate::anf::{Program, SiteId};
use crate::arena::Arena;
use crate::facts::Facts;
use crate::lower::{Lowered, lower_again};
use crate::rewrites::{Rewrite, Rewrites};
use crate::syntax::Parsed;
use crate::topology::{self, Channel, Precision};
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) struct Reading {
    /// Its places in the source begin with those of the first reading.
    pub program: Program,
    pub facts: Facts,
    /// For each site of the first reading that gains, its number and its class here.
    pub better: FxHashMap<SiteId, (SiteId, Channel)>,
}

/// Gives none if no channel gains.
pub(crate) fn read(
    parsed: &Parsed,
    first: &Program,
    first_rewrites: &Rewrites,
    first_facts: &Facts,
    first_channels: &Arena<SiteId, Channel>,
) -> Option<Reading> {
    let Facts { graph, flow, .. } = first_facts;
    let is_unknown =
        |source| graph.unknown_chains.get(source).is_some_and(|&node| flow.passed[node]);
    let chains = first_rewrites.chains.iter().filter(|(source, _)| is_unknown(source));
    let unfused: FxHashSet<_> = chains.map(|&(_, chain)| chain).collect();
    if unfused.is_empty() || flow.escapes.is_empty() {
        return None;
    }
    let Lowered { program, rewrites, .. } = lower_again(first, parsed, &unfused);
    let facts = Facts::new(&program, None);
    let channels = topology::classify(&program, &facts, Precision::Full);
    let gains = rewrites.exprs.iter().filter_map(|(call, rewrite)| {
        let (&Rewrite::Create(old), &Rewrite::Create(new)) =
            (first_rewrites.exprs.get(call)?, rewrite)
        else {
            return None;
        };
        let (before, now) = (first_channels[old].inferred, channels[new].inferred);
        (before != now && before.covers(now)).then(|| (old, (new, channels[new].clone())))
    });
    let better: FxHashMap<_, _> = gains.collect();
    (!better.is_empty()).then_some(Reading { program, facts, better })
}
