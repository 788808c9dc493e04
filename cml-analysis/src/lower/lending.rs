//! Finds the events that can borrow their handle instead of cloning it.

use super::builder::{Lowerer, Role};
use crate::anf::{Builtin, Operation};
use crate::language::Function;
use crate::rewrites::Address;
use crate::syntax::{as_ident, bare};
use syn::visit::{self, Visit};

impl<'ast> Lowerer<'ast> {
    /// Marks the base events among `events`, about to be synchronised, whose handle is a place that
    /// nothing else in `events` or `beside` could move or change.
    pub fn lend_handles(&mut self, events: &[&'ast syn::Expr], beside: &[&'ast syn::Expr]) {
        let mut bases = Vec::new();
        events.iter().for_each(|event| self.base_events(event, &mut bases));
        let mut uses = WholeUses {
            handles: bases.iter().map(|(_, handle)| Address::of(*handle)).collect(),
            names: Vec::new(),
            in_closure: false,
        };
        events.iter().chain(beside).for_each(|expr| uses.visit_expr(expr));
        for (event, handle) in bases {
            if root(handle).is_some_and(|name| !uses.names.contains(name)) {
                self.cast(event, Role::Borrowed);
            }
        }
    }

    fn base_events(
        &self,
        event: &'ast syn::Expr,
        found: &mut Vec<(&'ast syn::Expr, &'ast syn::Expr)>,
    ) {
        match bare(event) {
            syn::Expr::Tuple(syn::ExprTuple { elems, .. })
            | syn::Expr::Array(syn::ExprArray { elems, .. }) => {
                elems.iter().for_each(|part| self.base_events(part, found));
            }
            syn::Expr::Call(call) => {
                match (self.as_language_call(event).map(|call| call.function), call.args.first()) {
                    (Some(Function::Builtin(Builtin::Wrap | Builtin::Choose)), Some(inner)) => {
                        self.base_events(inner, found)
                    }
                    (
                        Some(Function::Operation(
                            Operation::SendEvt | Operation::RecvEvt | Operation::ClosedEvt,
                        )),
                        Some(handle),
                    ) => found.push((event, handle)),
                    _ => {}
                }
            }
            _ => {}
        }
    }
}

fn root(place: &syn::Expr) -> Option<&syn::Ident> {
    match bare(place) {
        syn::Expr::Field(access) => root(&access.base),
        syn::Expr::Index(access) => root(&access.expr),
        other => as_ident(other),
    }
}

/// The variables that are used other than as a lent handle, or through a field outside a closure.
struct WholeUses {
    handles: Vec<Address>,
    names: Vec<syn::Ident>,
    in_closure: bool,
}

impl Visit<'_> for WholeUses {
    fn visit_expr(&mut self, expr: &syn::Expr) {
        match expr {
            _ if self.handles.contains(&Address::of(expr)) => {}
            syn::Expr::Field(access) if !self.in_closure && as_ident(&access.base).is_some() => {}
            syn::Expr::Closure(_) | syn::Expr::Async(_) => {
                let outer = std::mem::replace(&mut self.in_closure, true);
                visit::visit_expr(self, expr);
                self.in_closure = outer;
            }
            _ => {
                self.names.extend(as_ident(expr).cloned());
                visit::visit_expr(self, expr);
            }
        }
    }
}
