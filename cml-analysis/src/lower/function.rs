//! Lowers the bodies of functions, closures and `async` blocks.

use super::attributes::{self, conditional};
use super::builder::{Frame, Lowerer, Role};
use super::items::{Body, Code};
use super::names::{Names, ScopeId};
use crate::anf::*;
use crate::arena::Id;
use crate::rewrites::Rewrite;
use crate::syntax::{Form, each_leaf, tail};
use proc_macro2::{Span, TokenTree};
use std::rc::Rc;
use syn::visit::{self, Visit};
use syn::{FnArg, Pat};

pub(super) fn declare(program: &mut Program, name: &str, kind: FnKind, loc: Loc) -> FnId {
    program.functions.push(Function {
        name: name.into(),
        kind,
        params: Vec::new(),
        captures: Vec::new(),
        body: Vec::new(),
        returns: Ty::Unknown,
        reach: Reach::Private,
        loc,
    })
}

pub(super) fn parameter_types(
    names: &Names<'_>,
    scope: ScopeId,
    signature: &syn::Signature,
) -> Vec<Ty> {
    let parameter = |input: &FnArg| match input {
        FnArg::Typed(typed) => names.ty(scope, &typed.ty),
        FnArg::Receiver(receiver) => {
            let own = || names.ty(scope, &syn::parse_quote!(Self));
            match &receiver.kind {
                syn::ReceiverKind::Reference(_, _, mutability) => {
                    Ty::Pointer(super::types::reference_kind(*mutability), Rc::new(own()))
                }
                syn::ReceiverKind::Typed(_, ty) => names.ty(scope, ty),
                _ => own(),
            }
        }
    };
    signature.inputs.iter().map(parameter).collect()
}

impl<'ast> Lowerer<'ast> {
    pub fn main(&mut self, form: &'ast Form) {
        let Some(main) = self.program.main else { return };
        self.frame = Frame::new(main);
        match form {
            Form::Statements { block, .. } => {
                self.frame.is_async = awaits(block);
                self.body(|this| this.function_block(block));
            }
            Form::Function(item) => {
                self.frame.is_async = item.sig.asyncness.is_some();
                self.frame.returns = self.items.names.returns(self.scope, &item.sig.output);
                self.body(|this| {
                    this.parameters(&item.sig);
                    this.function_block(&item.block)
                });
            }
            Form::Library { .. } | Form::Module(_) => {}
        }
    }

    pub fn item_body(&mut self, Body { function, scope, code }: Body<'ast>) {
        self.frame = Frame::new(function);
        self.frame.returns = self.program.functions[function].returns.clone();
        (self.scope, self.here) = (scope, self.program.functions[function].loc);
        self.body(|this| match code {
            Code::Initialiser(ty, value) => this.value_as(value, &this.items.names.ty(scope, ty)),
            Code::Function(signature, block) => {
                let vars = this.parameters(signature);
                if signature.asyncness.is_none() {
                    return this.function_block(block);
                }
                let returns = this.items.names.returns(scope, &signature.output);
                this.future(None, true, |this| {
                    this.frame.returns = returns;
                    vars.iter().for_each(|name| _ = this.local(name));
                    let captures = &mut this.program.functions[this.frame.function].captures;
                    captures.iter_mut().for_each(|capture| capture.whole = true);
                    this.function_block(block)
                })
            }
        });
    }

    fn function_block(&mut self, block: &'ast syn::Block) -> VarId {
        if let Some(tail) = tail(block) {
            self.cast(tail, Role::Outlives);
        }
        self.block(block, &self.frame.returns.clone())
    }

    /// Lowers the current frame's body, within the scope that owns its parameters.
    fn body(&mut self, lower: impl FnOnce(&mut Self) -> VarId) {
        if self.items.names.is_generic(self.scope) {
            self.rewrites.hints.generic.insert(self.frame.function);
        }
        self.scoped(|this, _| {
            let result = lower(this);
            this.emit(StmtKind::Return(result));
        });
        self.program.functions[self.frame.function].body = std::mem::take(&mut self.frame.out);
    }

    /// Gives the names that the parameters bind.
    fn parameters(&mut self, signature: &'ast syn::Signature) -> Vec<Name> {
        let mut shifted = false;
        for (input, ty) in
            signature.inputs.iter().zip(parameter_types(&self.items.names, self.scope, signature))
        {
            match input {
                FnArg::Typed(typed) => {
                    shifted |= conditional(&typed.attrs);
                    self.parameter(&typed.pat, ty, shifted);
                }
                FnArg::Receiver(receiver) => {
                    let ident = syn::Ident::new("self", receiver.self_token.span);
                    self.named_parameter(&ident, ty, receiver.mutability.is_some());
                }
            }
        }
        self.frame.declared.clone()
    }

    fn named_parameter(&mut self, ident: &syn::Ident, ty: Ty, mutable: bool) {
        let var = self.variable(ident, ty, mutable, 0);
        self.program.functions[self.frame.function].params.push(var);
        self.name(ident.to_string().into(), Some(var));
    }

