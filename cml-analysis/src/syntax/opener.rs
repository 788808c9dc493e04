//! Walks a block once, and writes it in the few forms that lowering reads: macros opened, raw
//! names and invisible groups gone, and an operation that is passed by name wrapped in a closure.

use super::macros::{Arguments, MacroKind, MacroNames, call, opened};
use super::{Form, as_ident, fragments, select};
use crate::Diagnostic;
use proc_macro2::{Ident, Span};
use quote::quote;
use syn::parse::{ParseStream, Parser};
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, ExprCall, ExprMacro, Macro, Pat, Stmt, Token, parse_quote, parse_quote_spanned};

/// `vec!` opens into one array and `matches!` into one `match`; the others are lists.
fn parse_arguments(kind: MacroKind, mac: &Macro) -> syn::Result<Vec<Expr>> {
    let tokens = &mac.tokens;
    match kind {
        MacroKind::Vec => Ok(vec![syn::parse2(quote!([#tokens]))?]),
        MacroKind::Matches => (|input: ParseStream<'_>| {
            let (subject, _): (Expr, Token![,]) = (input.parse()?, input.parse()?);
            let pat = Pat::parse_multi_with_leading_vert(input)?;
            let guard = match input.parse::<Option<Token![if]>>()? {
                Some(keyword) => Some((keyword, input.parse::<Expr>()?)),
                None => None,
            };
            input.parse::<Option<Token![,]>>()?;
            let guard = guard.map(|(keyword, test)| quote!(#keyword #test));
            let mut choice: syn::ExprMatch =
                syn::parse2(quote!(match () { #pat #guard => true, _ => false }))?;
            *choice.expr = subject;
            Ok(vec![Expr::Match(choice)])
        })
        .parse2(tokens.clone()),
        _ => Ok(Arguments::parse_terminated.parse2(tokens.clone())?.into_iter().collect()),
    }
}

pub(super) fn open(form: &mut Form, names: &MacroNames) -> Vec<Diagnostic> {
    let mut opener = Opener { names, errors: Vec::new() };
    form.visit_mut(&mut opener);
    opener.errors
}

struct Opener<'a> {
    names: &'a MacroNames,
    errors: Vec<Diagnostic>,
}

impl Opener<'_> {
    fn open(&mut self, source: &ExprMacro) -> Option<Expr> {
        match self.names.kind(&source.mac) {
            MacroKind::Constant | MacroKind::Nested => None,
            MacroKind::TokioSelect => select::open_tokio(source.clone()),
            MacroKind::Select => Some(select::open(source.clone(), &mut self.errors)),
            kind => parse_arguments(kind, &source.mac).ok().map(|args| call(source.clone(), args)),
        }
    }
}

impl VisitMut for Opener<'_> {
    /// `r#name` and `name` are one name, unless it is a keyword.
    fn visit_ident_mut(&mut self, ident: &mut Ident) {
        if let Some(plain) = ident.to_string().strip_prefix("r#")
            && plain != "gen"
            && syn::parse_str::<Ident>(plain).is_ok()
        {
            *ident = Ident::new(plain, ident.span());
        }
    }

    fn visit_stmt_mut(&mut self, stmt: &mut Stmt) {
        if let Stmt::Macro(syn::StmtMacro { attrs, mac, semi_token }) = stmt {
            let source = ExprMacro { attrs: std::mem::take(attrs), mac: mac.clone() };
            *stmt = Stmt::Expr(Expr::Macro(source), *semi_token);
        }
        visit_mut::visit_stmt_mut(self, stmt);
    }

    fn visit_type_mut(&mut self, ty: &mut syn::Type) {
        fragments::ungroup_type(ty);
        visit_mut::visit_type_mut(self, ty);
    }

    fn visit_macro_mut(&mut self, mac: &mut Macro) {
        if let Some(tokens) = fragments::parenthesise(&mac.tokens) {
            mac.tokens = tokens;
        }
    }

    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        fragments::ungroup_expr(expr);
        match expr {
            Expr::Macro(source) => {
                self.visit_macro_mut(&mut source.mac);
                let Some(open) = self.open(source) else { return };
                *expr = open;
            }
            Expr::Call(ExprCall { func, .. }) => {
                if let Expr::Macro(callee) = &**func {
                    **func = parse_quote!((#callee));
                }
            }
            _ => {}
        }
        match expr {
            Expr::Call(call) if matches!(*call.func, Expr::Macro(_)) => {
                call.args.iter_mut().for_each(|arg| self.visit_expr_mut(arg));
            }
            Expr::Match(choice) if opened(&choice.expr).is_some() => {
                if let Expr::Call(call) = &mut *choice.expr {
                    call.args.iter_mut().for_each(|arg| self.visit_expr_mut(arg));
                }
                choice.arms.iter_mut().for_each(|arm| self.visit_arm_mut(arm));
            }
            _ => visit_mut::visit_expr_mut(self, expr),
        }
    }

    fn visit_expr_method_call_mut(&mut self, call: &mut syn::ExprMethodCall) {
        if let Some(callback) = call.args.last_mut() {
            match &*call.method.to_string() {
                "map" | "map_or" | "map_or_else" | "map_while" | "flat_map" | "filter_map"
                | "find_map" | "and_then" | "for_each" | "try_for_each" | "all" | "any"
                | "is_some_and" | "is_ok_and" | "is_none_or" => expand_callback(callback),
                "then" | "unwrap_or_else" | "ok_or_else" => expand_constructor(callback),
                name if name.ends_with("_with") => expand_constructor(callback),
                _ => {}
            }
        }
        visit_mut::visit_expr_method_call_mut(self, call);
    }

    fn visit_expr_call_mut(&mut self, call: &mut ExprCall) {
        if matches!(&*call.func, Expr::Path(f) if f.path.segments.last().is_some_and(|s| s.ident == "repeat_with"))
        {
            call.args.iter_mut().for_each(expand_constructor);
        }
        visit_mut::visit_expr_call_mut(self, call);
    }
}

/// Writes `.map(join)` as `.map(|x| join(x))`: an operation is only rewritten where it is called.
fn expand_callback(arg: &mut Expr) {
    const NAMES: [&str; 13] = [
        "recv",
        "recv_evt",
        "closed_evt",
        "join",
        "join_evt",
        "sync",
        "spawn",
        "always",
        "mutex",
        "buffered",
        "choose",
        "timeout_evt",
        "at_evt",
    ];
    if let Some(name) = as_ident(arg).filter(|name| NAMES.iter().any(|known| *name == known)) {
        let item = Ident::new("item", Span::mixed_site());
        *arg =
            parse_quote_spanned!(Span::mixed_site().located_at(name.span())=> |#item| #name(#item));
    }
}

/// Writes `repeat_with(channel)` as `repeat_with(|| channel())`.
fn expand_constructor(arg: &mut Expr) {
    const NAMES: [&str; 3] = ["channel", "mailbox", "reentrant_lock"];
    if let Some(name) = as_ident(arg).filter(|name| NAMES.iter().any(|known| *name == known)) {
        *arg = parse_quote_spanned!(Span::mixed_site().located_at(name.span())=> || #name());
    }
}
