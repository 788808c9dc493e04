//! Lowers branches, loops and exits to scopes, tests and breaks.

use super::attributes::conditional;
use super::builder::{Lowerer, Role, Target};
use crate::anf::*;
use crate::surroundings::Edition;
use crate::syntax::bare;

impl<'ast> Lowerer<'ast> {
    /// Goes on if the condition holds, with the names of its `let`s in scope; else breaks.
    pub fn condition(&mut self, condition: &'ast syn::Expr, failed: Label) {
        match bare(condition) {
            syn::Expr::Let(test) => {
                let place = self.place(&test.expr);
                self.match_pattern(&test.pat, &place, failed);
            }
            syn::Expr::Binary(both) if matches!(both.op, syn::BinOp::And(_)) => {
                self.condition(&both.left, failed);
                self.condition(&both.right, failed);
            }
            _ => {
                let holds = self.scoped(|this, _| this.value(condition));
                self.test(&Place::var(holds), Test::Equals(Literal::Bool(true)), failed);
            }
        }
    }

    pub fn if_else(&mut self, branch: &'ast syn::ExprIf, expected: &Ty) -> VarId {
        self.at(branch.if_token.span);
        let result = self.temporary();
        let then = |this: &mut Self| {
            let value = this.scoped(|this, _| this.block(&branch.then_branch, expected));
            this.set(result, value);
        };
        let otherwise = |this: &mut Self| match &branch.else_branch {
            Some((_, otherwise)) => this.value_into(result, otherwise, expected),
            None => this.emit(StmtKind::Let(result, Expr::Literal(Literal::Unit))),
        };
        if !has_let(&branch.cond) {
            let condition = self.scoped(|this, _| this.value(&branch.cond));
            let (then, otherwise) = (self.nested(then), self.nested(otherwise));
            self.emit(StmtKind::If { condition, then, otherwise });
            return result;
        }
        self.scoped(|this, done| {
            // Before edition 2024, the temporaries of `if let` live through its `else`.
            let early = match bare(&branch.cond) {
                syn::Expr::Let(test) if this.edition == Edition::Rust2021 => {
                    Some((this.place(&test.expr), &*test.pat))
                }
                _ => None,
            };
            this.branch(done, |this, failed| {
                match early {
                    Some((place, pat)) => this.match_pattern(pat, &place, failed),
                    None => this.condition(&branch.cond, failed),
                }
                then(this);
            });
            otherwise(this);
        });
        result
    }

    /// One of several alternatives: it breaks to `done` at its end, or to its own label to pass.
    pub fn branch(&mut self, done: Label, lower: impl FnOnce(&mut Self, Label)) {
        self.lexical(|this| {
            this.scoped(|this, failed| {
                lower(this, failed);
                this.emit(StmtKind::Break(done));
            });
        });
    }

    pub fn match_arms(&mut self, choice: &'ast syn::ExprMatch, expected: &Ty) -> VarId {
        let place = self.place(&choice.expr);
        let result = self.temporary();
        self.scoped(|this, done| {
            for arm in &choice.arms {
                this.branch(done, |this, failed| {
                    if conditional(&arm.attrs) {
                        this.maybe_break(failed);
                    }
                    this.match_pattern(&arm.pat, &place, failed);
                    this.value_into(result, &arm.body, expected);
                });
            }
            this.emit(StmtKind::Unreachable);
        });
        result
    }

    /// `left && right`, or `left || right`.
    pub fn short_circuit(&mut self, both: &'ast syn::ExprBinary, is_and: bool) -> VarId {
        let result = self.temporary();
        let condition = self.scoped(|this, _| this.value(&both.left));
        let rest = self.nested(|this| this.value_into(result, &both.right, &Ty::Data));
        let decided = self
            .nested(|this| this.emit(StmtKind::Let(result, Expr::Literal(Literal::Bool(!is_and)))));
        let (then, otherwise) = if is_and { (rest, decided) } else { (decided, rest) };
        self.emit(StmtKind::If { condition, then, otherwise });
        result
    }

    /// A loop whose rounds `round` lowers; it breaks to the label that it is given to end the loop.
    pub fn repeat(&mut self, round: impl FnOnce(&mut Self, Label)) {
        let (label, loc) = (self.labels.push(true), self.here);
        let body =
            self.nested(|this| this.lexical(|this| this.scoped(|this, _| round(this, label))));
        self.frame.out.push(Stmt { kind: StmtKind::Loop { label, body }, loc });
    }

