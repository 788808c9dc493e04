//! Lowers `select!`, ours and tokio's.

use super::builder::{Lowerer, Role};
use crate::Diagnostic;
use crate::anf::*;
use crate::language::Function;
use crate::rewrites::Rewrite;
use crate::syntax::macros::{MacroKind, opened};
use crate::syntax::select::Select;
use proc_macro2::Span;

impl<'ast> Lowerer<'ast> {
    /// Lowers a `match` if it is an opened `select!`.
    pub fn as_select(
        &mut self,
        expr: &'ast syn::Expr,
        choice: &'ast syn::ExprMatch,
        expected: &Ty,
    ) -> Option<VarId> {
        let (select, span) = (Select::view(choice)?, choice.match_token.span);
        match self.macros.kind(opened(&choice.expr)?.0) {
            MacroKind::Select => Some(self.select(expr, span, &select, expected)),
            MacroKind::TokioSelect => {
                self.rewrite(expr, Rewrite::TokioSelect);
                Some(self.tokio_select(span, &select, expected))
            }
            _ => None,
        }
    }

    fn select(
        &mut self,
        expr: &syn::Expr,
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
    fn tokio_select(&mut self, span: Span, select: &Select<'ast>, expected: &Ty) -> VarId {
        for condition in select.arms.iter().filter_map(|arm| arm.condition) {
            self.optionally(false, |this| _ = this.value(condition));
        }
        let futures = select.arms.iter().map(|arm| {
            self.cast(arm.event, Role::Kept);
            self.cast_method(arm.event, Role::Polled);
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
        self.cast_method(event, Role::Arm);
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
}
