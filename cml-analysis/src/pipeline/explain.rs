//! Puts a split, or the dependence that prevents one, into words.

use std::collections::BTreeSet;

use super::body::{Access, Body, HEAD, Kind, Place, UnitId};
use super::build::Refusal;
use super::dependence::{Edge, Reason};
use super::partition::cycles;
use super::plan::Stage;
use super::split::Split;

pub(super) fn stages(split: &Split) -> Vec<Stage> {
    let body = &split.body;
    let name = |variable| body.describe(&Place::whole(variable));
    let describe = |stage: usize| {
        let units = || (0..body.units.len()).filter(|&unit| split.stages[unit] == stage);
        let decides = |&id: &UnitId| {
            let unit = &body.units[id];
            let guards_later_work = unit.kind != Kind::Statement
                && (id..=unit.last).any(|inner| split.stages[inner] > stage);
            id != HEAD && stage + 1 < split.count && (guards_later_work || !unit.jumps.is_empty())
        };
        let lines = |units: &mut dyn Iterator<Item = UnitId>| {
            units.map(|unit| body.units[unit].line()).collect::<BTreeSet<_>>().into_iter().collect()
        };
        Stage {
            lines: lines(&mut units()),
            state: split.state(stage).map(name).collect(),
            sends: (0..body.variables.len())
                .filter(|&id| split.sends(stage, id))
                .map(name)
                .collect(),
            decisions: lines(&mut units().filter(decides)),
        }
    };
    (0..split.count).map(describe).collect()
}

/// Names the dependence that reaches furthest back within a cycle: without it, the cycle would
/// most likely come apart.
pub(super) fn obstacle(body: &Body, edges: &[Edge]) -> Refusal {
    let binding = || edges.iter().filter(|edge| edge.waiver.is_none());
    let cycles = cycles(body, binding());
    let is_in_cycle = |edge: &&Edge| {
        cycles.iter().any(|cycle| cycle.contains(&edge.from) && cycle.contains(&edge.to))
    };
    let backwards = binding().filter(|edge| edge.from > edge.to).filter(is_in_cycle);
    match backwards
        .max_by_key(|edge| (edge.from - edge.to, matches!(edge.reason, Reason::Carried(_))))
    {
        Some(edge) => Refusal { span: body.units[edge.from].span, reason: dependence(body, edge) },
        None => single_step(body),
    }
}

fn dependence(body: &Body, edge: &Edge) -> String {
    let (from, to) = (body.units[edge.from].line(), body.units[edge.to].line());
    match &edge.reason {
        Reason::Carried(place) => {
            let mut uses =
                body.units[edge.from].uses.iter().filter(|used| used.place.overlaps(place));
            let name = body.describe(place);
            if uses.any(|used| body.access(used) == Access::Write) {
                format!("line {from} may change `{name}`, which line {to} needs in the next round")
            } else {
                format!("line {from} needs `{name}`, which line {to} may change in the next round")
            }
        }
        Reason::Shared(place) => {
            format!("lines {to} and {from} may both change `{}`", body.describe(place))
        }
        Reason::Exit | Reason::Control => {
            format!(
                "line {from} decides whether the loop goes on, and depends on the work before it"
            )
        }
        Reason::Local(variable) => {
            format!("lines {to} and {from} both need `{}`", body.describe(&Place::whole(*variable)))
        }
        Reason::Borrow(variable) => {
            let name = body.describe(&Place::whole(*variable));
            format!("line {from} uses `{name}`, which borrows from what line {to} holds")
        }
        Reason::Order => {
            format!("lines {to} and {from} print or use shared state, and must keep their order")
        }
        Reason::Thread => format!(
            "line {from} must stay on the loop's own thread, and depends on the work before it"
        ),
        Reason::Panic => format!(
            "line {from} may panic, and what line {to} does would be seen to have run ahead"
        ),
    }
}

fn single_step(body: &Body) -> Refusal {
    let is_carried = |(_, used): &(UnitId, &super::body::Use)| {
        body.is_outer(used.place.variable) && body.access(used) == Access::Write
    };
    match body.uses().find(is_carried) {
        Some((unit, used)) => {
            let (line, name) = (body.units[unit].line(), body.describe(&used.place));
            let reason = format!(
                "all its work is at line {line}, which carries `{name}` from one round to the next"
            );
            Refusal { span: used.span, reason }
        }
        None => {
            Refusal { span: body.units[HEAD].span, reason: "it has only one step of work".into() }
        }
    }
}