    pub fn loop_expr(&mut self, expr: &'ast syn::Expr) -> VarId {
        let result = self.temporary();
        let round = |this: &mut Self, name: &Option<syn::Label>, label, body: &'ast syn::Block| {
            this.frame.targets.push(Target {
                name: label_name(name),
                exit: label,
                repeat: Some(label),
                result,
            });
            let value = this.block(body, &Ty::Data);
            this.emit(StmtKind::Drop(value));
            this.frame.targets.pop();
        };
        match expr {
            syn::Expr::Loop(endless) => {
                self.at(endless.loop_token.span);
                self.repeat(|this, label| round(this, &endless.label, label, &endless.body));
            }
            syn::Expr::While(bounded) => {
                self.at(bounded.while_token.span);
                self.repeat(|this, label| {
                    let name = label_name(&bounded.label);
                    this.frame.targets.push(Target {
                        name,
                        exit: label,
                        repeat: Some(label),
                        result,
                    });
                    this.condition(&bounded.cond, label);
                    this.frame.targets.pop();
                    round(this, &bounded.label, label, &bounded.body);
                });
            }
            syn::Expr::ForLoop(each) => self.scoped(|this, _| {
                this.at(each.for_token.span);
                this.for_each_item(&each.expr, |this, item, label| {
                    let place = this.keep(item);
                    this.bind_pattern(&each.pat, &place, &Ty::Unknown, this.innermost_owner());
                    round(this, &each.label, label, &each.body);
                });
            }),
            _ => {}
        }
        if matches!(expr, syn::Expr::Loop(_)) { result } else { self.literal(Literal::Unit) }
    }

    pub fn labelled_block(&mut self, block: &'ast syn::ExprBlock, expected: &Ty) -> VarId {
        let result = self.temporary();
        self.scoped(|this, exit| {
            this.frame.targets.push(Target {
                name: label_name(&block.label),
                exit,
                repeat: None,
                result,
            });
            let value = this.block(&block.block, expected);
            this.set(result, value);
            this.frame.targets.pop();
        });
        result
    }

    pub fn target(&self, label: Option<&syn::Lifetime>) -> Option<Target> {
        let name = label.map(|label| label.ident.to_string());
        let matches = |target: &&Target| {
            if name.is_some() { target.name == name } else { target.repeat.is_some() }
        };
        self.frame.targets.iter().rev().find(matches).cloned()
    }

    /// A `break` with no target here leaves the block for a loop around it, as `return` does.
    pub fn break_expr(&mut self, exit: &'ast syn::ExprBreak) {
        let value = self.optional_value(exit.expr.as_deref(), &Ty::Unknown);
        match self.target(exit.label.as_ref()) {
            Some(target) => self.leave(&target, value),
            None => self.emit(StmtKind::Return(value)),
        }
    }

    pub fn continue_expr(&mut self, next: &'ast syn::ExprContinue) {
        match self.target(next.label.as_ref()).and_then(|target| target.repeat) {
            Some(label) => {
                self.frame.jumps += 1;
                self.emit(StmtKind::Continue(label));
            }
            None => {
                let unit = self.literal(Literal::Unit);
                self.emit(StmtKind::Return(unit));
            }
        }
    }

    pub fn return_expr(&mut self, exit: &'ast syn::ExprReturn) {
        exit.expr.iter().for_each(|value| self.cast(value, Role::Outlives));
        let value = self.optional_value(exit.expr.as_deref(), &self.frame.returns.clone());
        self.return_value(value);
    }

    pub fn return_value(&mut self, value: VarId) {
        match self.frame.inline.clone() {
            Some((target, _)) => self.leave(&target, value),
            None => self.emit(StmtKind::Return(value)),
        }
    }

    fn leave(&mut self, target: &Target, value: VarId) {
        self.frame.jumps += 1;
        self.set(target.result, value);
        self.emit(StmtKind::Break(target.exit));
    }

    fn optional_value(&mut self, value: Option<&'ast syn::Expr>, expected: &Ty) -> VarId {
        match value {
            Some(value) => self.value_as(value, expected),
            None => self.literal(Literal::Unit),
        }
    }

    pub fn question_mark(&mut self, attempt: &'ast syn::ExprTry) -> VarId {
        let outcome = self.value(&attempt.expr);
        self.at(attempt.question_token.span);
        let place = Place::var(outcome);
        self.scoped(|this, done| {
            this.branch(done, |this, failed| this.test(&place, Test::HasPayload, failed));
            let residual = this.bind(Expr::Residual(outcome));
            this.return_value(residual);
        });
        self.bind(Expr::Read(place.project(Projection::Field(Field::Payload))))
    }
}

fn label_name(label: &Option<syn::Label>) -> Option<String> {
    label.as_ref().map(|label| label.name.ident.to_string())
}

fn has_let(condition: &syn::Expr) -> bool {
    match bare(condition) {
        syn::Expr::Let(_) => true,
        syn::Expr::Binary(both) => {
            matches!(both.op, syn::BinOp::And(_)) && (has_let(&both.right) || has_let(&both.left))
        }
        _ => false,
    }
}
