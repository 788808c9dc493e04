//! Finds the variables that several branches ask for, so that one guess can serve them all.

use crate::anf::*;
use crate::arena::Arena;
use rustc_hash::FxHashSet;

pub fn flags(program: &Program) -> FxHashSet<VarId> {
    // What each variable is a copy or a negation of.
    let mut sources: Arena<VarId, Option<VarId>> = program.vars.map(|_| None);
    let mut conditions = Vec::new();
    for function in program.functions.values() {
        function.captures.iter().for_each(|capture| sources[capture.inner] = Some(capture.outer));
        each_statement(&function.body, &mut |stmt| match &stmt.kind {
            StmtKind::Let(var, Expr::Read(place)) => sources[*var] = place.as_var(),
            StmtKind::Let(var, Expr::Operator(Operator::Not, operands)) => {
                sources[*var] = operands.first().copied()
            }
            StmtKind::Let(_, Expr::Call(Callee::Function(callee), args)) => {
                let params = program.functions[*callee].params.iter();
                params.zip(args).for_each(|(param, arg)| _ = sources[*param].get_or_insert(*arg));
            }
            StmtKind::If { condition, .. } => conditions.push(*condition),
            _ => {}
        });
    }
    let (mut once, mut flags) = (FxHashSet::default(), FxHashSet::default());
    for condition in conditions {
        let chain = std::iter::successors(Some(condition), |var| sources[*var]).take(32);
        flags.extend(
            chain
                .filter(|var| program.vars[*var].name.is_some())
                .last()
                .filter(|var| !once.insert(*var)),
        );
    }
    flags
}
