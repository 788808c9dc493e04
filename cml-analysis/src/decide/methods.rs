//! Finds the method calls that are the language's own operations, by their receivers.

use crate::Diagnostic;
use crate::anf::{Capacity, Loc, Mode, Operation, Program, VarId};
use crate::facts::Facts;
use crate::graph::Classes;
use crate::language::{self, Function};
use crate::rewrites::MethodUse;
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Receiver {
    /// A `Chan` or a `Mutex`, whose method is just the function.
    Handle,
    /// A `Sender` or a `Receiver`, whose method gives a `Result`.
    End,
}

/// Whether a value is certainly of these classes.
pub(super) fn is_always(Facts { flow, .. }: &Facts, value: VarId, classes: Classes) -> bool {
    let values = flow.of(value);
    !(flow.exhausted || values.is_empty())
        && values.iter().all(|&value| flow.values.class(value).meets(classes))
}

pub(super) fn receivers(facts: &Facts, methods: &[MethodUse]) -> FxHashMap<Loc, Receiver> {
    let receiver = |&MethodUse { loc, operation, .. }: &MethodUse| {
        let (handle, end) = match operation {
            Operation::Send => (Classes::CHAN, Classes::SENDER),
            Operation::Recv => (Classes::CHAN, Classes::RECEIVER),
            _ => (Classes::MUTEX, Classes::NONE),
        };
        let kinds = [(handle, Receiver::Handle), (end, Receiver::End)];
        let value = facts.graph.handles.get(&loc)?.value;
        let (_, kind) = kinds.into_iter().find(|&(classes, _)| is_always(facts, value, classes))?;
        Some((loc, kind))
    };
    methods.iter().filter_map(receiver).collect()
}

/// An end has std's blocking methods, which a user may mean to call, so it gets only a warning.
pub(super) fn missing_awaits(
    program: &Program,
    facts: &Facts,
    methods: &[MethodUse],
    receivers: &FxHashMap<Loc, Receiver>,
) -> Vec<Diagnostic> {
    let complaint = |&MethodUse { loc, operation, .. }: &MethodUse| {
        let (name, span) = (language::name(Function::Operation(operation)), program.spans[loc]);
        match receivers.get(&loc)? {
            Receiver::Handle => Some(
                Diagnostic::error(span, format!("`{name}` in async code needs `.await`"))
                    .note("without it, the task's whole thread would block")
                    .help(format!("add `.await`, or write `{name}_async` to keep the future")),
            ),
            Receiver::End if operation == Operation::Send && !can_fill(program, facts, loc) => None,
            Receiver::End => Some(
                Diagnostic::warning(
                    span,
                    format!("`{name}` without `.await` blocks the task's whole thread"),
                )
                .help(format!("add `.await`, or write `{name}_async` for a future, or `try_{name}` not to wait")),
            ),
        }
    };
    methods
        .iter()
        .filter(|method| method.in_async && method.mode == Mode::Blocking)
        .filter_map(complaint)
        .collect()
}

/// Whether a send is known to be on a channel that can make it wait, as a mailbox never does.
fn can_fill(program: &Program, Facts { graph, flow, .. }: &Facts, send: Loc) -> bool {
    let mut sites = flow.sites(graph.handles[&send].value);
    sites.any(|(site, _)| program.sites[site].capacity != Capacity::Unbounded)
}
