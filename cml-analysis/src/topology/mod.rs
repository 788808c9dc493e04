//! Classifies each channel by how its sends, and its receives, can relate in any run.
//!
//! There are two proofs. `low` merges all the channels of a site and asks which threads run its
//! operations. `high` follows one channel from its creation. Each is sound alone, so a side gets
//! the cheaper of their answers.

mod explain;
mod high;
mod lattice;
mod low;

pub(crate) use explain::{check_declared, explain};
pub use lattice::{Side, Topology, Usage};

use crate::anf::{Program, SiteId};
use crate::arena::Arena;
use crate::facts::Facts;
use crate::graph::{Liveness, NodeId};
use crate::value_flow::Escape;
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Precision {
    /// The paper's first analysis.
    Low,
    /// The paper's second: one channel at a time, along message edges.
    High,
    /// Both, and also ordering by `join` and counting the copies in collections.
    Full,
}

#[derive(Clone, Debug)]
pub struct Channel {
    pub inferred: Topology,
    pub sends: Finding,
    pub receives: Finding,
}

/// What is proved of one side. A receiving side is never found to be used only once.
#[derive(Clone, Debug)]
pub struct Finding {
    pub usage: Usage,
    /// Why nothing cheaper is proved.
    pub(crate) reason: Option<Reason>,
}

#[derive(Clone, Debug)]
pub(crate) enum Reason {
    Escapes(Escape),
    /// The attempt's handle comes from somewhere that any thread can reach.
    Shared(NodeId),
    /// `rival` may still be running, in what `fork` started, when `attempt` begins.
    Competes {
        attempt: NodeId,
        rival: NodeId,
        fork: NodeId,
    },
    OffersTwice {
        attempt: NodeId,
        rival: NodeId,
    },
    /// The attempt can follow another.
    Repeats(NodeId),
    OutOfBudget,
    /// Nothing that the analysis can see runs the creation.
    NeverCreated,
}

impl Finding {
    const ONCE: Self = Self { usage: Usage::Once, reason: None };

    fn competing(reason: Reason) -> Self {
        Self { usage: Usage::Competing, reason: Some(reason) }
    }
}

impl Channel {
    pub fn side(&self, side: Side) -> &Finding {
        match side {
            Side::Send => &self.sends,
            Side::Recv => &self.receives,
        }
    }
}

pub fn classify(program: &Program, facts: &Facts, precision: Precision) -> Arena<SiteId, Channel> {
    classify_with(program, facts, &Liveness::new(&facts.graph), precision)
}

pub(crate) fn classify_with(
    program: &Program,
    facts: &Facts,
    live: &Liveness<'_>,
    precision: Precision,
) -> Arena<SiteId, Channel> {
    let sides = program.sites.ids().flat_map(|site| Side::BOTH.map(|side| (site, side)));
    let open: Vec<_> =
        sides.filter(|&(site, side)| obstacle(facts, site, side).is_none()).collect();
    // In a library every operation is run by outside threads, so the low analysis proves nothing.
    let asks_low = match precision {
        Precision::Low => true,
        Precision::High => false,
        Precision::Full => program.main.is_some() && !open.is_empty(),
    };
    let low: FxHashMap<_, _> = match asks_low {
        true => open.iter().copied().zip(low::usages(facts, &open)).collect(),
        false => FxHashMap::default(),
    };
    let mut tracker = high::Tracker::new(facts, live, precision == Precision::Full);
    let mut find = |site: SiteId, side: Side| {
        if let Some(reason) = obstacle(facts, site, side) {
            return Finding::competing(reason);
        }
        let usage = low.get(&(site, side)).copied().unwrap_or(Usage::Competing);
        let repeated =
            facts.operations[site].attempts(side).first().filter(|_| usage == Usage::Ordered);
        let low = Finding { usage, reason: repeated.map(|&attempt| Reason::Repeats(attempt)) };
        // The low analysis does all the sides in one pass, and the high one needs a pass for each.
        if precision == Precision::Low || usage <= cheapest(side) {
            return low;
        }
        Some(tracker.follow(site, side)).filter(|high| high.usage <= usage).unwrap_or(low)
    };
    let findings: Arena<SiteId, _> =
        program.sites.ids().map(|site| Side::BOTH.map(|side| find(site, side))).collect();
    findings.map(|[sends, receives]| Channel {
        inferred: Topology::cheapest(sends.usage, receives.usage),
        sends: sends.clone(),
        receives: if receives.usage == Usage::Competing {
            receives.clone()
        } else {
            Finding { usage: Usage::Ordered, reason: None }
        },
    })
}

fn cheapest(side: Side) -> Usage {
    Topology::OneSync.allows(side)
}

/// What rules out any proof for a side.
fn obstacle(facts: &Facts, site: SiteId, side: Side) -> Option<Reason> {
    if facts.flow.exhausted {
        Some(Reason::OutOfBudget)
    } else if facts.operations[site].creation.is_none() {
        Some(Reason::NeverCreated)
    } else {
        facts.flow.escapes.get(&(site, side)).cloned().map(Reason::Escapes)
    }
}
