//! Lowers calls to the language's own functions, and decides how each one waits.

use super::builder::{Lowerer, Role};
use super::call::name_span;
use super::names::Def;
use crate::Diagnostic;
use crate::anf::*;
use crate::language::{self, Function};
use crate::rewrites::{Address, Habit, Rewrite};
use crate::syntax::bare;
use crate::topology::Topology;
use proc_macro2::Span;

/// A call to one of the language's functions.
pub(super) struct LanguageCall {
    pub name: String,
    params: &'static [&'static str],
    pub function: Function,
    declared: Option<Topology>,
    pub span: Span,
}

impl<'ast> Lowerer<'ast> {
    pub fn as_language_call(&self, expr: &syn::Expr) -> Option<LanguageCall> {
        let syn::Expr::Call(call) = bare(expr) else { return None };
        let syn::Expr::Path(path) = bare(&call.func) else { return None };
        if self.names_local(&path.path) {
            return None;
        }
        let Def::External(names) = self.resolve_value(path) else { return None };
        let (declared, name) = match &names[..] {
            [root, name] if root == "cml" => (None, name),
            [root, owner, name] if root == "cml" => {
                (Some(Topology::ALL.into_iter().find(|known| known.type_name() == *owner)?), name)
            }
            _ => return None,
        };
        let (params, function) = language::function(name)?;
        let span = name_span(&path.path);
        (declared.is_none() || matches!(function, Function::Create(_))).then(|| LanguageCall {
            name: name.clone(),
            params,
            function,
            declared,
            span,
        })
    }

    /// The error for this expression, if it is an operation that gives a future here.
    pub fn missing_await(&self, expr: &syn::Expr) -> Option<Diagnostic> {
        let call = self
            .frame
            .is_async
            .then(|| self.as_language_call(expr))?
            .filter(|call| call.function.waits())?;
        let error = Diagnostic::error(
            call.span,
            format!("`{}` in async code does nothing without `.await`", call.name),
        );
        Some(error.help(format!("write `{}({}).await`", call.name, call.params.join(", "))))
    }

    pub fn await_expr(&mut self, expr: &syn::Expr, wait: &'ast syn::ExprAwait) -> VarId {
        let call = self.as_language_call(&wait.base).map(|call| call.function);
        if call.is_some_and(|function| {
            function.waits() || function == Function::Operation(Operation::Acquire)
        }) {
            self.cast(&wait.base, Role::Awaited);
            return self.value(&wait.base);
        }
        self.cast_method(&wait.base, Role::Awaited);
        let future = self.value(&wait.base);
        let loc = self.at(wait.await_token.span);
        self.suspect(expr, loc, Habit::Await(future));
        self.bind(Expr::Await(future))
    }

    pub fn language_call(
        &mut self,
        expr: &'ast syn::Expr,
        syntax: &'ast syn::ExprCall,
    ) -> Option<VarId> {
        let mut call = self.as_language_call(expr)?;
        if matches!(self.role(expr), Some(Role::Mistaken)) {
            call.function = language::function(&format!("{}_evt", call.name))?.1;
        }
        let args: Vec<&'ast syn::Expr> = syntax.args.iter().collect();
        if args.len() != call.params.len() {
            return Some(self.wrong_arity(expr, syntax, &call));
        }
        let mode = match self.role(expr) {
            Some(Role::Awaited) => Mode::Awaited,
            _ if !(self.frame.is_async && call.function.waits()) => Mode::Blocking,
            Some(Role::Kept | Role::Named(_)) => Mode::Deferred,
            _ => {
                self.diagnostics.extend(self.missing_await(expr));
                Mode::Deferred
            }
        };
        Some(match call.function {
            Function::Create(capacity) => self.create(expr, &call, capacity, args.first().copied()),
            Function::Operation(operation) => {
                let handle = match bare(args[0]) {
                    syn::Expr::Reference(reference) if reference.mutability.is_none() => {
                        &reference.expr
                    }
                    other => other,
                };
                let (handle, message) =
                    (self.place(handle), args.get(1).map(|message| self.value(message)));
                let (borrowed, loc) =
                    (matches!(self.role(expr), Some(Role::Borrowed)), self.at(call.span));
                self.rewrite(expr, Rewrite::Operation { operation, mode, borrowed, loc });
                self.bind(Expr::Operation { operation, handle, message, mode })
            }
            Function::Builtin(builtin) => {
                self.builtin(expr, call.span, builtin, false, mode, &args)
            }
            Function::Select => self.builtin(expr, call.span, Builtin::Sync, true, mode, &args),
        })
    }

    fn wrong_arity(
        &mut self,
        expr: &'ast syn::Expr,
        syntax: &'ast syn::ExprCall,
        call: &LanguageCall,
    ) -> VarId {
        let (name, wanted, given) = (&call.name, call.params.len(), syntax.args.len());
        let message = format!(
            "`{name}` takes {wanted} argument{}, not {given}",
            if wanted == 1 { "" } else { "s" }
        );
        let help = match call.function {
            Function::Create(Capacity::Rendezvous) => {
                "write `channel()` for a rendezvous, or `buffered(capacity)` for a queue".into()
            }
            _ => format!("write `{name}({})`", call.params.join(", ")),
        };
        let error = Diagnostic::error(call.span, message).help(help);
        self.rewrites.mistakes.push((Address::of(expr), error.clone()));
        self.diagnostics.push(error);
        let args = self.untyped_arguments(&syntax.args);
        self.outside_call(name, args)
    }

    fn create(
        &mut self,
        expr: &'ast syn::Expr,
        call: &LanguageCall,
        capacity: Capacity,
        size: Option<&'ast syn::Expr>,
    ) -> VarId {
        let size = size.map(|size| self.value(size));
        let name = match self.roles.get(&Address::of(expr)) {
            Some(Role::Named(name)) => Some(name.clone()),
            _ => None,
        };
        let loc = self.at(call.span);
        let site = self.program.sites.push(Site {
            name,
            capacity,
            declared: call.declared,
            has_invariant: false,
            loc,
        });
        self.rewrite(expr, Rewrite::Create(site));
        self.bind(Expr::Channel(site, size))
    }

    fn builtin(
        &mut self,
        expr: &'ast syn::Expr,
        span: Span,
        builtin: Builtin,
        chooses: bool,
        mode: Mode,
        args: &[&'ast syn::Expr],
    ) -> VarId {
        match (builtin, args) {
            (Builtin::Spawn | Builtin::Guard | Builtin::WithNack, [body])
            | (Builtin::Wrap, [_, body]) => self.cast(body, Role::CalledOnce),
            (Builtin::Sync | Builtin::Poll, [event]) if mode != Mode::Deferred => {
                self.lend_handles(&[event], &[])
            }
            _ => {}
        }
        if let (Builtin::Spawn, [body]) = (builtin, args)
            && let syn::Expr::Closure(closure) = bare(body)
            && (closure.asyncness.is_some() || matches!(bare(&closure.body), syn::Expr::Async(_)))
        {
            let warning = Diagnostic::warning(
                span,
                "this spawns a thread that makes a future and never runs it",
            );
            self.diagnostics.push(
                warning.help("for a task, leave out the closure: `spawn(async move { .. })`"),
            );
        }
        let mut values: Vec<VarId> = args.iter().map(|arg| self.value(arg)).collect();
        let loc = self.at(span);
        if chooses {
            values = vec![self.bind(Expr::Builtin(Builtin::Choose, values, Mode::Blocking))];
        }
        self.rewrite(expr, Rewrite::Builtin { builtin, chooses, mode, loc });
        self.bind(Expr::Builtin(builtin, values, mode))
    }
}
