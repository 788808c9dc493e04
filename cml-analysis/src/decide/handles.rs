//! Guesses which variables hold just a `Chan`, a `Lock` or a `Mutex`, with no types to go by.
//!
//! What declarations and uses say is spread along plain copies. That needs no value flow, and so
//! holds even when the value flow gives up.

use crate::anf::*;
use crate::arena::Arena;
use crate::facts::Facts;
use crate::graph::Classes;
use crate::rewrites::Hints;
use crate::value_flow::Slot;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Guess {
    No,
    /// It may also be a pointer to a handle, an end, or a type parameter.
    Perhaps,
    Surely,
}

pub(super) fn guesses(program: &Program, facts: &Facts, hints: &Hints) -> Arena<VarId, Guess> {
    let (mut found, mut alike) = (Vec::new(), program.vars.map(|_| Vec::new()));
    let mut link = |from: VarId, to: VarId, backwards: Guess| {
        alike[from].push((to, Guess::Surely));
        alike[to].push((from, backwards));
    };
    for function in program.functions.values() {
        function
            .captures
            .iter()
            .for_each(|capture| link(capture.outer, capture.inner, Guess::Surely));
        each_statement(&function.body, &mut |stmt| match &stmt.kind {
            StmtKind::Let(
                var,
                Expr::Channel(..) | Expr::Builtin(Builtin::Mutex | Builtin::ReentrantLock, ..),
            ) => found.push((*var, Guess::Surely)),
            StmtKind::Let(var, Expr::Call(Callee::Function(callee), _))
                if program.functions[*callee].returns.is_handle() =>
            {
                found.push((*var, Guess::Surely))
            }
            StmtKind::Let(_, Expr::Operation { handle, .. }) => {
                found.extend(handle.as_var().map(|var| (var, Guess::Perhaps)))
            }
            StmtKind::Let(var, Expr::Read(place)) | StmtKind::Assign(place, var)
                if place.path.is_empty() =>
            {
                link(place.root, *var, Guess::Surely)
            }
            StmtKind::Let(var, Expr::Call(Callee::Method(place, name), _))
                if place.path.is_empty() && &**name == "clone" =>
            {
                link(place.root, *var, Guess::Perhaps)
            }
            _ => {}
        });
    }
    let classes = |var: VarId| {
        facts
            .flow
            .of(var)
            .iter()
            .fold(Classes::NONE, |all, &value| all | facts.flow.values.class(value))
    };
    let disguised = disguised(program, facts);
    for (var, declared) in program.vars.iter() {
        let is_plain = || {
            !(classes(var).meets(!Classes::HANDLES)
                || disguised[var.into()]
                || hints.generic.contains(&declared.function)
                || facts.flow.exhausted)
        };
        if declared.ty.is_handle() || hints.handles.contains(&var) {
            found.push((var, Guess::Surely));
        } else if classes(var).meets(Classes::HANDLES) {
            found.push((var, if is_plain() { Guess::Surely } else { Guess::Perhaps }));
        }
    }
    // An end follows Rust's rules, and so gets Rust's own error.
    let is_other = |var: VarId| {
        let (ty, classes) = (&program.vars[var].ty, classes(var));
        !(*ty == Ty::Unknown || ty.is_handle())
            || (classes.meets(Classes::SENDER | Classes::RECEIVER)
                && !classes.meets(Classes::HANDLES))
    };
    let mut guesses = program.vars.map(|_| Guess::No);
    while let Some((var, guess)) = found.pop() {
        if guesses[var] < guess && !is_other(var) {
            guesses[var] = guess;
            found.extend(alike[var].iter().map(|&(other, limit)| (other, guess.min(limit))));
        }
    }
    guesses
}

/// The slots whose handle may be inside a pointer or a guard, which the value flow sees through,
/// or may have the type of a parameter that is not understood.
fn disguised(program: &Program, Facts { graph, flow, .. }: &Facts) -> Arena<Slot, bool> {
    let mut pending: Vec<Slot> =
        graph.lent_mutably.iter().chain(&graph.wrapped).map(|&var| var.into()).collect();
    for function in program
        .functions
        .values()
        .filter(|function| !matches!(function.kind, FnKind::Closure { .. }))
    {
        pending.extend(
            function
                .params
                .iter()
                .filter(|&&param| !program.vars[param].ty.is_handle())
                .map(|&param| Slot::from(param)),
        );
    }
    let mut targets = flow.contents.map(|_| Vec::new());
    for (slot, sources) in flow.sources.iter() {
        sources.iter().for_each(|&source| targets[source].push(slot));
    }
    let mut disguised = flow.contents.map(|_| false);
    while let Some(slot) = pending.pop() {
        if !std::mem::replace(&mut disguised[slot], true) {
            pending.extend(&targets[slot]);
        }
    }
    disguised
}
