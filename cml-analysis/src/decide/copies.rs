//! Decides where a handle is copied: wherever Rust would move it and it is still needed.
//!
//! The copy goes through a trait that handles share with `Copy` types, so a wrong guess that a
//! variable holds a handle changes nothing in a program that was valid without it.

use super::handles::{Guess, guesses};
use crate::anf::*;
use crate::facts::Facts;
use crate::graph::Liveness;
use crate::rewrites::Hints;
use rustc_hash::{FxHashMap, FxHashSet};

type Copies = (FxHashSet<Loc>, FxHashMap<Loc, Vec<VarId>>);

pub(super) fn copies(
    program: &Program,
    facts: &Facts,
    live: &Liveness<'_>,
    hints: &Hints,
    borrowed: &FxHashSet<VarId>,
) -> Copies {
    let handles = guesses(program, facts, hints);
    // A closure that may be called again must keep what it captures.
    let reusable = program.functions.iter().filter(|(id, function)| {
        function.kind == FnKind::Closure { once: false }
            && !(hints.outliving.contains(id)
                && function.captures.iter().any(|capture| !capture.moved))
    });
    let kept: FxHashSet<VarId> = reusable
        .flat_map(|(_, function)| &function.captures)
        .map(|capture| capture.inner)
        .collect();
    let needs_copy = |loc: Loc, var: VarId| {
        // Rust may well accept the move in these cases, so the copy must be sure to compile.
        let may_be_needed = || kept.contains(&var) || borrowed.contains(&var);
        let is_used_again = || {
            let Some(&node) = facts.graph.uses.get(&loc) else { return false };
            if handles[var] == Guess::Surely {
                live.perhaps_after(node, var)
            } else {
                live.after(node, var)
            }
        };
        handles[var] != Guess::No
            && ((handles[var] == Guess::Surely && may_be_needed())
                || hints.in_closure.contains(&(loc, var))
                || is_used_again())
    };
    let (mut uses, mut captures, mut consumed) =
        (FxHashSet::default(), FxHashMap::default(), FxHashSet::default());
    // A closure comes after the function that holds it, and what it consumes decides what it captures.
    for (_, function) in program.functions.iter().rev() {
        each_statement(&function.body, &mut |stmt| match &stmt.kind {
            StmtKind::Let(_, Expr::Read(place))
                if hints.moves.get(&stmt.loc) == Some(&place.root) && place.path.is_empty() =>
            {
                if needs_copy(stmt.loc, place.root) {
                    uses.insert(stmt.loc)
                } else {
                    consumed.insert(place.root)
                };
            }
            StmtKind::Let(_, Expr::Closure(closure)) => {
                for capture in &program.functions[*closure].captures {
                    match (
                        capture.moved || consumed.contains(&capture.inner),
                        needs_copy(stmt.loc, capture.outer),
                    ) {
                        (true, true) => {
                            captures.entry(stmt.loc).or_insert_with(Vec::new).push(capture.outer)
                        }
                        (true, false) => _ = consumed.insert(capture.outer),
                        (false, _) => {}
                    }
                }
            }
            _ => {}
        });
    }
    (uses, captures)
}

/// The variables to which a reference may outlast the statement that takes it.
pub(super) fn borrowed_variables(program: &Program) -> FxHashSet<VarId> {
    const BRIEF_METHODS: [&str; 10] = [
        "clone",
        "topology",
        "send",
        "recv",
        "send_evt",
        "recv_evt",
        "closed_evt",
        "acquire",
        "release",
        "split",
    ];
    let mut borrowed = FxHashSet::default();
    // Each reference, until it is seen to be used up at once.
    let mut references: FxHashMap<VarId, VarId> = FxHashMap::default();
    for (_, function) in program.functions.iter().rev() {
        let mut last_call: Option<(VarId, &[VarId])> = None;
        each_statement(&function.body, &mut |stmt| {
            let mut used_up: &[VarId] = &[];
            match &stmt.kind {
                StmtKind::Let(var, Expr::Borrow { place, .. }) => {
                    _ = references.insert(*var, place.root)
                }
                StmtKind::Let(_, Expr::Read(place))
                    if references.values().any(|lender| *lender == place.root) =>
                {
                    _ = borrowed.insert(place.root)
                }
                StmtKind::Let(
                    _,
                    Expr::Operator(_, args)
                    | Expr::Call(Callee::Std(StdFn::Format { .. } | StdFn::Clone), args),
                ) => used_up = args,
                StmtKind::Let(var, Expr::Call(Callee::Function(callee), args))
                    if cannot_store(program, *callee) =>
                {
                    if program.functions[*callee].returns == Ty::Data {
                        used_up = args
                    } else {
                        last_call = Some((*var, args))
                    }
                }
                StmtKind::Drop(var) => {
                    used_up =
                        last_call.filter(|(result, _)| result == var).map_or(&[], |(_, args)| args)
                }
                StmtKind::Let(_, Expr::Call(Callee::Method(place, name), _))
                    if !BRIEF_METHODS.contains(&&**name) =>
                {
                    _ = borrowed.insert(place.root)
                }
                StmtKind::Let(_, Expr::Operation { operation, handle, mode, .. })
                    if *operation == Operation::Lock || *mode == Mode::Deferred =>
                {
                    borrowed.insert(handle.root);
                }
                StmtKind::Let(_, Expr::Closure(closure)) => {
                    let captures = program.functions[*closure].captures.iter();
                    borrowed.extend(
                        captures.filter(|capture| !capture.moved).map(|capture| capture.outer),
                    );
                }
                _ => {}
            }
            used_up.iter().for_each(|reference| _ = references.remove(reference));
            // One that is still here after a while is taken to last, which keeps the search short.
            if references.len() > 16 {
                borrowed.extend(references.drain().map(|(_, lender)| lender));
            }
        });
        borrowed.extend(references.drain().map(|(_, lender)| lender));
    }
    borrowed
}

/// Whether a function has nowhere but its result to keep a reference that it is given.
fn cannot_store(program: &Program, function: FnId) -> bool {
    let is_plain = |ty: &Ty| {
        matches!(ty.pointee(), Ty::Data | Ty::Chan(_) | Ty::Sender(_) | Ty::Receiver(_) | Ty::Lock)
    };
    program.functions[function].params.iter().all(|&param| is_plain(&program.vars[param].ty))
}
