//! Checks a library block against any number of callers.
//!
//! A public function that is given none of the library's values is a *root*. It is run alone, as
//! calls to it share nothing. If it gives a value, outside code may then call that value's methods.
//! Two arguments prove that for any number of callers. If both fail, a few callers look for a fault.
//!
//! **By lock order**, where there are only locks: one caller at a time runs. See [`lock_order`].
//!
//! **By late arrival.** A caller that waits at its first operation has changed nothing, so a run
//! stays a run if that caller arrives only when the operation can happen. It is then enough to keep
//! one such caller, beside those past their first operation. If the number of those stays bounded,
//! the states close, and they cover every number of callers. Two refinements bound it more often:
//!
//! - A message that a caller queues, and then returns or awaits its reply or a timeout, can be sent
//!   just when it is received. Every kind of such message is shown to be taken in the end, so a
//!   backlog drains, unless the receiver goes: then the message may have been queued and lost.
//! - A caller that holds no lock and shares nothing of its own joins a *crowd* of any size, from
//!   which callers arrive as they do from outside.

mod interface;
mod scenario;

use super::lock_order;
use super::machine::Machine;
use super::report::Reason;
use super::search::{BUDGET, Outcome, Subject, search};
use crate::anf::{Capacity, FnId};
use interface::Interface;
use rustc_hash::FxHashSet;
use scenario::{Method, Scenario};

pub fn check(machine: &mut Machine<'_>, states: &mut usize) -> Outcome {
    let (survey, interface) = (machine.survey, Interface::new(machine.survey));
    let is_visible =
        |id: &FnId| interface.owner(*id).is_none_or(|owner| survey.program.types[owner].public);
    let visible = interface.entries.iter().copied().filter(is_visible);
    let (mut roots, methods): (Vec<FnId>, Vec<FnId>) =
        visible.partition(|id| interface.is_root(*id));
    roots.retain(|id| !survey.inert[*id] || interface.gives_value(*id));
    let (mut called, mut worst) = (FxHashSet::default(), Outcome::Free);
    // A method that no root's value reaches is given unknown data, like a root.
    for (position, &root) in roots.iter().chain(&methods).enumerate() {
        if position >= roots.len() && (called.contains(&root) || survey.inert[root]) {
            continue;
        }
        if machine.steps > BUDGET && !matches!(worst, Outcome::Free) {
            break;
        }
        let sharers = if position + 1 < roots.len() { 2 } else { 1 };
        let end = machine.steps + BUDGET.saturating_sub(machine.steps) / sharers;
        let outcome =
            check_root(machine, &mut Scenario::new(&interface, root, &mut called), end, states);
        match (outcome, &worst) {
            (Outcome::Found(found), _) if found.doubt.is_none() => return Outcome::Found(found),
            (outcome, Outcome::Free) | (outcome @ Outcome::Found(_), Outcome::Unknown(_)) => {
                worst = outcome
            }
            _ => {}
        }
    }
    worst
}

/// What to try, in order.
fn methods(machine: &Machine<'_>) -> Vec<Method> {
    let sites = &machine.survey.program.sites;
    let only_locks = sites.is_empty() && !machine.survey.spawns;
    let has_queues = sites.values().any(|site| site.capacity != Capacity::Rendezvous);
    let mut methods = Vec::from_iter(only_locks.then_some(Method::LockOrder));
    for forms_crowds in [true, false] {
        methods.extend(
            has_queues.then_some(Method::LateArrival { relaxes_queues: true, forms_crowds }),
        );
        methods.push(Method::LateArrival { relaxes_queues: false, forms_crowds });
    }
    methods.extend((2..=if only_locks { 4 } else { 3 }).map(|callers| Method::Bounded { callers }));
    methods
}

fn check_root(
    machine: &mut Machine<'_>,
    scenario: &mut Scenario<'_>,
    end: usize,
    states: &mut usize,
) -> Outcome {
    let (mut reason, mut suspect) = (None, None);
    for method in methods(machine) {
        scenario.method = method;
        machine.callers.relaxed =
            matches!(method, Method::LateArrival { relaxes_queues: true, .. }).then_some(0);
        machine.callers.forms_crowds =
            matches!(method, Method::LateArrival { forms_crowds: true, .. });
        let left = end.saturating_sub(machine.steps);
        let share = if scenario.is_library() { left / 2 } else { left };
        if method == Method::LockOrder {
            if scenario.is_library() && lock_order::proves(machine, scenario, share, states) {
                return Outcome::Free;
            }
            continue;
        }
        match (search(machine, scenario, share, states), method) {
            (Outcome::Free, Method::LateArrival { .. }) => return Outcome::Free,
            (outcome, _) if !scenario.is_library() => return outcome,
            (Outcome::Found(found), Method::Bounded { .. }) if found.doubt.is_none() => {
                return Outcome::Found(found);
            }
            (Outcome::Found(found), Method::Bounded { .. }) => suspect = suspect.or(Some(found)),
            (Outcome::Unknown(why), Method::LateArrival { .. }) => reason = reason.or(Some(why)),
            _ => {}
        }
    }
    let loc = Some(machine.survey.program.functions[scenario.root].loc);
    let unproved = Reason { text: "no proof was found for any number of callers".into(), loc };
    suspect.map_or(Outcome::Unknown(reason.unwrap_or(unproved)), Outcome::Found)
}
