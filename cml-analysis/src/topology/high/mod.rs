//! The high-precision analysis: follows one channel, and one side of it, from its creation.
//!
//! A [`state::State`] says which live variables may hold that very channel and where in them, so
//! the other channels of its site are not confused with it. A spawn that captures the channel, or
//! a message that carries it, *forks*: the child, or each receiver from its receive on, is
//! followed by itself. If it makes an attempt, it is *running* in its parent's state until it is
//! joined, and any other attempt meanwhile competes. Hand-over needs no rule: the parent simply
//! makes no more attempts. States are never merged, and each call is summarised by the state that
//! enters it, which tells call sites apart.

mod aliases;
mod forks;
mod owners;
mod paths;
mod search;
mod signals;
mod state;
mod stores;
mod transfer;

use super::{Finding, Reason, Side, Usage};
use crate::anf::{SiteId, VarId};
use crate::facts::Facts;
use crate::graph::{Liveness, NodeId};
use crate::rule::Rule;
use rustc_hash::FxHashMap;

/// The steps for a whole block, so that its cost grows only with its size.
const BASE_STEPS: usize = 400_000;
const STEPS_PER_NODE: usize = 30;
/// No one side may take more than this share of what is left.
const SHARE: usize = 4;

pub(super) struct Tracker<'a> {
    facts: &'a Facts,
    live: &'a Liveness<'a>,
    /// Goes past the paper: orders by `join`, and takes elements out of collections.
    extended: bool,
    paths: paths::Paths,
    aliases: aliases::Aliases,
    /// The signals that are sent at most once, found when first needed.
    signals: Option<Vec<signals::Signal>>,
    steps_left: usize,
}

impl<'a> Tracker<'a> {
    pub fn new(facts: &'a Facts, live: &'a Liveness<'a>, extended: bool) -> Self {
        let steps_left = BASE_STEPS + STEPS_PER_NODE * facts.graph.nodes.len();
        Self {
            facts,
            live,
            extended,
            paths: Default::default(),
            aliases: Default::default(),
            signals: None,
            steps_left,
        }
    }

    pub fn follow(&mut self, site: SiteId, side: Side) -> Finding {
        let finding = self.search(site, side, FxHashMap::default());
        if !(self.extended && matches!(finding.reason, Some(Reason::Competes { .. }))) {
            return finding;
        }
        let signals = self.signals_for(self.facts.operations[site].attempts(side));
        let retried = (!signals.is_empty()).then(|| self.search(site, side, signals));
        retried.filter(|retried| retried.usage < finding.usage).unwrap_or(finding)
    }

    fn signals_for(&mut self, attempts: &[NodeId]) -> FxHashMap<NodeId, VarId> {
        let signals = self.signals.take().unwrap_or_else(|| {
            let mut signals = signals::candidates(self.facts);
            signals.retain(|signal| {
                self.search(signal.site, Side::Send, FxHashMap::default()).usage == Usage::Once
            });
            signals
        });
        let (mut steps, affordable) = (0, self.steps_left / SHARE > signals.len());
        let found = signals::final_signals(
            self.facts,
            signals.iter().filter(|_| affordable),
            attempts,
            &mut steps,
        );
        self.steps_left = self.steps_left.saturating_sub(steps);
        self.signals = Some(signals);
        found
    }

    fn search(&mut self, site: SiteId, side: Side, signals: FxHashMap<NodeId, VarId>) -> Finding {
        let operations = &self.facts.operations[site];
        match (operations.shared[side as usize], operations.creation) {
            (Some(attempt), _) if self.facts.holds(Rule::SharedHandlesCompete) => {
                Finding::competing(Reason::Shared(attempt))
            }
            (_, Some(creation)) if !operations.attempts(side).is_empty() => {
                let budget = self.steps_left / SHARE;
                let mut search = search::Search::new(self, site, side, budget);
                search.signals = signals;
                let (finding, steps) = search.run(creation);
                self.steps_left = self.steps_left.saturating_sub(steps);
                finding
            }
            _ => Finding::ONCE,
        }
    }
}
