//! The deadlock checker, after Pun, Steffen and Stolz: each thread's behaviour is what is left of
//! its code once the data that cannot affect synchronisation is forgotten, and the states of the
//! behaviours in parallel are explored.
//!
//! `machine` runs the ANF on abstract values, `search` explores its states, and `library` stands in
//! for a library's callers. Invariant: `free` comes only from a search that covered every run, and
//! `deadlock` only from a run that rests on no guess.

mod behaviour;
mod bounds;
mod captures;
mod diagnostics;
mod flags;
mod library;
mod lock_order;
mod machine;
mod receivers;
mod report;
mod search;
mod survey;
mod syntax;
mod wording;

pub use behaviour::{Behaviour, behaviours};
pub use report::*;

use crate::anf::{FnId, FnKind, Owner, Program, Reach};
use crate::options::Options;
use lock_order::OneSchedule;
use machine::{Machine, Models};
use search::{BUDGET, Outcome, Statements};
use survey::Survey;

pub fn check(program: &Program, options: &Options) -> Report {
    crate::with_deep_stack(|| {
        let (survey, models) = (Survey::new(program), Models::default());
        let (mut machine, mut states) = (Machine::new(&survey, &models, options), 0);
        machine.callers.unknown_types.extend(made_outside(program));
        let outcome = match (program.open, program.main) {
            (Some(loc), _) => Outcome::Unknown(Reason {
                text: "a macro or a `#[cfg]` hides some of the block's code".into(),
                loc: Some(loc),
            }),
            _ if survey.inert.values().all(|inert| *inert) => Outcome::Free,
            (_, Some(main)) => check_statements(&mut machine, main, &mut states),
            (_, None) => library::check(&mut machine, &mut states),
        };
        let (verdict, reason, trace) = match outcome {
            Outcome::Free => (Verdict::Free, None, None),
            Outcome::Unknown(reason) => (Verdict::Unknown, Some(reason), None),
            Outcome::Found(found) => (
                if found.doubt.is_some() { Verdict::Possible } else { Verdict::Deadlock },
                found.doubt,
                Some(found.trace),
            ),
        };
        Report { verdict, reason, trace, states, steps: machine.steps }
    })
}

fn check_statements(machine: &mut Machine<'_>, main: FnId, states: &mut usize) -> Outcome {
    let only_locks = machine.survey.makes_locks && machine.survey.program.sites.is_empty();
    if only_locks && lock_order::proves(machine, &mut OneSchedule(main), BUDGET / 6, states) {
        return Outcome::Free;
    }
    search::search(machine, &mut Statements(main), BUDGET.saturating_sub(machine.steps), states)
}

/// The types whose values outside code can make, through a trait such as `FromStr` or a derive.
fn made_outside(program: &Program) -> impl Iterator<Item = crate::anf::TypeId> {
    let converted =
        program.functions.values().filter_map(|function| match (&function.kind, function.reach) {
            (
                FnKind::Associated { owner: Owner::Type(id), takes_self: false, .. },
                Reach::Implicit,
            ) => Some(*id),
            _ => None,
        });
    let derived = program.types.iter().filter(|(_, def)| def.open || def.derives_default);
    converted.chain(derived.map(|(id, _)| id))
}
