//! Walks the user's syntax, children first, and applies what lowering noted at each address.

use super::facade::{Facade, ident};
use super::{select, tokens};
use crate::anf::{Mode, Program, VarId};
use crate::decide::{Decisions, Receiver};
use crate::rewrites::{Address, MethodUse, Rewrite, Rewrites};
use crate::syntax::as_ident;
use crate::syntax::macros::{MacroKind, MacroNames, argument_tokens, opened};
use crate::syntax::select::close_tokio;
use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, Stmt, parse_quote};

pub(super) struct Rewriter<'a> {
    pub program: &'a Program,
    pub decisions: &'a Decisions,
    pub facade: &'a Facade,
    rewrites: &'a Rewrites,
    macros: &'a MacroNames,
    /// In a library, how many of its own modules enclose this point.
    depth: Option<usize>,
    /// Counts rewrites, so that a macro with none inside keeps its very tokens.
    changes: usize,
    /// The variables that operations and copies in the current function borrow.
    lent: Vec<Ident>,
}

pub(super) fn take(expr: &mut Expr) -> Expr {
    std::mem::replace(expr, Expr::Verbatim(TokenStream::new()))
}

impl<'a> Rewriter<'a> {
    pub fn new(
        program: &'a Program,
        rewrites: &'a Rewrites,
        decisions: &'a Decisions,
        macros: &'a MacroNames,
        facade: &'a Facade,
        wrapped: bool,
    ) -> Self {
        Self {
            program,
            decisions,
            facade,
            rewrites,
            macros,
            depth: wrapped.then_some(0),
            changes: 0,
            lent: Vec::new(),
        }
    }

