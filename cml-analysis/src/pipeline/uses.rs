//! Reads one unit: how it uses each variable, where it may jump, and what it may cost.
//!
//! Where syntax leaves the kind of a use open, the use records the doubt and does not settle it.

use quote::ToTokens;
use syn::spanned::Spanned;
use syn::{BinOp, Expr, Pat, Stmt, UnOp};

use super::body::{CALL_COST, Jump, Lending, Mode};
use super::build::Builder;
use super::shape::{self, Site};
use crate::syntax::bare;

/// How many times an inner loop or a closure is taken to run.
const REPEATS: u32 = 16;

/// What surrounds an expression.
#[derive(Clone, Copy)]
pub(super) struct Context {
    pub(super) is_operand: bool,
    pub(super) is_exposed: bool,
    pub(super) reaches_result: bool,
    pub(super) is_leaving: bool,
    /// Temporaries live as long as the names that the header binds.
    pub(super) is_header: bool,
    pub(super) capture: Option<Capture>,
    pub(super) weight: u32,
}

/// How the closure or async block around an expression takes its variables.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Capture {
    Borrow,
    Move,
}

impl Context {
    pub(super) const STATEMENT: Self = Self {
        is_operand: false,
        is_exposed: false,
        reaches_result: true,
        is_leaving: false,
        is_header: false,
        capture: None,
        weight: 1,
    };

    pub(super) fn header(self) -> Self {
        Self { is_header: true, ..self }
    }

    pub(super) fn operand(self) -> Self {
        Self { is_operand: true, is_exposed: false, reaches_result: false, ..self }
    }

    pub(super) fn inner(self) -> Self {
        Self { is_operand: false, ..self }
    }

    fn repeated(self) -> Self {
        Self { weight: self.weight.saturating_mul(REPEATS).min(1 << 12), ..self.inner() }
    }

    pub(super) fn in_block(self, statements: &[Stmt], builder: &Builder) -> Self {
        let is_leaving = self.is_leaving || builder.always_leaves(statements);
        Self { is_leaving, is_header: false, ..self.inner() }
    }
}

