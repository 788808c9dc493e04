//! Knows macros by name, and opens their arguments.
//!
//! An opened macro is a call whose callee is the macro, with its original tokens, and whose
//! arguments are the parsed ones. The emitter closes it again. No other call has that shape.

use super::{Form, as_ident, each_import, fragments, select};
use crate::Diagnostic;
use crate::surroundings::{Binding, Surroundings};
use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote};
use std::collections::BTreeMap;
use syn::parse::{ParseStream, Parser};
use syn::punctuated::Punctuated;
use syn::visit::Visit;
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, ExprCall, ExprMacro, Macro, Pat, Stmt, Token, parse_quote, parse_quote_spanned};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum MacroKind {
    /// `optional`: it may skip its arguments, as a logger does.
    Format {
        prints: bool,
        optional: bool,
    },
    Write,
    Panic,
    Assert {
        debug: bool,
    },
    AssertEq {
        equal: bool,
        debug: bool,
    },
    Vec,
    Matches,
    /// Gives its argument back: `dbg!`, `pin!`.
    Identity,
    /// Does not evaluate its arguments: `stringify!`, `cfg!`.
    Constant,
    Select,
    /// `tokio::select!`, whose arms are written as ours are.
    TokioSelect,
    /// A block within the block, which expands by itself.
    Nested,
    /// `local`: it may be defined in this crate, and so may name the block's private items.
    Unknown {
        local: bool,
    },
}

/// The names that may stand for macros other than std's, anywhere in the block.
pub(crate) struct MacroNames {
    bound: BTreeMap<String, Binding>,
    facade: String,
}

impl MacroNames {
    pub(super) fn new(form: &Form, around: &Surroundings) -> Self {
        let facade = around.renamed.clone().unwrap_or_else(|| "cml".into());
        let mut names = Self { bound: around.names.clone(), facade };
        form.visit(&mut names);
        names
    }

    pub fn kind(&self, mac: &Macro) -> MacroKind {
        let mut path: Vec<String> =
            mac.path.segments.iter().map(|segment| segment.ident.to_string()).collect();
        match self.bound.get(&path[0]) {
            Some(Binding::Defined) => return MacroKind::Unknown { local: true },
            Some(Binding::Import(prefix)) => drop(path.splice(..1, prefix.iter().cloned())),
            None => {}
        }
        let path: Vec<&str> = path.iter().map(String::as_str).collect();
        match path[..] {
            ["select"] => MacroKind::Select,
            ["tokio", "select"] => MacroKind::TokioSelect,
            ["cml"] => MacroKind::Nested,
            [root, "select"] if root == self.facade => MacroKind::Select,
            [root, _] if root == self.facade => MacroKind::Nested,
            ["log" | "tracing", "trace" | "debug" | "info" | "warn" | "error"] => {
                MacroKind::Format { prints: true, optional: true }
            }
            [name] => std_macro(name).unwrap_or(MacroKind::Unknown { local: true }),
            ["std" | "core" | "alloc", .., "pin"] => MacroKind::Identity,
            ["std" | "core" | "alloc", .., name] => {
                std_macro(name).unwrap_or(MacroKind::Unknown { local: false })
            }
            _ => MacroKind::Unknown { local: matches!(path[..], ["crate" | "super" | "self", ..]) },
        }
    }

    fn bind(&mut self, name: String, binding: Binding) {
        let known = self.bound.entry(name).or_insert_with(|| binding.clone());
        if *known != binding {
            *known = Binding::Defined;
        }
    }
}