    fn apply(&mut self, expr: &mut Expr, rewrite: &Rewrite) {
        match *rewrite {
            Rewrite::Variable(loc) if self.decisions.copied_uses.contains(&loc) => {
                self.lent.extend(as_ident(expr).cloned());
                let copy = self.copy(&take(expr), self.program.spans[loc]);
                *expr = parse_quote!(#copy);
            }
            Rewrite::Variable(_) => return,
            Rewrite::Closure(function) => {
                match self.decisions.copied_captures.get(&self.program.functions[function].loc) {
                    Some(copies) => self.copy_captures(expr, copies),
                    None => return,
                }
            }
            Rewrite::Tokens { ref functions, is_async } => {
                if let Expr::Macro(call) = expr {
                    call.mac.tokens =
                        tokens::rewrite(call.mac.tokens.clone(), functions, is_async, self.facade);
                }
            }
            Rewrite::Method(MethodUse { operation, mode, loc, .. }) => {
                match (self.decisions.receivers.get(&loc), &mut *expr) {
                    (Some(Receiver::Handle), _) => {
                        self.method_as_function(expr, operation, mode, loc)
                    }
                    (Some(Receiver::End), Expr::MethodCall(call)) if mode != Mode::Blocking => {
                        call.method = format_ident!("{}_async", call.method)
                    }
                    _ => return,
                }
            }
            Rewrite::TokioSelect => {
                if let Expr::Match(choice) = expr
                    && let Some(closed) = close_tokio(choice)
                {
                    *expr = closed;
                }
            }
            Rewrite::Select { mode, loc } => self.select(expr, mode, loc),
            Rewrite::Create(_) | Rewrite::Operation { .. } | Rewrite::Builtin { .. } => {
                if let Expr::Call(call) = expr {
                    let handle =
                        call.args.first().filter(|_| matches!(rewrite, Rewrite::Operation { .. }));
                    self.lent.extend(handle.and_then(as_ident).cloned());
                    self.call(call, rewrite);
                }
            }
        }
        self.changes += 1;
    }

    fn copy(&self, variable: &impl quote::ToTokens, span: Span) -> TokenStream {
        let private = self.facade.private(span);
        quote_spanned!(span=> #private::Duplicate::duplicate(&#variable))
    }

    /// `{ let ch = duplicate(&ch); move || .. }`.
    fn copy_captures(&mut self, closure: &mut Expr, copies: &[VarId]) {
        let start = closure_start(closure);
        let mut block: syn::ExprBlock = syn::parse_quote_spanned!(start=> {});
        for var in copies.iter().map(|&var| &self.program.vars[var]) {
            // The name resolves as the user's does, but the copy is not blamed on the user.
            let span = self.program.spans[var.loc];
            let name = ident(var.name.as_deref().unwrap_or("_"), span);
            let (copy, mutable) =
                (self.copy(&name, span.located_at(start)), var.mutable.then(|| quote!(mut)));
            let allow = var.mutable.then(|| quote!(#[allow(unused_mut)]));
            block.block.stmts.push(parse_quote!(#allow let #mutable #name = #copy;));
            self.lent.push(name);
        }
        block.block.stmts.push(Stmt::Expr(take(closure), None));
        *closure = Expr::Block(block);
    }

    /// Makes an opened macro a macro again.
    fn close(&self, expr: &mut Expr, changed: bool) {
        let Expr::Call(syn::ExprCall { attrs, func, args, .. }) = take(expr) else { return };
        let Expr::Macro(mut call) = *func else { return };
        let (kind, written) = (self.macros.kind(&call.mac), &call.mac.tokens);
        if changed {
            // A failed assertion quotes the user's condition, not ours.
            let quotation = (matches!(kind, MacroKind::Assert { .. }) && args.len() == 1)
                .then(|| quote!(, "assertion failed: {}", ::core::stringify!(#written)));
            let args = if quotation.is_some() { args.into_iter().collect() } else { args };
            let rewritten = argument_tokens(kind, &args);
            call.mac.tokens = quote!(#rewritten #quotation);
        }
        call.attrs = attrs;
        *expr = Expr::Macro(call);
    }

    /// `#[invariant(predicate)] let ch = creation;`
    fn check_invariant(&self, creation: &mut Expr, predicate: &TokenStream) {
        match creation {
            Expr::MethodCall(split) => return self.check_invariant(&mut split.receiver, predicate),
            Expr::Paren(syn::ExprParen { expr, .. }) | Expr::Group(syn::ExprGroup { expr, .. }) => {
                return self.check_invariant(expr, predicate);
            }
            _ => {}
        }
        let (private, channel, created) = (
            self.facade.private(predicate.span()),
            Ident::new("channel", Span::mixed_site().located_at(predicate.span())),
            take(creation),
        );
        *creation = parse_quote!((match #created {
            #channel if ::core::cfg!(debug_assertions) => #private::invariant(#channel, #predicate),
            #channel => #channel,
        }));
    }

    /// Whether a path that starts with this many `super`s leaves a library's private module.
    fn leaves_block(&self, supers: usize) -> bool {
        self.depth.is_some_and(|depth| supers > depth)
    }
}

fn closure_start(closure: &Expr) -> Span {
    match closure {
        Expr::Closure(closure) => {
            closure.capture.map_or(closure.inputs_begin.span, |keyword| keyword.span)
        }
        Expr::Async(block) => block.async_token.span,
        _ => Span::call_site(),
    }
}

fn leading_supers(path: &syn::Path) -> usize {
    path.segments.iter().take_while(|segment| segment.ident == "super").count()
}

impl VisitMut for Rewriter<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        let mut mistakes = self.rewrites.mistakes.iter().chain(&self.decisions.mistakes);
        if let Some((_, error)) = mistakes.find(|(wrong, _)| *wrong == Address::of(expr)) {
            let error = error.compile_error();
            (*expr, self.changes) = (parse_quote!((#error)), self.changes + 1);
            return;
        }
        let (rewrite, before) = (self.rewrites.exprs.get(&Address::of(expr)), self.changes);
        match (rewrite, &mut *expr) {
            (Some(Rewrite::Select { .. } | Rewrite::TokioSelect), Expr::Match(choice)) => {
                select::events(choice)
                    .into_iter()
                    .flatten()
                    .for_each(|event| self.visit_expr_mut(event));
                choice.arms.iter_mut().for_each(|arm| self.visit_arm_mut(arm));
            }
            _ => visit_mut::visit_expr_mut(self, expr),
        }
        match rewrite {
            Some(rewrite) => self.apply(expr, rewrite),
            None if opened(expr).is_some() => self.close(expr, self.changes != before),
            None => {}
        }
    }

    fn visit_item_fn_mut(&mut self, function: &mut syn::ItemFn) {
        visit_mut::visit_item_fn_mut(self, function);
        self.excuse_parameters(&function.sig, &mut function.attrs);
    }

    fn visit_impl_item_fn_mut(&mut self, function: &mut syn::ImplItemFn) {
        visit_mut::visit_impl_item_fn_mut(self, function);
        self.excuse_parameters(&function.sig, &mut function.attrs);
    }

    fn visit_field_value_mut(&mut self, field: &mut syn::FieldValue) {
        visit_mut::visit_field_value_mut(self, field);
        if !matches!(field.expr, Expr::Path(_)) {
            field.colon_token.get_or_insert_default();
        }
    }

    fn visit_local_mut(&mut self, local: &mut syn::Local) {
        visit_mut::visit_local_mut(self, local);
        for attr in local.attrs.extract_if(.., |attr| attr.path().is_ident("invariant")) {
            if let (Some(init), Ok(list), Ok(_)) =
                (&mut local.init, attr.meta.require_list(), attr.parse_args::<Expr>())
                && self.rewrites.invariants.contains(&Address::of(&*init.expr))
            {
                self.check_invariant(&mut init.expr, &list.tokens);
            }
        }
    }

    fn visit_item_mod_mut(&mut self, module: &mut syn::ItemMod) {
        let imports = self
            .rewrites
            .module_types
            .get(&Address::of(module))
            .and_then(|names| self.facade.imports(names));
        self.visit_visibility_mut(&mut module.vis);
        let Some((_, items)) = &mut module.content else { return };
        let outer = self.depth;
        self.depth = outer.map(|depth| depth + 1);
        items.iter_mut().for_each(|item| self.visit_item_mut(item));
        items.extend(imports);
        self.depth = outer;
    }

    fn visit_path_mut(&mut self, path: &mut syn::Path) {
        visit_mut::visit_path_mut(self, path);
        if self.leaves_block(leading_supers(path)) {
            path.segments.insert(0, path.segments[0].clone());
            self.changes += 1;
        }
    }

    fn visit_expr_path_mut(&mut self, path: &mut syn::ExprPath) {
        let length = path.path.segments.len();
        visit_mut::visit_expr_path_mut(self, path);
        path.qself.iter_mut().for_each(|qself| qself.position += path.path.segments.len() - length);
    }

    fn visit_type_path_mut(&mut self, path: &mut syn::TypePath) {
        let length = path.path.segments.len();
        visit_mut::visit_type_path_mut(self, path);
        path.qself.iter_mut().for_each(|qself| qself.position += path.path.segments.len() - length);
    }

    fn visit_vis_restricted_mut(&mut self, within: &mut syn::VisRestricted) {
        let supers = leading_supers(&within.path);
        if supers > 0 && self.leaves_block(supers + 1) {
            within.path.segments.insert(0, within.path.segments[0].clone());
            within.in_token.get_or_insert_default();
        }
    }

    fn visit_item_use_mut(&mut self, item: &mut syn::ItemUse) {
        self.visit_visibility_mut(&mut item.vis);
        self.fix_import(&mut item.tree, 0);
    }
}

impl Rewriter<'_> {
    /// A handle is passed by value, and it is our `&` that makes clippy think it need not be.
    pub fn excuse_parameters(
        &mut self,
        signature: &syn::Signature,
        attrs: &mut Vec<syn::Attribute>,
    ) {
        let lent = std::mem::take(&mut self.lent);
        let is_lent = |input: &syn::FnArg| matches!(input, syn::FnArg::Typed(typed) if matches!(&*typed.pat, syn::Pat::Ident(name) if lent.contains(&name.ident)));
        if signature.inputs.iter().any(is_lent) {
            attrs.insert(0, parse_quote!(#[allow(clippy::needless_pass_by_value)]));
        }
    }

    fn fix_import(&self, tree: &mut syn::UseTree, supers: usize) {
        match tree {
            syn::UseTree::Group(group) => {
                group.items.iter_mut().for_each(|tree| self.fix_import(tree, supers))
            }
            syn::UseTree::Path(path) if path.ident == "super" && self.leaves_block(supers + 1) => {
                *path.tree = syn::UseTree::Path(path.clone())
            }
            syn::UseTree::Path(path) if path.ident == "super" => {
                self.fix_import(&mut path.tree, supers + 1)
            }
            _ => {}
        }
    }
}
