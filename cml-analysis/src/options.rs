//! A block's options: `#![cml(..)]`, or the arguments of `#[cml::block(..)]`.

use crate::Diagnostic;
use proc_macro2::TokenStream;
use syn::parse::Parser;
use syn::punctuated::Punctuated;
use syn::spanned::Spanned;
use syn::{Expr, ExprLit, Lit, Meta, Token};

/// The checker's states grow with both cut-offs, so more than this is a slip.
const MAX_CUT_OFF: u32 = 1000;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum DeadlockPolicy {
    Allow,
    #[default]
    Warn,
    Deny,
}

#[derive(Clone, Debug)]
pub struct Options {
    pub specialize: bool,
    pub deadlock: DeadlockPolicy,
    /// The checker's cut-offs, where the user gave them.
    pub lock_count: Option<u32>,
    pub unroll: Option<u32>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            specialize: true,
            deadlock: DeadlockPolicy::default(),
            lock_count: None,
            unroll: None,
        }
    }
}

impl Options {
    /// Reads every list of options. A wrong option is reported and keeps its default.
    pub(crate) fn parse(lists: Vec<TokenStream>, diagnostics: &mut Vec<Diagnostic>) -> Self {
        let mut options = Self::default();
        let mut seen = Vec::new();
        for list in lists {
            match Punctuated::<Meta, Token![,]>::parse_terminated.parse2(list) {
                Ok(metas) => {
                    diagnostics
                        .extend(metas.iter().filter_map(|meta| options.set(meta, &mut seen).err()));
                }
                Err(error) => diagnostics.extend(Diagnostic::from_syntax(error).map(|error| {
                    error.help("options are written `specialize = false, deadlock = \"deny\"`")
                })),
            }
        }
        options
    }

    fn set(&mut self, meta: &Meta, seen: &mut Vec<String>) -> Result<(), Diagnostic> {
        let segments = meta.path().segments.iter().map(|segment| segment.ident.to_string());
        let name = segments.collect::<Vec<_>>().join("::");
        let (value, span) = match meta {
            Meta::NameValue(pair) => (literal(&pair.value), pair.value.span()),
            _ => (None, meta.span()),
        };
        let wrong = |expected: &str, example: &str| {
            Diagnostic::error(span, format!("`{name}` takes {expected}"))
                .help(format!("write `{name} = {example}`"))
        };
        let cut_off = || {
            match value {
                Some(Lit::Int(number)) => {
                    number.base10_parse().ok().filter(|n| (1..=MAX_CUT_OFF).contains(n))
                }
                _ => None,
            }
            .ok_or_else(|| wrong(&format!("a number from 1 to {MAX_CUT_OFF}"), "4"))
        };
        match name.as_str() {
            "specialize" => match value {
                Some(Lit::Bool(flag)) => self.specialize = flag.value,
                _ => return Err(wrong("`true` or `false`", "false")),
            },
            "deadlock" => {
                self.deadlock = match value {
                    Some(Lit::Str(text)) if text.value() == "allow" => DeadlockPolicy::Allow,
                    Some(Lit::Str(text)) if text.value() == "warn" => DeadlockPolicy::Warn,
                    Some(Lit::Str(text)) if text.value() == "deny" => DeadlockPolicy::Deny,
                    _ => return Err(wrong("\"allow\", \"warn\" or \"deny\"", "\"deny\"")),
                }
            }
            "lock_count" => self.lock_count = Some(cut_off()?),
            "unroll" => self.unroll = Some(cut_off()?),
            _ => {
                return Err(Diagnostic::error(
                    meta.path().span(),
                    format!("unknown option `{name}`"),
                )
                .help("the options are `specialize`, `deadlock`, `lock_count` and `unroll`"));
            }
        }
        if seen.contains(&name) {
            return Err(Diagnostic::error(meta.path().span(), format!("`{name}` is given twice"))
                .help("remove one"));
        }
        seen.push(name);
        Ok(())
    }
}

/// Sees through the invisible group around a `$value` that another macro passed on.
fn literal(expr: &Expr) -> Option<&Lit> {
    match expr {
        Expr::Lit(ExprLit { lit, .. }) => Some(lit),
        Expr::Group(group) => literal(&group.expr),
        _ => None,
    }
}