impl Builder<'_> {
    pub(super) fn statement(&mut self, statement: &Stmt, context: Context, is_visible: bool) {
        let tokens = statement.to_token_stream();
        if let [pound, attribute] = &*tokens.into_iter().take(2).collect::<Vec<_>>()
            && pound.to_string() == "#"
            && attribute.to_string().trim_start_matches(['[', ' ']).starts_with("cfg")
        {
            self.refuse(pound.span(), "a statement in it depends on `#[cfg]`");
        }
        match statement {
            Stmt::Local(local) => {
                let mut site = Site::Deferred;
                if let Some(init) = &local.init {
                    self.scrutinee(&init.expr, [&local.pat].into_iter(), context);
                    site = Site::Irrefutable(Some(&init.expr));
                    if let Some((_, otherwise)) = &init.diverge {
                        self.expr(otherwise, Context { reaches_result: false, ..context });
                        site = Site::Refutable;
                    }
                }
                self.bind(&local.pat, site, is_visible);
            }
            Stmt::Expr(expr, _) => self.expr(expr, context),
            Stmt::Macro(call) => self.macro_call(&call.mac, context),
            Stmt::Item(item) => self.refuse(item.span(), "it declares an item; move that out"),
        }
    }

    fn block(&mut self, block: &syn::Block, context: Context) {
        let depth = self.names.len();
        let context = context.in_block(&block.stmts, self);
        for statement in &block.stmts {
            self.statement(statement, context, false);
        }
        self.names.truncate(depth);
    }

    pub(super) fn spend(&mut self, cost: u32, context: Context) {
        let unit = self.unit();
        unit.cost = unit.cost.saturating_add(cost * context.weight).min(1 << 20);
    }

    pub(super) fn expr(&mut self, expr: &Expr, context: Context) {
        let depth = self.names.len();
        let inner = context.inner();
        match bare(expr) {
            Expr::Path(_) | Expr::Field(_) | Expr::Index(_) => self.value(expr, context),
            Expr::Unary(unary) if matches!(unary.op, UnOp::Deref(_)) => self.value(expr, context),
            Expr::Unary(unary) => self.expr(&unary.expr, context.operand()),
            Expr::Cast(cast) if shape::type_name(&cast.ty).is_none() => {
                self.expr(&cast.expr, inner)
            }
            Expr::Cast(cast) => self.expr(&cast.expr, context.operand()),
            Expr::Binary(binary) => self.binary(binary, context),
            Expr::Assign(assign) => {
                self.expr(&assign.right, inner);
                self.keeps(&assign.left, &assign.right);
                self.assignee(&assign.left, inner);
                self.spend(1, context);
            }
            Expr::Reference(reference) => {
                let mode = if reference.mutability.is_some() { Mode::Mutate } else { Mode::Read };
                self.borrow(&reference.expr, mode, context);
            }
            Expr::Call(call) => self.call(call, inner),
            Expr::MethodCall(call) => self.method_call(call, inner),
            Expr::Macro(call) => self.macro_call(&call.mac, inner),
            Expr::Array(array) => array.elems.iter().for_each(|part| self.expr(part, inner)),
            Expr::Tuple(tuple) => tuple.elems.iter().for_each(|part| self.expr(part, inner)),
            Expr::Repeat(repeat) => self.expr(&repeat.expr, inner),
            Expr::Range(range) => {
                range
                    .start
                    .iter()
                    .chain(&range.end)
                    .for_each(|end| self.expr(end, context.operand()));
            }
            Expr::Struct(literal) => {
                literal.fields.iter().for_each(|field| self.expr(&field.expr, inner));
                if let Some(base) = &literal.rest {
                    self.destructure(base, inner);
                }
            }
            Expr::Block(block) => {
                self.within(&block.label, false, |this| this.block(&block.block, context))
            }
            Expr::If(branch) => {
                self.condition(&branch.cond, inner, false);
                self.block(&branch.then_branch, context);
                self.names.truncate(depth);
                branch.else_branch.iter().for_each(|(_, other)| self.expr(other, inner));
            }
            Expr::Match(choice) => {
                self.scrutinee(&choice.expr, choice.arms.iter().map(|arm| &arm.pat), inner);
                for arm in &choice.arms {
                    self.arm_pattern(&arm.pat, inner, false);
                    self.expr(&arm.body, inner);
                    self.names.truncate(depth);
                }
            }
            Expr::ForLoop(looped) => {
                self.expr(&looped.expr, inner);
                self.bind(&looped.pat, Site::Element(&looped.expr), false);
                self.within(&looped.label, true, |this| {
                    this.block(&looped.body, context.repeated())
                });
            }
            Expr::While(looped) => self.within(&looped.label, true, |this| {
                this.condition(&looped.cond, context.repeated(), false);
                this.block(&looped.body, context.repeated());
            }),
            Expr::Loop(looped) => {
                self.within(&looped.label, true, |this| {
                    this.block(&looped.body, context.repeated())
                });
            }
            Expr::Closure(closure) => {
                for input in &closure.inputs {
                    self.bind(input, Site::Irrefutable(None), false);
                }
                self.expr(&closure.body, captured(context, closure.capture.is_some()));
            }
            Expr::Async(block) => {
                self.block(&block.block, captured(context, block.capture.is_some()))
            }
            Expr::Return(exit) => {
                let is_leaving = self.jump(Some(Jump::Return), context);
                if let Some(value) = &exit.expr {
                    self.expr(value, Context { is_leaving, ..inner });
                    if is_leaving && shape::holds_closure(value, &|_| false) {
                        self.refuse(value.span(), "it returns a closure");
                    }
                }
            }
            Expr::Try(question) => {
                self.expr(&question.expr, inner);
                self.jump(Some(Jump::Out), context);
            }
            Expr::Break(exit) => {
                let is_leaving = self.jump_to(&exit.label, Jump::Break, context);
                let context = Context { is_leaving: is_leaving || context.is_leaving, ..inner };
                exit.expr.iter().for_each(|value| self.expr(value, context));
            }
            Expr::Continue(next) => _ = self.jump_to(&next.label, Jump::Continue, context),
            Expr::Await(wait) if context.capture.is_some() => self.expr(&wait.base, inner),
            Expr::Await(wait) => {
                self.refuse(wait.await_token.span, "it awaits, and stages are threads")
            }
            Expr::Unsafe(block) => {
                self.refuse(block.unsafe_token.span, "what `unsafe` code touches cannot be told");
            }
            Expr::Lit(_) | Expr::Const(_) | Expr::Infer(_) => {}
            other => {
                self.refuse(other.span(), "it holds an expression whose effects are not known")
            }
        }
        self.names.truncate(depth);
    }

    fn binary(&mut self, binary: &syn::ExprBinary, context: Context) {
        let operand = context.operand();
        self.spend(1, context);
        match binary.op {
            BinOp::Eq(_)
            | BinOp::Ne(_)
            | BinOp::Lt(_)
            | BinOp::Le(_)
            | BinOp::Gt(_)
            | BinOp::Ge(_) => {
                self.place_or_value(&binary.left, Mode::Read, Lending::Nothing, operand);
                self.place_or_value(&binary.right, Mode::Read, Lending::Nothing, operand);
            }
            _ if binary.op.to_token_stream().to_string().ends_with('=') => {
                self.expr(&binary.right, operand);
                self.place_or_value(&binary.left, Mode::Update, Lending::Nothing, operand);
            }
            _ => {
                self.expr(&binary.left, operand);
                self.expr(&binary.right, operand);
            }
        }
    }

    pub(super) fn condition(&mut self, condition: &Expr, context: Context, is_visible: bool) {
        match bare(condition) {
            Expr::Let(test) => {
                self.scrutinee(&test.expr, [&*test.pat].into_iter(), context);
                self.bind(&test.pat, Site::Refutable, is_visible);
            }
            Expr::Binary(both) if matches!(both.op, BinOp::And(_)) => {
                self.condition(&both.left, context, is_visible);
                self.condition(&both.right, context, is_visible);
            }
            test => self.expr(test, context.operand()),
        }
    }

    pub(super) fn arm_pattern(&mut self, pattern: &Pat, context: Context, is_visible: bool) {
        self.bind(pattern, Site::Refutable, is_visible);
        if let Pat::Guard(guarded) = pattern {
            self.condition(&guarded.guard, context, is_visible);
        }
    }
}

fn captured(context: Context, is_move: bool) -> Context {
    let capture = context.capture.or(Some(if is_move { Capture::Move } else { Capture::Borrow }));
    let weight = context.weight.max(CALL_COST / 2);
    Context { capture, is_header: false, weight, ..context.inner() }
}
