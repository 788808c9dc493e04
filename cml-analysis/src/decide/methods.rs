//! Finds the method calls that are the language's own operations, by their receivers.

use crate::Diagnostic;
use crate::anf::{Loc, Operation, Program};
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

pub(super) fn receivers(facts: &Facts, methods: &[MethodUse]) -> FxHashMap<Loc, Receiver> {
    let receiver = |method: &MethodUse| {
        let values = facts.flow.of(facts.graph.handles.get(&method.loc)?.value);
        let all = |classes: Classes| {
            !values.is_empty()
                && values.iter().all(|&value| facts.flow.values.class(value).meets(classes))
        };
        let (handle, end) = match method.operation {
            Operation::Send => (Classes::CHAN, Classes::SENDER),
            Operation::Recv => (Classes::CHAN, Classes::RECEIVER),
            _ => (Classes::MUTEX, Classes::NONE),
        };
        Some((
            method.loc,
            all(handle).then_some(Receiver::Handle).or(all(end).then_some(Receiver::End))?,
        ))
    };
    methods.iter().filter(|_| !facts.flow.exhausted).filter_map(receiver).collect()
}

pub(super) fn missing_awaits(
    program: &Program,
    methods: &[MethodUse],
    receivers: &FxHashMap<Loc, Receiver>,
) -> Vec<Diagnostic> {
    let blocks = |method: &&MethodUse| {
        method.in_async && !method.awaited && receivers.get(&method.loc) == Some(&Receiver::Handle)
    };
    let error = |method: &MethodUse| {
        let name = language::name(Function::Operation(method.operation));
        Diagnostic::error(
            program.spans[method.loc],
            format!("`{name}` in async code needs `.await`"),
        )
        .note("without it, the task's whole thread would block")
        .help(format!("add `.await`, or write `{name}_async` to keep the future"))
    };
    methods.iter().filter(blocks).map(error).collect()
}
