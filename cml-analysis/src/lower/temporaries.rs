//! The temporaries that are not dropped with their statement: those that a `let` extends, and the
//! operands that a later operand jumps away from.

use super::builder::Lowerer;
use super::names::Namespace;
use crate::anf::VarId;
use crate::rewrites::Address;
use crate::syntax::{bare, tail};
use syn::{Expr, Pat};

impl<'ast> Lowerer<'ast> {
    /// Gives the temporaries that this `let` extends to the open scope with index `owner`.
    pub fn extend_temporaries(&mut self, pat: &Pat, init: &'ast Expr, owner: usize) {
        if borrows(pat) {
            self.extend_place(init, owner);
        }
        self.extend_borrowed(init, owner);
    }

    fn extend_borrowed(&mut self, expr: &'ast Expr, owner: usize) {
        let parts: Vec<&'ast Expr> = match bare(expr) {
            Expr::Reference(borrow) => {
                self.extend_place(&borrow.expr, owner);
                vec![&borrow.expr]
            }
            Expr::Tuple(syn::ExprTuple { elems, .. })
            | Expr::Array(syn::ExprArray { elems, .. }) => elems.iter().collect(),
            Expr::Struct(record) => record.fields.iter().map(|field| &field.expr).collect(),
            Expr::Call(call) if self.names_constructor(&call.func) => call.args.iter().collect(),
            Expr::Cast(cast) => vec![&cast.expr],
            Expr::Block(syn::ExprBlock { block, .. })
            | Expr::Unsafe(syn::ExprUnsafe { block, .. }) => tail(block).into_iter().collect(),
            Expr::If(branch) => {
                let otherwise = branch.else_branch.as_ref().map(|(_, otherwise)| &**otherwise);
                tail(&branch.then_branch).into_iter().chain(otherwise).collect()
            }
            Expr::Match(choice) => choice.arms.iter().map(|arm| &*arm.body).collect(),
            _ => Vec::new(),
        };
        parts.into_iter().for_each(|part| self.extend_borrowed(part, owner));
    }

    fn extend_place(&mut self, expr: &Expr, owner: usize) {
        self.extended.insert(Address::of(bare(expr)), owner);
        match bare(expr) {
            Expr::Field(syn::ExprField { base: inner, .. })
            | Expr::Index(syn::ExprIndex { expr: inner, .. })
            | Expr::Reference(syn::ExprReference { expr: inner, .. })
            | Expr::Unary(syn::ExprUnary { op: syn::UnOp::Deref(_), expr: inner, .. }) => {
                self.extend_place(inner, owner)
            }
            _ => {}
        }
    }

    fn names_constructor(&self, callee: &Expr) -> bool {
        matches!(bare(callee), Expr::Path(path) if self.constructor(&path.path, Namespace::Value).is_some())
    }

    /// Lowers an operand. If it can `break` or `continue`, the scope drops those before it.
    pub fn operand_after(
        &mut self,
        earlier: &[VarId],
        lower: impl FnOnce(&mut Self) -> VarId,
    ) -> VarId {
        let before = self.frame.jumps;
        let value = lower(self);
        if self.frame.jumps > before
            && let Some(owns) = self.frame.owners.last_mut()
        {
            let held = earlier.iter().rev().take_while(|var| !owns.contains(var)).count();
            owns.extend(&earlier[earlier.len() - held..]);
        }
        value
    }
}

/// Whether the pattern binds a part by `ref`.
fn borrows(pat: &Pat) -> bool {
    match pat {
        Pat::Ident(name) => name.by_ref.is_some(),
        Pat::Paren(inner) => borrows(&inner.pat),
        Pat::Struct(record) => record.fields.iter().any(|field| borrows(&field.pat)),
        Pat::Tuple(syn::PatTuple { elems, .. })
        | Pat::TupleStruct(syn::PatTupleStruct { elems, .. })
        | Pat::Slice(syn::PatSlice { elems, .. }) => elems.iter().any(borrows),
        Pat::Or(choice) => choice.cases.iter().any(borrows),
        _ => false,
    }
}
