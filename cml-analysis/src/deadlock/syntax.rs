//! The variables that an expression of the ANF touches, and the types within a type.

use crate::anf::{Block, Callee, Expr, Place, StmtKind, Ty, VarId, each_statement};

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

/// Visits a type and each type within it.
pub fn each_type(ty: &Ty, visit: &mut impl FnMut(&Ty)) {
    visit(ty);
    match ty {
        Ty::Tuple(parts) => parts.iter().for_each(|part| each_type(part, visit)),
        Ty::Map(key, value) => [key, value].into_iter().for_each(|part| each_type(part, visit)),
        Ty::Chan(part)
        | Ty::Sender(part)
        | Ty::Receiver(part)
        | Ty::Mutex(part)
        | Ty::Fallible(part)
        | Ty::Collection(_, part)
        | Ty::Pointer(_, part) => each_type(part, visit),
        Ty::Unknown | Ty::Data | Ty::Lock | Ty::Named(_) => {}
    }
}
