//! Looks for a split, from the coarsest and surest to the finest and most hopeful.

use syn::Expr;

use super::body::{Access, Body, VariableId};
use super::build::{Refusal, build};
use super::dependence::{self, Edge};
use super::formula::Condition;
use super::items::Items;
use super::loans::Loans;
use super::partition::{Partition, cycles, partition};
use super::scope::Scope;
use super::tree::{Node, Opening};
use super::{captures, conditions, explain};

pub(super) struct Split {
    pub(super) body: Body,
    pub(super) tree: Node,
    pub(super) loans: Loans,
    /// The stage of each unit.
    pub(super) stages: Vec<usize>,
    pub(super) count: usize,
    pub(super) conditions: Vec<Condition>,
}

pub(super) fn split(
    looped: &Expr,
    scope: &Scope,
    items: &Items,
    most: usize,
) -> Result<Split, Refusal> {
    let mut modest = None;
    let mut obstacle = None;
    for opening in [Opening::Nothing, Opening::Branches, Opening::Loops] {
        let (body, tree) = match build(looped, scope, items, opening) {
            Ok(built) => built,
            Err(refusal) if opening == Opening::Nothing => return Err(refusal),
            Err(_) => break,
        };
        captures::check(&body)?;
        let loans = Loans::of(&body);
        let edges = dependence::edges(&body, &loans, items);
        let attempt = |is_hopeful: bool| {
            let binds = |edge: &&Edge| {
                edge.waiver.as_ref().is_none_or(|waiver| !waiver.is_likely && !is_hopeful)
            };
            partition(&body, &cycles(&body, edges.iter().filter(binds)), most)
        };
        let attempts = [attempt(false), attempt(true)].into_iter().flatten();
        let Some(best) = attempts.min_by_key(|partition| !partition.is_worthwhile) else {
            obstacle.get_or_insert_with(|| explain::obstacle(&body, &edges));
            continue;
        };
        let Partition { stages, count, is_worthwhile } = best;
        let mut split = Split { body, tree, loans, stages, count, conditions: Vec::new() };
        split.conditions = conditions::of(&split, &edges, scope, items);
        if is_worthwhile {
            return Ok(split);
        } else if opening != Opening::Loops {
            modest.get_or_insert(split);
        }
    }
    modest.ok_or_else(|| obstacle.expect("the first attempt gave a split or an obstacle"))
}

impl Split {
    /// The stage that has the variable first, if it is one that later stages are sent.
    pub(super) fn origin(&self, variable: VariableId) -> Option<usize> {
        let body = &self.body;
        let writer = || {
            let mut writes =
                body.uses_of(variable).filter(|(_, used)| body.access(used) == Access::Write);
            writes.next().filter(|_| body.can_snapshot(variable)).map(|(unit, _)| unit)
        };
        body.variables[variable].declaring_unit().or_else(writer).map(|unit| self.stages[unit])
    }

    pub(super) fn last_stage(&self, variable: VariableId) -> Option<usize> {
        self.body.uses_of(variable).map(|(unit, _)| self.stages[unit]).max()
    }

    /// Whether `stage` sends the variable to the next.
    pub(super) fn sends(&self, stage: usize, variable: VariableId) -> bool {
        self.last_stage(variable).is_some_and(|last| stage < last)
            && self.origin(variable).is_some_and(|origin| origin <= stage)
    }

    /// The outer variables that `stage` may change.
    pub(super) fn state(&self, stage: usize) -> impl Iterator<Item = VariableId> {
        let body = &self.body;
        (0..body.variables.len()).filter(move |&variable| {
            let mut uses = body.uses_of(variable).filter(|(unit, _)| self.stages[*unit] == stage);
            body.is_outer(variable) && uses.any(|(_, used)| body.access(used) == Access::Write)
        })
    }
}
