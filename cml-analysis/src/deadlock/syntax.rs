//! The variables that an expression of the ANF touches.

use crate::anf::{Block, Callee, Expr, Place, StmtKind, VarId, each_statement};

/// The temporaries that the expression consumes, in order.
pub fn operands(expr: &Expr) -> Vec<VarId> {
    match expr {
        Expr::Operator(_, vars)
        | Expr::List(vars)
        | Expr::Call(_, vars)
        | Expr::Builtin(_, vars, _) => vars.clone(),
        Expr::Construct(_, fields) => fields.iter().map(|(_, var)| *var).collect(),
        Expr::Repeat { item, count } => vec![*item, *count],
        Expr::Range { start, end, .. } => start.iter().chain(end).copied().collect(),
        Expr::Iterate(var)
        | Expr::Residual(var)
        | Expr::Await(var)
        | Expr::Channel(_, Some(var))
        | Expr::Operation { message: Some(var), .. } => vec![*var],
        _ => Vec::new(),
    }
}

/// The place that the expression reads, borrows or calls.
pub fn place_of(expr: &Expr) -> Option<&Place> {
    match expr {
        Expr::Read(place)
        | Expr::Borrow { place, .. }
        | Expr::Call(Callee::Value(place) | Callee::Method(place, _), _)
        | Expr::Operation { handle: place, .. } => Some(place),
        _ => None,
    }
}

/// Whether the block may change a variable.
pub fn assigns(block: &Block) -> bool {
    let mut found = false;
    each_statement(block, &mut |stmt| {
        found |= matches!(
            stmt.kind,
            StmtKind::Assign(..) | StmtKind::Let(_, Expr::Borrow { mutable: true, .. })
        );
    });
    found
}
