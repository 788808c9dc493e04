//! Lowers a block to ANF.
//!
//! Whatever is not understood becomes a call to outside code, so that its channels escape: a gap
//! here costs precision, never soundness. No valid Rust is refused.

mod attributes;
mod builder;
mod builtin;
mod call;
mod chain;
mod constructors;
mod control;
mod expr;
mod function;
mod imports;
mod items;
mod later_use;
mod lending;
mod macros;
mod method;
mod names;
mod operators;
mod pattern;
mod select;
mod shapes;
mod std_paths;
mod stmt;
mod temporaries;
mod types;
mod variables;

use crate::Diagnostic;
use crate::anf::{Field, FnId, FnKind, Name, Program};
use crate::arena::{Arena, Id};
use crate::rewrites::{Address, Rewrites};
use crate::syntax::Parsed;
use builder::{Frame, Lowerer};
use proc_macro2::Span;
use rustc_hash::FxHashSet;
use syn::ext::IdentExt;

pub(crate) struct Lowered {
    pub program: Program,
    pub rewrites: Rewrites,
    pub diagnostics: Vec<Diagnostic>,
}

pub(crate) fn lower(parsed: &Parsed) -> Lowered {
    lower_into(Program::default(), parsed, &FxHashSet::default())
}

/// Lowers a block a second time, with these chains as plain calls. The places in the source are
/// numbered on from those of `first`.
pub(crate) fn lower_again(
    first: &Program,
    parsed: &Parsed,
    unfused: &FxHashSet<Address>,
) -> Lowered {
    lower_into(Program { spans: first.spans.clone(), ..Program::default() }, parsed, unfused)
}

fn lower_into(mut program: Program, parsed: &Parsed, unfused: &FxHashSet<Address>) -> Lowered {
    let around = &parsed.around;
    let here = program.spans.push(Span::call_site());
    if parsed.form.items().is_none() {
        program.main = Some(function::declare(&mut program, "main", FnKind::Main, here));
    }
    program.names_fn_once = parsed.words.contains("FnOnce");
    program.names_fn = parsed.words.contains("Fn") || parsed.words.contains("FnMut");
    let items = items::declare(&parsed.form, names::Names::new(around), &mut program);
    let mut lowerer = Lowerer {
        program,
        scope: items.root,
        items,
        macros: &parsed.macros,
        edition: around.edition,
        rewrites: Rewrites::default(),
        diagnostics: Vec::new(),
        frame: Frame::new(FnId::new(0)),
        outer_frames: Vec::new(),
        here,
        labels: Arena::default(),
        roles: Default::default(),
        extended: Default::default(),
        unfused,
        deferred: Default::default(),
        unused_futures: Default::default(),
    };
    lowerer.note_imports(parsed);
    lowerer.main(&parsed.form);
    for body in std::mem::take(&mut lowerer.items.bodies) {
        lowerer.item_body(body);
    }
    let Lowerer { program, rewrites, mut diagnostics, unused_futures, .. } = lowerer;
    let mut unused: Vec<_> = unused_futures.into_iter().collect();
    unused.sort_by_key(|(var, _)| *var);
    diagnostics.extend(unused.into_iter().map(|(_, error)| error));
    Lowered { program, rewrites, diagnostics }
}

fn name_of(ident: &syn::Ident) -> String {
    ident.unraw().to_string()
}

fn member_name(member: &syn::Member) -> Name {
    match member {
        syn::Member::Named(ident) => name_of(ident).into(),
        syn::Member::Unnamed(index) => index.index.to_string().into(),
    }
}

fn field(variant: Option<u32>, name: Name) -> Field {
    match variant {
        Some(index) => Field::Variant(index, name),
        None => Field::Member(name),
    }
}
