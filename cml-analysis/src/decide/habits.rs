//! Reports habits from other libraries that only the value flow can tell from good code.
//!
//! The compiler would report a type error for each, but would not say what to write.

use super::methods::is_always;
use crate::Diagnostic;
use crate::anf::{Loc, Program, VarId};
use crate::facts::Facts;
use crate::graph::Classes;
use crate::rewrites::{Address, Habit, Suspect};

const JOIN: &str =
    "it gives the thread's result, or resumes its panic, so there is nothing to unwrap";

pub(super) fn mistakes(
    program: &Program,
    facts: &Facts,
    suspects: &[Suspect],
) -> Vec<(Address, Diagnostic)> {
    let mistake = |suspect: &Suspect| Some((suspect.expr, error(program, facts, suspect)?));
    suspects.iter().filter_map(mistake).collect()
}

fn error(program: &Program, facts: &Facts, suspect: &Suspect) -> Option<Diagnostic> {
    let error = |message: &str| Diagnostic::error(program.spans[suspect.loc], message);
    let is = |value: VarId, classes| is_always(facts, value, classes);
    let receiver = |call: Loc| facts.graph.handles.get(&call).map(|handle| handle.value);
    match suspect.habit {
        Habit::JoinMethod if is(receiver(suspect.loc)?, Classes::THREAD) => Some(
            error("a thread from `spawn` is joined by a function")
                .note(JOIN)
                .help("write `join(thread)`, or `join(thread).await` in async code"),
        ),
        Habit::Await(value) if is(value, Classes::THREAD) => Some(
            error("a task from `spawn` is awaited through `join`")
                .note(JOIN)
                .help("write `join(task).await`"),
        ),
        Habit::Iterate(value) if is(value, Classes::CHAN) => Some(
            error("a `Chan` is never closed, so it is not an iterator")
                .help("`.split()` it and iterate the `Receiver`, or call `recv` in a `loop`"),
        ),
        Habit::MethodAsArm(name) if is(receiver(suspect.loc)?, Classes::ENDS) => Some(
            error("an arm of `select!` takes an event, and this method gives none")
                .note("an event never fails: add a `closed_evt` arm to learn of a disconnection")
                .help(format!("write `{name}_evt`")),
        ),
        _ => None,
    }
}
