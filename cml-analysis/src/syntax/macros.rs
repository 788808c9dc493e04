//! Knows macros by name, and the form that one has once its arguments are opened.
//!
//! An opened macro is a call whose callee is the macro, with its original tokens, and whose
//! arguments are the parsed ones. The emitter closes it again. No other call has that shape.

use super::{Form, each_import};
use crate::surroundings::{Binding, Surroundings, globs};
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use std::collections::BTreeMap;
use syn::punctuated::Punctuated;
use syn::visit::Visit;
use syn::{Expr, ExprCall, ExprMacro, Macro, Token};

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
        let mut names = Self { bound: around.names.clone(), facade: around.facade().into() };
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
        each_import(&item.tree, &mut Vec::new(), &mut |name, path| match &*name {
            "*" if globs::names_in(&path).contains(&"select") => {
                self.bind("select".into(), Binding::Import([path, vec!["select".into()]].concat()))
            }
            _ => self.bind(name, Binding::Import(path)),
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
