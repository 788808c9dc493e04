//! Reads the jumps in a unit: where each goes, and which code is certain to leave the loop.

use syn::{Expr, Lifetime, Stmt};

use super::body::{HEAD, Jump};
use super::build::{Builder, Target};
use super::macros;
use super::uses::Context;
use super::vocabulary::{self as words, listed};
use crate::syntax::bare;

impl Builder<'_> {
    pub(super) fn within(
        &mut self,
        label: &Option<syn::Label>,
        is_loop: bool,
        read: impl FnOnce(&mut Self),
    ) {
        let label = label.as_ref().map(|label| label.name.ident.clone());
        self.targets.push(Target { label, is_loop, unit: None });
        read(self);
        self.targets.pop();
    }

    /// Where a `break` or `continue` goes, unless it stays within the unit.
    fn target(&self, label: &Option<Lifetime>, jump: fn(usize) -> Jump) -> Option<Jump> {
        let is_named = |target: &&Target| match label {
            Some(label) => target.label.as_ref() == Some(&label.ident),
            None => target.is_loop,
        };
        self.targets
            .iter()
            .rev()
            .find(is_named)
            .map_or(Some(Jump::Out), |target| target.unit.map(jump))
    }

    /// Records the jump, and says whether it leaves the loop.
    pub(super) fn jump(&mut self, jump: Option<Jump>, context: Context) -> bool {
        let jump = jump.filter(|_| context.capture.is_none());
        self.unit().jumps.extend(jump);
        matches!(jump, Some(Jump::Return | Jump::Out | Jump::Break(HEAD)))
    }

    /// As [`Self::jump`], for a `break` or a `continue`.
    pub(super) fn jump_to(
        &mut self,
        label: &Option<Lifetime>,
        jump: fn(usize) -> Jump,
        context: Context,
    ) -> bool {
        let jump = self.target(label, jump);
        self.body.leaves_by_label |= jump == Some(Jump::Out);
        self.jump(jump, context)
    }

    /// Whether these statements never reach their end or the next round.
    pub(super) fn always_leaves(&self, statements: &[Stmt]) -> bool {
        statements.iter().any(|statement| match statement {
            Stmt::Expr(expr, _) => self.leaves(expr),
            Stmt::Macro(call) => listed(words::DIVERGING_MACROS, &macros::name(&call.mac)),
            _ => false,
        })
    }

    fn leaves(&self, expr: &Expr) -> bool {
        match bare(expr) {
            Expr::Return(_) => true,
            Expr::Break(exit) => {
                matches!(self.target(&exit.label, Jump::Break), Some(Jump::Out | Jump::Break(HEAD)))
            }
            Expr::Continue(next) => self.target(&next.label, Jump::Continue) == Some(Jump::Out),
            Expr::Macro(call) => listed(words::DIVERGING_MACROS, &macros::name(&call.mac)),
            Expr::Call(call) => matches!(bare(&call.func), Expr::Path(path)
                if path.path.segments.last().is_some_and(|last| listed(words::DIVERGING_FUNCTIONS, &last.ident.to_string()))),
            Expr::Block(block) => self.always_leaves(&block.block.stmts),
            Expr::If(branch) => {
                self.always_leaves(&branch.then_branch.stmts)
                    && branch.else_branch.as_ref().is_some_and(|(_, other)| self.leaves(other))
            }
            Expr::Match(choice) => choice.arms.iter().all(|arm| self.leaves(&arm.body)),
            _ => false,
        }
    }
}
