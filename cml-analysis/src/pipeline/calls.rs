//! Reads the calls in a unit: of functions, of methods and of macros.

use quote::ToTokens;
use syn::spanned::Spanned;
use syn::{Expr, Ident, Lit};

use super::body::{CALL_COST, Lending, Mode};
use super::build::Builder;
use super::macros::{self, Arguments};
use super::places::root;
use super::shape::{self, Shape};
use super::uses::Context;
use super::vocabulary::{self as words, Receiver, listed};
use crate::syntax::bare;

impl Builder<'_> {
    pub(super) fn call(&mut self, call: &syn::ExprCall, context: Context) {
        let last = match bare(&call.func) {
            Expr::Path(path) => path.path.segments.last().map(|last| last.ident.to_string()),
            _ => None,
        };
        let is_free =
            last.is_some_and(|name| name.starts_with(char::is_uppercase) || name == "duplicate");
        self.spend(if is_free { 1 } else { CALL_COST }, context);
        let context = Context { is_exposed: context.is_exposed || !is_free, ..context };
        self.function(&call.func, context);
        call.args.iter().for_each(|argument| self.expr(argument, context));
    }

    /// Reads an expression that is going to be called.
    fn function(&mut self, callee: &Expr, context: Context) {
        let name = match bare(callee) {
            Expr::Path(path) => path.path.get_ident().filter(|name| !self.is_bound(name)),
            _ => None,
        };
        let Some(name) = name else {
            // What a closure returns cannot borrow from the closure. If it is `mut`, it is `FnMut`.
            let declared = root(callee).and_then(|name| self.scope.find(&name.to_string()));
            let is_mutable = declared.is_some_and(|known| {
                known.binding.is_mutable && known.binding.shape == Shape::Closure
            });
            let mode = if is_mutable { Mode::Mutate } else { Mode::Method };
            return self.place_or_value(callee, mode, Lending::Nothing, context);
        };
        let text = name.to_string();
        let is_item = self.scope.is_complete
            || self.items.defines_function(&text)
            || text.starts_with(char::is_uppercase)
            || text == "drop";
        if !is_item {
            self.unit().callees.push(name.clone());
        }
    }

    pub(super) fn method_call(&mut self, call: &syn::ExprMethodCall, context: Context) {
        let method = call.method.to_string();
        let is_own = self.items.defines_method(&method);
        let receiver = self.items.receiver(&method);
        let is_known = !is_own && receiver != Receiver::Unknown;
        self.spend(if !is_own && words::is_cheap(&method) { 1 } else { CALL_COST }, context);
        let context = match context {
            _ if !is_own
                && words::is_arithmetic(&method)
                && !listed("clamp len max min", &method) =>
            {
                context.operand()
            }
            _ if is_known || !is_own && words::is_cheap(&method) => context,
            _ => Context { is_exposed: true, ..context },
        };
        let (mode, lending) = match receiver {
            Receiver::Shared if listed(words::COPIES, &method) => (Mode::Query, Lending::Nothing),
            Receiver::Shared => (Mode::Query, Lending::Through),
            Receiver::Exclusive if listed(words::YIELDS, &method) => (Mode::Mutate, Lending::Yield),
            Receiver::Exclusive => (Mode::Mutate, Lending::Through),
            Receiver::Consumed => (Mode::Value, Lending::Value),
            Receiver::Unknown => (Mode::Method, Lending::Through),
        };
        if context.is_header && context.reaches_result && !is_view_of_a_place(&call.receiver) {
            self.unit().lends_temporary |=
                lending == Lending::Through && !listed(words::ADAPTORS, &method);
        }
        self.place_or_value(&call.receiver, mode, lending, context);
        for (at, argument) in call.args.iter().enumerate() {
            let is_function = at + 1 == call.args.len() && listed(words::TAKES_FUNCTION, &method);
            match bare(argument) {
                Expr::Path(path)
                    if is_function
                        && !path.path.get_ident().is_some_and(|name| self.is_bound(name)) =>
                {
                    self.spend(CALL_COST, context);
                    self.function(argument, context);
                }
                _ => self.expr(argument, context),
            }
            if listed(words::STORES, &method) {
                self.keeps(&call.receiver, argument);
            }
        }
    }

    /// The loop is emitted twice, and two copies of a closure have two types. So no variable from
    /// outside may have its type inferred from one.
    pub(super) fn keeps(&mut self, keeper: &Expr, value: &Expr) {
        let is_closure = |name: &Ident| {
            let mut locals =
                self.body.variables.iter().filter(|known| known.declaring_unit().is_some());
            locals.any(|local| local.binding.name == *name && local.binding.shape == Shape::Closure)
        };
        if !shape::holds_closure(value, &is_closure) {
            return;
        }
        let Some(variable) = root(keeper).and_then(|name| self.resolve(name)) else { return };
        let binding = &self.body.variables[variable].binding;
        let is_inferred = binding.shape != Shape::Scalar
            && binding.annotation.as_ref().is_none_or(shape::has_hole);
        if self.body.is_outer(variable) && is_inferred {
            let reason =
                format!("`{}` may keep a closure; write its type on its `let`", binding.name);
            self.refuse(value.span(), reason);
        }
    }

    pub(super) fn macro_call(&mut self, mac: &syn::Macro, context: Context) {
        let name = macros::name(mac);
        let is_own = self.items.defines_macro(&name);
        if !is_own && listed(words::CONSTANT_MACROS, &name) {
            return;
        }
        let Some(arguments) = Arguments::of(mac).filter(|_| !is_own) else {
            return self.refuse(mac.path.span(), format!("what `{name}!` does cannot be seen"));
        };
        let is_cheap = name == "matches" || listed(words::PANICKING_MACROS, &name);
        self.spend(if is_cheap { 1 } else { CALL_COST }, context);
        let mut expressions = arguments.expressions.as_slice();
        match (name.as_str(), expressions, &arguments.pattern) {
            ("vec" | "dbg", ..) => {
                return expressions.iter().for_each(|part| self.expr(part, context));
            }
            (_, [value], Some((pattern, guard))) => {
                let depth = self.names.len();
                self.scrutinee(value, [pattern].into_iter(), context);
                self.arm_pattern(pattern, context, false);
                guard.iter().for_each(|guard| self.condition(guard, context, false));
                return self.names.truncate(depth);
            }
            ("write" | "writeln", [output, rest @ ..], _) => {
                let context = Context { reaches_result: false, ..context };
                self.place_or_value(output, Mode::Mutate, Lending::Nothing, context);
                expressions = rest;
            }
            _ => {}
        }
        let formats_lazily = name == "format_args";
        let reaches_result = context.reaches_result && formats_lazily;
        self.unit().lends_temporary |= reaches_result;
        let format = match name.trim_start_matches("debug_") {
            "assert" => expressions.get(1),
            "assert_eq" | "assert_ne" => expressions.get(2),
            _ => expressions.first(),
        };
        self.formatted(expressions, format, Context { reaches_result, ..context.inner() });
    }

    /// Reads arguments that are taken by reference, and the variables that a format string names.
    fn formatted(&mut self, arguments: &[Expr], format: Option<&Expr>, context: Context) {
        let mut named = Vec::new();
        for argument in arguments {
            let value = match argument {
                Expr::Assign(pair) => {
                    named.push(pair.left.to_token_stream().to_string());
                    &pair.right
                }
                positional => positional,
            };
            self.place_or_value(value, Mode::Read, Lending::Nothing, context);
        }
        let Some(Expr::Lit(syn::ExprLit { lit: Lit::Str(format), .. })) = format.map(bare) else {
            return;
        };
        for name in macros::captured_names(&format.value()) {
            if let Ok(mut variable) = syn::parse_str::<syn::ExprPath>(&name)
                && !named.contains(&name)
            {
                variable.path.segments[0].ident.set_span(format.span());
                self.place_or_value(&Expr::Path(variable), Mode::Read, Lending::Nothing, context);
            }
        }
    }
}

/// Whether `receiver` is a place, or a chain of views and adaptors of one: no new owner is made.
fn is_view_of_a_place(receiver: &Expr) -> bool {
    match bare(receiver) {
        Expr::MethodCall(call) => {
            let method = call.method.to_string();
            words::is_view(&method) && is_view_of_a_place(&call.receiver)
        }
        other => root(other).is_some(),
    }
}