fn std_macro(name: &str) -> Option<MacroKind> {
    let debug = name.starts_with("debug_");
    Some(match name {
        "format" | "format_args" => MacroKind::Format { prints: false, optional: false },
        "print" | "println" | "eprint" | "eprintln" => {
            MacroKind::Format { prints: true, optional: false }
        }
        "write" | "writeln" => MacroKind::Write,
        "panic" | "unreachable" | "todo" | "unimplemented" => MacroKind::Panic,
        "assert" | "debug_assert" => MacroKind::Assert { debug },
        "assert_eq" | "debug_assert_eq" => MacroKind::AssertEq { equal: true, debug },
        "assert_ne" | "debug_assert_ne" => MacroKind::AssertEq { equal: false, debug },
        "vec" => MacroKind::Vec,
        "matches" => MacroKind::Matches,
        "dbg" => MacroKind::Identity,
        "stringify" | "concat" | "cfg" | "env" | "option_env" | "line" | "column" | "file"
        | "module_path" | "include_str" | "include_bytes" | "compile_error" => MacroKind::Constant,
        _ => return None,
    })
}

impl Visit<'_> for MacroNames {
    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        each_import(&item.tree, &mut Vec::new(), &mut |name, path| {
            self.bind(name, Binding::Import(path))
        });
    }

    fn visit_item_mod(&mut self, item: &syn::ItemMod) {
        self.bind(item.ident.to_string(), Binding::Defined);
        syn::visit::visit_item_mod(self, item);
    }

    fn visit_item_macro(&mut self, item: &syn::ItemMacro) {
        if let Some(name) = &item.ident {
            self.bind(name.to_string(), Binding::Defined);
        }
    }
}

pub(crate) type Arguments = Punctuated<Expr, Token![,]>;

/// The macro and its arguments, if this is an opened macro.
pub(crate) fn opened(expr: &Expr) -> Option<(&Macro, &Arguments)> {
    match expr {
        Expr::Call(ExprCall { func, args, .. }) => match &**func {
            Expr::Macro(callee) => Some((&callee.mac, args)),
            _ => None,
        },
        _ => None,
    }
}

pub(super) fn call(mut source: ExprMacro, args: impl IntoIterator<Item = Expr>) -> Expr {
    Expr::Call(ExprCall {
        attrs: std::mem::take(&mut source.attrs),
        paren_token: syn::token::Paren(*source.mac.delimiter.span()),
        func: Box::new(Expr::Macro(source)),
        args: args.into_iter().collect(),
    })
}

/// The tokens of an opened macro's arguments, in the macro's own syntax.
pub(crate) fn argument_tokens(kind: MacroKind, args: &Arguments) -> TokenStream {
    match (kind, args.first()) {
        (MacroKind::Vec, Some(Expr::Repeat(syn::ExprRepeat { expr, len, .. }))) => {
            quote!(#expr; #len)
        }
        (MacroKind::Vec, Some(Expr::Array(array))) => array.elems.to_token_stream(),
        (MacroKind::Matches, Some(Expr::Match(syn::ExprMatch { expr, arms, .. }))) => {
            let pat = arms.first().map(|arm| &arm.pat);
            quote!(#expr, #pat)
        }
        _ => args.to_token_stream(),
    }
}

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
        match &*call.method.to_string() {
            "map" | "for_each" => call.args.iter_mut().for_each(expand_callback),
            name if name.ends_with("_with") => call.args.iter_mut().for_each(expand_constructor),
            _ => {}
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
    const NAMES: [&str; 8] =
        ["recv", "recv_evt", "join", "join_evt", "sync", "spawn", "always", "mutex"];
    if let Some(name) = as_ident(arg).filter(|name| NAMES.iter().any(|known| *name == known)) {
        let item = Ident::new("item", Span::mixed_site());
        *arg =
            parse_quote_spanned!(Span::mixed_site().located_at(name.span())=> |#item| #name(#item));
    }
}

/// Writes `repeat_with(channel)` as `repeat_with(|| channel())`.
fn expand_constructor(arg: &mut Expr) {
    if let Some(name) = as_ident(arg).filter(|name| *name == "channel" || *name == "mailbox") {
        *arg = parse_quote_spanned!(Span::mixed_site().located_at(name.span())=> || #name());
    }
}