    /// `shifted`: under or after a `#[cfg]`, it may get the argument that seems meant for another.
    fn parameter(&mut self, pat: &'ast Pat, ty: Ty, shifted: bool) {
        match pat {
            Pat::Type(typed) => {
                self.parameter(&typed.pat, self.items.names.ty(self.scope, &typed.ty), shifted)
            }
            _ if shifted => {
                self.program.open.get_or_insert(self.here);
                let given = self.temporary();
                self.program.functions[self.frame.function].params.push(given);
                let meant = self.outside_call(attributes::UNDER_CFG, vec![given]);
                let place = self.keep(meant);
                self.bind_pattern(pat, &place, &ty, 0);
            }
            Pat::Ident(name) if name.by_ref.is_none() && name.subpat.is_none() => {
                self.named_parameter(&name.ident, ty, name.mutability.is_some());
            }
            _ => {
                let var = self.temporary();
                self.program.vars[var].ty = ty.clone();
                self.program.functions[self.frame.function].params.push(var);
                // Only so that an `async fn` can capture what the pattern leaves.
                self.name(format!("%{}", var.index()).into(), Some(var));
                let place = self.keep(var);
                self.bind_pattern(pat, &place, &ty, 0);
            }
        }
    }

    pub fn closure(&mut self, expr: &'ast syn::Expr, closure: &'ast syn::ExprClosure) -> VarId {
        let once = matches!(self.role(expr), Some(Role::CalledOnce));
        let (kind, span) = (FnKind::Closure { once }, closure.inputs_begin.span);
        self.inner_function(Some(expr), span, kind, closure.capture.is_some(), |this| {
            let mut shifted = false;
            for pat in &closure.inputs {
                shifted |= conditional(attributes::of_pattern(pat));
                this.parameter(pat, Ty::Unknown, shifted);
            }
            let returns = this.items.names.returns(this.scope, &closure.output);
            let body = |this: &mut Self| {
                this.frame.returns = returns.clone();
                this.value_as(&closure.body, &returns)
            };
            if closure.asyncness.is_some() { this.future(None, false, body) } else { body(this) }
        })
    }

    /// `source` is the `async` block, if the user wrote one.
    pub fn future(
        &mut self,
        source: Option<&'ast syn::Expr>,
        moves: bool,
        lower: impl FnOnce(&mut Self) -> VarId,
    ) -> VarId {
        self.inner_function(source, self.program.spans[self.here], FnKind::Future, moves, lower)
    }

    /// A function that the user did not write out, such as a constructor passed as a value.
    pub fn forwarding_closure(
        &mut self,
        arity: usize,
        lower: impl FnOnce(&mut Self, Vec<VarId>) -> VarId,
    ) -> VarId {
        self.inner_function(
            None,
            self.program.spans[self.here],
            FnKind::Closure { once: false },
            false,
            |this| {
                let params: Vec<VarId> = (0..arity).map(|_| this.temporary()).collect();
                this.program.functions[this.frame.function].params = params.clone();
                lower(this, params)
            },
        )
    }

    fn inner_function(
        &mut self,
        source: Option<&'ast syn::Expr>,
        span: Span,
        kind: FnKind,
        moves_captures: bool,
        lower: impl FnOnce(&mut Self) -> VarId,
    ) -> VarId {
        let (loc, is_async) = (self.at(span), kind == FnKind::Future);
        let function =
            declare(&mut self.program, if is_async { "async" } else { "closure" }, kind, loc);
        if let Some(source) = source {
            self.rewrite(source, Rewrite::Closure(function));
            if matches!(self.role(source), Some(Role::Outlives)) {
                self.rewrites.hints.outliving.insert(function);
            }
        }
        let frame = Frame { moves_captures, is_async, ..Frame::new(function) };
        self.outer_frames.push(std::mem::replace(&mut self.frame, frame));
        self.body(lower);
        if let Some(outer) = self.outer_frames.pop() {
            self.frame = outer;
        }
        self.here = loc;
        if let Some((_, first)) = self.frame.inline {
            let captured =
                self.program.functions[function].captures.iter().map(|capture| capture.outer);
            self.rewrites
                .hints
                .in_closure
                .extend(captured.filter(|var| *var < first).map(|var| (loc, var)));
        }
        self.bind(Expr::Closure(function))
    }
}

/// Whether the block's own statements hold an `.await`.
fn awaits(block: &syn::Block) -> bool {
    struct Finder(bool);
    impl Visit<'_> for Finder {
        fn visit_item(&mut self, _: &syn::Item) {}

        fn visit_expr(&mut self, expr: &syn::Expr) {
            match expr {
                syn::Expr::Await(_) => self.0 = true,
                syn::Expr::Closure(_) | syn::Expr::Async(_) => {}
                syn::Expr::Macro(call) => {
                    let (mut awaits, mut nests) = (false, false);
                    each_leaf(call.mac.tokens.clone(), &mut |leaf| {
                        if let TokenTree::Ident(word) = leaf {
                            awaits |= word == "await";
                            nests |= word == "async";
                        }
                    });
                    self.0 |= (awaits && !nests) || hides_await(&call.mac);
                }
                _ => match crate::syntax::macros::opened(expr) {
                    Some((mac, args)) => {
                        self.0 |= hides_await(mac);
                        args.iter().for_each(|arg| self.visit_expr(arg));
                    }
                    None => visit::visit_expr(self, expr),
                },
            }
        }
    }
    let mut finder = Finder(false);
    finder.visit_block(block);
    finder.0
}

/// `tokio::select!` and its kin await by themselves.
fn hides_await(mac: &syn::Macro) -> bool {
    let path: Vec<String> =
        mac.path.segments.iter().map(|segment| segment.ident.to_string()).collect();
    let path: Vec<&str> = path.iter().map(String::as_str).collect();
    matches!(path[..], ["tokio" | "futures", "select" | "select_biased" | "join" | "try_join"])
}
