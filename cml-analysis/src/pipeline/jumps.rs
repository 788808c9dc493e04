//! Rewrites the jumps that would leave a stage's closure, so that they leave a block inside it.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, Ident, Lifetime};

use super::macros::Arguments;
use super::names::Names;

pub(super) struct Jumps<'a> {
    names: &'a Names,
    /// In a later stage, the only such jump is a `continue`, which ends the message.
    is_first_stage: bool,
    labels: Vec<Ident>,
    loops: usize,
    rewritten: usize,
    pub(super) returns: bool,
    /// For each `Exit::Jump` variant, what the caller does with its `value`.
    pub(super) resumptions: Vec<TokenStream>,
}

impl<'a> Jumps<'a> {
    pub(super) fn new(names: &'a Names, is_first_stage: bool) -> Self {
        Self {
            names,
            is_first_stage,
            labels: Vec::new(),
            loops: 0,
            rewritten: 0,
            returns: false,
            resumptions: Vec::new(),
        }
    }

    fn is_outside(&self, label: &Option<Lifetime>) -> bool {
        label.as_ref().map_or(self.loops == 0, |label| !self.labels.contains(&label.ident))
    }

    fn jump(&mut self, payload: TokenStream, resumption: TokenStream) -> TokenStream {
        let Names { runtime, stage_label, .. } = self.names;
        let variant = self.names.variant(self.resumptions.len(), payload);
        self.resumptions.push(resumption);
        quote!(break #stage_label #runtime::Exit::Jump(#variant))
    }

    fn replacement(&mut self, expr: &Expr) -> Option<TokenStream> {
        let Names { runtime, stage_label, returns, value, .. } = self.names;
        let or_unit = |value: &Option<Box<Expr>>| {
            value.as_ref().map_or(quote!(()), ToTokens::to_token_stream)
        };
        Some(match expr {
            Expr::Continue(next) if self.is_outside(&next.label) && !self.is_first_stage => {
                quote!(break #stage_label)
            }
            Expr::Continue(next) if self.is_outside(&next.label) => {
                self.jump(quote!(()), quote!(#next))
            }
            Expr::Break(exit) if self.is_outside(&exit.label) => {
                let (label, result) = (&exit.label, exit.expr.as_ref().map(|_| value));
                self.jump(or_unit(&exit.expr), quote!(break #label #result))
            }
            Expr::Return(exit) => {
                self.returns = true;
                let result = or_unit(&exit.expr);
                quote!(break #stage_label #returns.returning(#result))
            }
            Expr::Try(syn::ExprTry { expr, question_token, .. }) => {
                let leave = self.jump(quote!(#value), quote!(match #value #question_token {}));
                quote!(match #runtime::branch(#expr) {
                    ::core::ops::ControlFlow::Continue(#value) => #value,
                    ::core::ops::ControlFlow::Break(#value) => #leave,
                })
            }
            _ => return None,
        })
    }
}

impl VisitMut for Jumps<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        if let Expr::ForLoop(looped) = expr {
            self.visit_expr_mut(&mut looped.expr);
        }
        let (label, is_loop) = match &*expr {
            Expr::Closure(_) | Expr::Async(_) | Expr::Const(_) => return,
            Expr::ForLoop(looped) => (&looped.label, true),
            Expr::While(looped) => (&looped.label, true),
            Expr::Loop(looped) => (&looped.label, true),
            Expr::Block(block) => (&block.label, false),
            _ => (&None, false),
        };
        let outer = (self.labels.len(), self.loops);
        self.labels.extend(label.as_ref().map(|label| label.name.ident.clone()));
        self.loops += usize::from(is_loop);
        match expr {
            Expr::ForLoop(looped) => self.visit_block_mut(&mut looped.body),
            _ => visit_mut::visit_expr_mut(self, expr),
        }
        self.labels.truncate(outer.0);
        self.loops = outer.1;
        if let Some(replacement) = self.replacement(expr) {
            self.rewritten += 1;
            *expr = Expr::Paren(syn::ExprParen {
                attrs: Vec::new(),
                paren_token: syn::token::Paren::default(),
                expr: Box::new(Expr::Verbatim(replacement)),
            });
        }
    }

    fn visit_macro_mut(&mut self, mac: &mut syn::Macro) {
        let Some(mut arguments) = Arguments::of(mac) else { return };
        let before = self.rewritten;
        arguments.code_mut().for_each(|argument| self.visit_expr_mut(argument));
        if self.rewritten != before {
            mac.tokens = arguments.into_token_stream();
        }
    }
}
