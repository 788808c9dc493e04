//! Lowers method calls. Their receivers' types are not known, so most keep just their names.

use super::builder::{Lowerer, Role};
use super::names::Def;
use crate::anf::*;
use crate::language::{self, Function};
use crate::rewrites::{Address, Habit, MethodUse, Rewrite};
use crate::syntax::bare;

impl<'ast> Lowerer<'ast> {
    pub fn method_call(
        &mut self,
        expr: &'ast syn::Expr,
        call: &'ast syn::ExprMethodCall,
        expected: &Ty,
    ) -> VarId {
        if let Some(result) = self.consumed_chain(call, expected) {
            return result;
        }
        let mut name = call.method.to_string();
        self.roles.entry(Address::of(bare(&call.receiver))).or_insert(Role::Kept);
        if name == "spawn" {
            if call.args.len() == 1 && self.is_thread_builder(&call.receiver) {
                return self.built_thread(call, &call.args[0]);
            }
            call.args.iter().for_each(|body| self.cast(body, Role::Outlives));
        }
        let receiver = self.place(&call.receiver);
        let is_own = self.items.functions_named.get(&name).into_iter().flatten().any(|&id| {
            matches!(self.program.functions[id].kind, FnKind::Associated { takes_self: true, .. })
        });
        if name == "extend" && !is_own && call.args.len() == 1 && self.has_stages(&call.args[0]) {
            return self.extend(receiver, &call.args[0]);
        }
        let args = match call.args.first().map(bare) {
            // Anywhere else, the name may be a variable from around the block.
            Some(syn::Expr::Path(function))
                if (name.as_str(), call.args.len(), is_own) == ("map", 1, false)
                    && function.path.is_ident("drop")
                    && !self.names_local(&function.path) =>
            {
                vec![self.item_value(function)]
            }
            _ => self.untyped_arguments(&call.args),
        };
        let loc = self.at(call.method.span());
        if !is_own && self.note_method(expr, &name, args.len(), loc) != Mode::Blocking {
            name += "_async";
        }
        self.bind(Expr::Call(Callee::Method(receiver, name.into()), args))
    }

    /// Notes what a call is if its receiver proves to be one of our handles, and gives how it waits.
    fn note_method(&mut self, expr: &syn::Expr, name: &str, arity: usize, loc: Loc) -> Mode {
        let in_async = self.frame.is_async;
        match (self.role(expr), name, arity) {
            (_, "join", 0) => self.suspect(expr, loc, Habit::JoinMethod),
            (Some(Role::Arm), "send" | "send_async", 1) => {
                self.suspect(expr, loc, Habit::MethodAsArm("send"))
            }
            (Some(Role::Arm), "recv" | "recv_async", 0) => {
                self.suspect(expr, loc, Habit::MethodAsArm("recv"))
            }
            (role, "send", 1) | (role, "recv" | "lock", 0) => {
                let mode = match role {
                    Some(Role::Awaited) => Mode::Awaited,
                    Some(Role::Polled) if in_async => Mode::Deferred,
                    _ => Mode::Blocking,
                };
                if let Some((_, Function::Operation(operation))) = language::function(name) {
                    let method = MethodUse { loc, operation, mode, in_async };
                    self.rewrite(expr, Rewrite::Method(method));
                    self.rewrites.hints.methods.push(method);
                }
                return mode;
            }
            _ => {}
        }
        Mode::Blocking
    }

    /// Whether the expression is `std::thread::Builder::new()`, with any settings.
    fn is_thread_builder(&self, expr: &syn::Expr) -> bool {
        match bare(expr) {
            syn::Expr::MethodCall(setting) => {
                (setting.method == "name" || setting.method == "stack_size")
                    && self.is_thread_builder(&setting.receiver)
            }
            syn::Expr::Call(call) => matches!(bare(&call.func), syn::Expr::Path(path)
                if matches!(self.resolve_value(path), Def::External(names)
                    if names == ["std", "thread", "Builder", "new"])),
            _ => false,
        }
    }

    /// `builder.spawn(body)` is `std::thread::spawn(body)`, unless it fails.
    fn built_thread(&mut self, call: &'ast syn::ExprMethodCall, body: &'ast syn::Expr) -> VarId {
        self.place(&call.receiver);
        self.cast(body, Role::CalledOnce);
        let (body, result) = (self.value(body), self.temporary());
        self.at(call.method.span());
        let condition = self.bind(Expr::Outside("_".into(), Ty::Data));
        let then = self.nested(|this| {
            let thread = this.bind(Expr::Call(Callee::Std(StdFn::Spawn), vec![body]));
            let started = this.construct(Constructor::Ok, vec![thread]);
            this.set(result, started);
        });
        let otherwise = self.nested(|this| {
            this.bind(Expr::Call(Callee::Std(StdFn::Drop), vec![body]));
            let error = this.bind(Expr::Outside("_".into(), Ty::Unknown));
            let failed = this.construct(Constructor::Err, vec![error]);
            this.set(result, failed);
        });
        self.emit(StmtKind::If { condition, then, otherwise });
        result
    }
}
