//! Lowers blocks and statements, with the scopes in which Rust drops their values.

use super::attributes::{self, conditional};
use super::builder::{Lowerer, Role};
use super::names::Namespace;
use crate::Diagnostic;
use crate::anf::*;
use crate::language::Function;
use crate::rewrites::{Address, Rewrite};
use crate::surroundings::Edition;
use crate::syntax::bare;
use syn::Pat;
use syn::spanned::Spanned;

impl<'ast> Lowerer<'ast> {
    pub fn block(&mut self, block: &'ast syn::Block, expected: &Ty) -> VarId {
        let outer_scope = self.scope;
        let result = self.lexical(|this| {
            if let Some(&scope) = this.items.block_scopes.get(&Address::of(block)) {
                this.scope = scope;
                let defs = this.items.names.scopes[scope].defs.keys();
                let values = defs
                    .filter(|(namespace, _)| *namespace == Namespace::Value)
                    .map(|(_, name)| name);
                let hiding: Vec<Name> = values
                    .filter(|name| this.is_local(name))
                    .map(|name| name.as_str().into())
                    .collect();
                hiding.into_iter().for_each(|name| this.name(name, None));
            }
            this.scoped(|this, _| this.statements(&block.stmts, expected))
        });
        self.scope = outer_scope;
        result
    }

    fn statements(&mut self, stmts: &'ast [syn::Stmt], expected: &Ty) -> VarId {
        let all = stmts;
        // Under `#[cfg]`, any of the trailing expressions may be the one that gives the value.
        let is_alternative = |stmt: &&syn::Stmt| matches!(stmt, syn::Stmt::Expr(expr, None) if conditional(attributes::of_expr(expr)));
        let alternatives = stmts.iter().rev().take_while(is_alternative).count();
        let (stmts, alternatives) = stmts.split_at(stmts.len() - alternatives);
        let (stmts, tail) = match stmts.split_last() {
            Some((syn::Stmt::Expr(tail, None), stmts)) => (stmts, Some(tail)),
            _ => (stmts, None),
        };
        for (index, stmt) in stmts.iter().enumerate() {
            match stmt {
                syn::Stmt::Local(local) => self.let_statement(local, &all[index + 1..], expected),
                syn::Stmt::Expr(expr, _) => {
                    self.optionally(conditional(attributes::of_expr(expr)), |this| {
                        let value = this.value(expr);
                        this.emit(StmtKind::Drop(value));
                    })
                }
                // Its body names the variables that are in scope here, wherever it is called.
                syn::Stmt::Item(syn::Item::Macro(syn::ItemMacro {
                    ident: Some(name),
                    mac,
                    ..
                })) => {
                    self.at(name.span());
                    self.hand_over_mentions(mac.tokens.clone(), &format!("{name}!"));
                }
                syn::Stmt::Item(_) | syn::Stmt::Macro(_) => {}
            }
        }
        let result = match tail {
            Some(tail) => self.tail(tail, expected),
            None => self.literal(Literal::Unit),
        };
        if alternatives.is_empty() {
            return result;
        }
        let chosen = self.temporary();
        self.set(chosen, result);
        for stmt in alternatives {
            if let syn::Stmt::Expr(expr, _) = stmt {
                self.optionally(true, |this| this.value_into(chosen, expr, expected));
            }
        }
        chosen
    }

    /// Before edition 2024, the temporaries of a block's last expression outlive its variables.
    fn tail(&mut self, tail: &'ast syn::Expr, expected: &Ty) -> VarId {
        let depth = self.frame.owners.len();
        self.scoped(|this, _| {
            let result = this.value_as(tail, expected);
            if this.edition == Edition::Rust2021 && depth >= 2 {
                let temporaries = std::mem::take(&mut this.frame.owners[depth]);
                this.frame.owners[depth - 2].extend(temporaries);
            }
            result
        })
    }

    /// Lowers a statement in a scope for its temporaries. If `optional`, it may be skipped.
    pub fn optionally(&mut self, optional: bool, lower: impl FnOnce(&mut Self)) {
        self.scoped(|this, skip| {
            if optional {
                this.maybe_break(skip);
            }
            lower(this);
        });
    }

    fn let_statement(&mut self, local: &'ast syn::Local, later: &'ast [syn::Stmt], result: &Ty) {
        if self.defer(local, later) {
            return;
        }
        let owner = self.innermost_owner();
        let (pat, ty) = match &local.pat {
            Pat::Type(typed) => (&*typed.pat, self.items.names.ty(self.scope, &typed.ty)),
            pat => (pat, self.type_from_later_use(local, later, result)),
        };
        if conditional(&local.attrs) {
            return self.conditional_let(local, pat, &ty, owner);
        }
        let Some(init) = &local.init else {
            self.check_invariant(local);
            return self.declare_pattern(pat, &ty, owner);
        };
        self.name_channels(pat, &init.expr);
        self.extend_temporaries(pat, &init.expr, owner);
        self.scoped(|this, _| match (pat, &init.diverge) {
            (Pat::Ident(name), None) if name.by_ref.is_none() && name.subpat.is_none() => {
                this.let_name(name, &init.expr, &ty, owner);
            }
            (_, None) => {
                let place = this.place_as(&init.expr, &ty);
                this.bind_pattern(pat, &place, &ty, owner);
            }
            (_, Some((_, otherwise))) => this.scoped(|this, matched| {
                let place = this.place_as(&init.expr, &ty);
                let mut names = Vec::new();
                this.scoped(|this, failed| {
                    this.test_pattern(pat, &place, failed);
                    names = this.bind_pattern_unnamed(pat, &place, &ty, owner);
                    this.emit(StmtKind::Break(matched));
                });
                this.value(otherwise);
                this.emit(StmtKind::Unreachable);
                this.name_all(names);
            }),
        });
        self.check_invariant(local);
    }

