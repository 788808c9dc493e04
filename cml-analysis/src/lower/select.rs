//! Lowers `select!`, and finds the events that can borrow their handle instead of cloning it.

use super::builder::{Lowerer, Role};
use crate::Diagnostic;
use crate::anf::*;
use crate::language::Function;
use crate::rewrites::{Address, Rewrite};
use crate::syntax::select::Select;
use crate::syntax::{as_ident, bare};
use proc_macro2::Span;
use syn::visit::{self, Visit};

impl<'ast> Lowerer<'ast> {
    pub fn select(
        &mut self,
        expr: &'ast syn::Expr,
        span: Span,
        select: &Select<'ast>,
        expected: &Ty,
    ) -> VarId {
        let events: Vec<&syn::Expr> = select.arms.iter().map(|arm| arm.event).collect();
        let conditions: Vec<&syn::Expr> =
            select.arms.iter().filter_map(|arm| arm.condition).collect();
        events.iter().for_each(|event| self.refuse_operation(event));
        self.lend_handles(&events, &conditions);
        let events =
            select.arms.iter().map(|arm| self.arm_event(arm.event, arm.condition)).collect();
        let loc = self.at(span);
        let choice = self.bind(Expr::Builtin(
            Builtin::Arms { biased: select.biased },
            events,
            Mode::Blocking,
        ));
        let mode = if self.frame.is_async && select.default.is_none() {
            Mode::Awaited
        } else {
            Mode::Blocking
        };
        self.rewrite(expr, Rewrite::Select { mode, loc });
        let wait = if select.default.is_some() { Builtin::Poll } else { Builtin::Sync };
        let outcome = self.bind(Expr::Builtin(wait, vec![choice], mode));
        let mut outcome = self.keep(outcome);
        let result = self.temporary();
        self.scoped(|this, done| {
            if let Some(default) = select.default {
                this.branch(done, |this, ready| {
                    this.test(&outcome, Test::Is(Constructor::None), ready);
                    this.value_into(result, default, expected);
                });
                outcome = outcome.project(Projection::Field(Field::Payload));
            }
            for (index, arm) in (0..).zip(&select.arms) {
                this.branch(done, |this, other| {
                    this.test(&outcome, Test::Is(Constructor::Arm(index)), other);
                    let value = outcome.project(Projection::Field(Field::Payload));
                    this.bind_pattern(arm.pat, &value, &Ty::Unknown, this.innermost_owner());
                    this.value_into(result, arm.body, expected);
                });
            }
            this.emit(StmtKind::Unreachable);
        });
        result
    }

    /// The futures go to outside code, which gives a tuple of their results; then any arm may run.
    pub fn tokio_select(
        &mut self,
        expr: &'ast syn::Expr,
        span: Span,
        select: &Select<'ast>,
        expected: &Ty,
    ) -> VarId {
        self.rewrite(expr, Rewrite::TokioSelect);
        for condition in select.arms.iter().filter_map(|arm| arm.condition) {
            self.optionally(false, |this| _ = this.value(condition));
        }
        let futures = select.arms.iter().map(|arm| {
            self.cast(arm.event, Role::Kept);
            self.value(arm.event)
        });
        let futures = futures.collect();
        self.at(span);
        let (results, result) = (self.outside_call(TOKIO_SELECT, futures), self.temporary());
        let results = self.keep(results);
        self.scoped(|this, done| {
            for (index, arm) in (0..).zip(&select.arms) {
                this.branch(done, |this, other| {
                    this.maybe_break(other);
                    this.match_pattern(arm.pat, &results.project(Projection::Tuple(index)), other);
                    this.value_into(result, arm.body, expected);
                });
            }
            match select.default {
                Some(otherwise) => this.value_into(result, otherwise, expected),
                None => this.emit(StmtKind::Panic),
            }
        });
        result
    }

    /// `x = recv(ch) => ..` would wait before the choice begins.
    fn refuse_operation(&mut self, event: &'ast syn::Expr) {
        let Some(call) = self.as_language_call(event) else { return };
        if matches!(
            call.function,
            Function::Operation(Operation::Send | Operation::Recv)
                | Function::Builtin(Builtin::Join)
        ) {
            let error = Diagnostic::error(
                call.span,
                format!("an arm of `select!` takes an event, but `{}` waits at once", call.name),
            );
            self.diagnostics.push(error.help(format!("write `{}_evt`", call.name)));
            self.cast(event, Role::Mistaken);
        }
    }

    fn arm_event(&mut self, event: &'ast syn::Expr, condition: Option<&'ast syn::Expr>) -> VarId {
        let Some(condition) = condition else { return self.value(event) };
        let (result, condition) = (self.temporary(), self.scoped(|this, _| this.value(condition)));
        let then = self.nested(|this| this.value_into(result, event, &Ty::Unknown));
        let never = Expr::Builtin(Builtin::Never, Vec::new(), Mode::Blocking);
        let otherwise = self.nested(|this| this.emit(StmtKind::Let(result, never)));
        self.emit(StmtKind::If { condition, then, otherwise });
        result
    }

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
