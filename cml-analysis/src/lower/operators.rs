//! Lowers operators, casts and assignments.

use super::builder::Lowerer;
use super::expr::literal;
use crate::anf::*;
use crate::syntax::bare;
use crate::syntax::macros::opened;
use quote::ToTokens;
use syn::BinOp;

impl<'ast> Lowerer<'ast> {
    pub fn cast_expr(&mut self, cast: &'ast syn::ExprCast) -> VarId {
        let value = self.value(&cast.expr);
        match self.items.names.ty(self.scope, &cast.ty) {
            // An unsizing cast keeps the value.
            Ty::Pointer(..) => value,
            ty => {
                let name = cast.ty.to_token_stream().to_string();
                let to_integer = ty == Ty::Data && name.starts_with(['i', 'u']);
                let wide = to_integer && matches!(&name[1..], "32" | "64" | "128" | "size");
                self.bind(Expr::Operator(Operator::Cast { to_integer, wide }, vec![value]))
            }
        }
    }

    /// An operand that is compared or formatted, and so only borrowed.
    pub fn inspected(&mut self, expr: &'ast syn::Expr) -> VarId {
        if let syn::Expr::Lit(lit) = bare(expr) {
            return self.literal(literal(&lit.lit));
        }
        let place = self.place(expr);
        self.borrow(place, false)
    }

    pub fn binary(&mut self, binary: &'ast syn::ExprBinary) -> VarId {
        let (operator, assigns) = match binary.op {
            BinOp::And(_) => return self.short_circuit(binary, true),
            BinOp::Or(_) => return self.short_circuit(binary, false),
            op => operator(op),
        };
        if assigns {
            let (right, place) = (self.value(&binary.right), self.place(&binary.left));
            let left = self.borrow(place.clone(), true);
            let result = self.bind(Expr::Operator(operator, vec![left, right]));
            self.emit(StmtKind::Assign(place, result));
            return self.literal(Literal::Unit);
        }
        let operands = [&binary.left, &binary.right]
            .map(|side| if operator.compares() { self.inspected(side) } else { self.value(side) });
        self.bind(Expr::Operator(operator, operands.to_vec()))
    }

    pub fn assign(&mut self, target: &'ast syn::Expr, value: VarId) {
        let parts: Vec<&'ast syn::Expr> = match bare(target) {
            syn::Expr::Infer(_) | syn::Expr::Range(_) => return self.emit(StmtKind::Drop(value)),
            syn::Expr::Tuple(tuple)
                if !tuple.elems.iter().any(|part| matches!(part, syn::Expr::Range(_))) =>
            {
                let whole = self.keep(value);
                for (index, part) in (0..).zip(&tuple.elems) {
                    let value = self.bind(Expr::Read(whole.project(Projection::Tuple(index))));
                    self.assign(part, value);
                }
                return;
            }
            syn::Expr::Tuple(syn::ExprTuple { elems, .. })
            | syn::Expr::Array(syn::ExprArray { elems, .. }) => elems.iter().collect(),
            syn::Expr::Call(call) if opened(bare(target)).is_none() => call.args.iter().collect(),
            syn::Expr::Struct(record) => record.fields.iter().map(|field| &field.expr).collect(),
            _ => {
                let mut place = self.place(target);
                // What is stored in an outer variable or a static is seen outside the block.
                if place.as_var().is_some_and(|var| {
                    self.rewrites.hints.outer_variables.contains(&var)
                        || self.program.vars[var].name.is_none()
                }) {
                    place.path.push(Projection::Deref);
                }
                return self.emit(StmtKind::Assign(place, value));
            }
        };
        self.outside_call("a destructuring assignment", vec![value]);
        for part in parts {
            let unknown = self.bind(Expr::Outside("_".into(), Ty::Unknown));
            self.assign(part, unknown);
        }
    }
}

/// The operator, and whether it assigns its result.
fn operator(op: BinOp) -> (Operator, bool) {
    match op {
        BinOp::Add(_) => (Operator::Add, false),
        BinOp::Sub(_) => (Operator::Sub, false),
        BinOp::Mul(_) => (Operator::Mul, false),
        BinOp::Div(_) => (Operator::Div, false),
        BinOp::Rem(_) => (Operator::Rem, false),
        BinOp::Eq(_) => (Operator::Eq, false),
        BinOp::Ne(_) => (Operator::Ne, false),
        BinOp::Lt(_) => (Operator::Lt, false),
        BinOp::Le(_) => (Operator::Le, false),
        BinOp::Gt(_) => (Operator::Gt, false),
        BinOp::Ge(_) => (Operator::Ge, false),
        BinOp::AddAssign(_) => (Operator::Add, true),
        BinOp::SubAssign(_) => (Operator::Sub, true),
        BinOp::MulAssign(_) => (Operator::Mul, true),
        BinOp::DivAssign(_) => (Operator::Div, true),
        BinOp::RemAssign(_) => (Operator::Rem, true),
        BinOp::BitAnd(_) => (Operator::BitAnd, false),
        BinOp::BitOr(_) => (Operator::BitOr, false),
        BinOp::BitXor(_) => (Operator::BitXor, false),
        BinOp::Shl(_) => (Operator::Shl, false),
        BinOp::Shr(_) => (Operator::Shr, false),
        BinOp::BitAndAssign(_) => (Operator::BitAnd, true),
        BinOp::BitOrAssign(_) => (Operator::BitOr, true),
        BinOp::BitXorAssign(_) => (Operator::BitXor, true),
        BinOp::ShlAssign(_) => (Operator::Shl, true),
        BinOp::ShrAssign(_) => (Operator::Shr, true),
        _ => (Operator::Other, true),
    }
}