    fn let_name(
        &mut self,
        name: &'ast syn::PatIdent,
        init: &'ast syn::Expr,
        ty: &Ty,
        owner: usize,
    ) {
        let missing_await = self.missing_await(init);
        if missing_await.is_some() {
            self.cast(init, Role::Kept);
        }
        let value = self.value_as(init, ty);
        let var = self.variable(&name.ident, ty.clone(), name.mutability.is_some(), owner);
        self.set(var, value);
        self.unused_futures.extend(missing_await.map(|error| (var, error)));
        self.name(name.ident.to_string().into(), Some(var));
    }

    /// If the `let` is left out, its names keep the meanings they had.
    fn conditional_let(&mut self, local: &'ast syn::Local, pat: &'ast Pat, ty: &Ty, owner: usize) {
        let mut names = Vec::new();
        self.scoped(|this, done| {
            this.optionally(true, |this| {
                let place = match &local.init {
                    Some(init) => this.place_as(&init.expr, ty),
                    None => Place::var(this.literal(Literal::Unit)),
                };
                if let Some((_, otherwise)) =
                    local.init.as_ref().and_then(|init| init.diverge.as_ref())
                {
                    this.optionally(true, |this| _ = this.value(otherwise));
                }
                names = this.bind_pattern_unnamed(pat, &place, &Ty::Unknown, owner);
                this.emit(StmtKind::Break(done));
            });
            for (name, var) in names.clone() {
                let earlier = this.local(&name).map(|var| Expr::Read(Place::var(var)));
                this.emit(StmtKind::Let(var, earlier.unwrap_or(Expr::Outside(name, Ty::Unknown))));
            }
        });
        self.name_all(names);
    }

    /// Gives each channel that `value` creates the name that the pattern binds it to.
    fn name_channels(&mut self, pat: &Pat, value: &syn::Expr) {
        match (pat, bare(value)) {
            (Pat::Ident(name), syn::Expr::Call(_)) => {
                self.cast(value, Role::Named(super::name_of(&name.ident).into()))
            }
            (Pat::Tuple(parts), syn::Expr::Tuple(values)) => {
                parts
                    .elems
                    .iter()
                    .zip(&values.elems)
                    .for_each(|(pat, value)| self.name_channels(pat, value));
            }
            (Pat::Tuple(ends), syn::Expr::Call(_))
                if self
                    .as_language_call(value)
                    .is_some_and(|call| matches!(call.function, Function::Create(_))) =>
            {
                let error = Diagnostic::error(
                    ends.span(),
                    "a channel is one value, used for both sending and receiving",
                );
                self.diagnostics.push(error.help(
                    "bind it to one name, or add `.split()` for a `Sender` and a `Receiver`",
                ));
            }
            (Pat::Tuple(ends), syn::Expr::MethodCall(call)) if call.method == "split" => {
                ends.elems
                    .first()
                    .into_iter()
                    .for_each(|sender| self.name_channels(sender, &call.receiver));
            }
            _ => {}
        }
    }

    /// The predicate of `#[invariant]` runs inside every send, on whichever thread that is.
    fn check_invariant(&mut self, local: &'ast syn::Local) {
        for attr in local.attrs.iter().filter(|attr| attr.path().is_ident("invariant")) {
            let creation = local.init.as_ref().map(|init| match bare(&init.expr) {
                syn::Expr::MethodCall(call) if call.method == "split" => bare(&call.receiver),
                other => other,
            });
            let rewrite = creation.and_then(|expr| self.rewrites.exprs.get(&Address::of(expr)));
            let error = match (rewrite, attr.parse_args::<syn::Expr>()) {
                (Some(&Rewrite::Create(site)), Ok(_)) => {
                    self.program.sites[site].has_invariant = true;
                    self.rewrites
                        .invariants
                        .extend(local.init.as_ref().map(|init| Address::of(&*init.expr)));
                    let tokens = attr
                        .meta
                        .require_list()
                        .map(|list| list.tokens.clone())
                        .unwrap_or_default();
                    self.hand_over_mentions(tokens, "#[invariant]");
                    continue;
                }
                (_, Ok(_)) => "`#[invariant]` goes on a `let` that creates a channel",
                (_, Err(_)) => "`#[invariant]` takes a predicate on the messages",
            };
            let help = "write `#[invariant(|sent, next| ..)] let name = channel();`";
            self.diagnostics.push(Diagnostic::error(attr.meta.span(), error).help(help));
        }
    }
}
