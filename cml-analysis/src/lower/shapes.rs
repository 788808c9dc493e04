//! Reads one level of a pattern: the test that it makes, and where its parts lie.

use super::builder::Lowerer;
use super::constructors::field_of;
use super::member_name;
use super::names::{Def, Namespace};
use crate::anf::*;
use syn::Pat;

/// A pattern with parts. Without a projection, a part lies somewhere in a type from outside.
pub(super) struct Shape<'ast> {
    pub test: Option<Test>,
    pub parts: Vec<(Option<Projection>, &'ast Pat)>,
}

impl<'ast> Lowerer<'ast> {
    pub fn shape(&mut self, pat: &'ast Pat) -> Shape<'ast> {
        let is = |constructor: Option<Constructor>, path: &syn::Path| {
            let outside = || Some(Test::Outside(path.segments.last()?.ident.to_string().into()));
            constructor.map(Test::Is).or_else(outside)
        };
        let (test, parts) = match pat {
            // An unknown name with a capital is a constant, or an oddly named variable.
            Pat::Ident(name)
                if self.names_item(name)
                    || name.ident.to_string().starts_with(char::is_uppercase) =>
            {
                let path = name.ident.clone().into();
                (is(self.constructor(&path, Namespace::Value), &path), Vec::new())
            }
            Pat::Path(path) => {
                (is(self.constructor(&path.path, Namespace::Value), &path.path), Vec::new())
            }
            Pat::Lit(lit) => (Some(literal_test(&lit.lit)), Vec::new()),
            Pat::Range(range) => (Some(range_test(range).unwrap_or(Test::Unknown)), Vec::new()),
            Pat::Reference(reference) => (None, vec![(Some(Projection::Deref), &*reference.pat)]),
            Pat::Tuple(tuple) => (
                None,
                positional(&tuple.elems, None, |index| Some(Projection::Tuple(index as u32))),
            ),
            Pat::TupleStruct(tuple) => {
                let constructor = self.constructor(&tuple.path, Namespace::Value);
                let project = |index: usize| {
                    Some(Projection::Part(field_of(constructor?, index.to_string().into())))
                };
                (
                    is(constructor, &tuple.path),
                    positional(&tuple.elems, constructor.map(|known| self.arity(known)), project),
                )
            }
            Pat::Struct(record) => {
                let constructor = self.constructor(&record.path, Namespace::Type);
                let project =
                    |member| Some(Projection::Part(field_of(constructor?, member_name(member))));
                (
                    is(constructor, &record.path),
                    record.fields.iter().map(|part| (project(&part.member), &*part.pat)).collect(),
                )
            }
            Pat::Slice(slice) => {
                let mut after_rest = false;
                let parts = (0..).zip(&slice.elems).map(|(index, part)| {
                    if matches!(same_place(part).unwrap_or(part), Pat::Rest(_)) {
                        after_rest = true;
                        return (Some(Projection::Slice), part);
                    }
                    let index =
                        self.literal(if after_rest { Literal::Data } else { Literal::Int(index) });
                    (Some(Projection::Index(index)), part)
                });
                (Some(Test::Unknown), parts.collect())
            }
            Pat::Ident(_)
            | Pat::Wild(_)
            | Pat::Rest(_)
            | Pat::Or(_)
            | Pat::Paren(_)
            | Pat::Type(_) => (None, Vec::new()),
            _ => (Some(Test::Unknown), Vec::new()),
        };
        Shape { test, parts }
    }

    pub fn always_matches(&self, pat: &Pat) -> bool {
        match pat {
            Pat::Ident(name) => {
                let is_constant = name.ident.to_string().starts_with(char::is_uppercase);
                name.subpat.is_none() && !is_constant && !self.names_item(name)
            }
            _ => matches!(pat, Pat::Wild(_)),
        }
    }

    pub fn names_item(&self, name: &syn::PatIdent) -> bool {
        let def =
            self.items.names.resolve_names(self.scope, &[name.ident.to_string()], Namespace::Value);
        matches!(def, Def::Const(_) | Def::Variant(..) | Def::Type(_)) || name.ident == "None"
    }
}

/// The pattern inside this one that matches the same value.
pub(super) fn same_place(pat: &Pat) -> Option<&Pat> {
    match pat {
        Pat::Paren(inner) => Some(&inner.pat),
        Pat::Type(typed) => Some(&typed.pat),
        Pat::Guard(guarded) => Some(&guarded.pat),
        Pat::Ident(name) => name.subpat.as_ref().map(|(_, inner)| &**inner),
        _ => None,
    }
}

/// Numbers the parts of a tuple. Those after `..` count from the end, if the length is known.
fn positional(
    parts: &syn::punctuated::Punctuated<Pat, syn::Token![,]>,
    length: Option<usize>,
    project: impl Fn(usize) -> Option<Projection>,
) -> Vec<(Option<Projection>, &Pat)> {
    let rest = parts.iter().position(|part| matches!(part, Pat::Rest(_))).unwrap_or(parts.len());
    let position = |index: usize| {
        if index < rest { Some(index) } else { (length? + index).checked_sub(parts.len()) }
    };
    let numbered = parts.iter().enumerate().filter(|(index, _)| *index != rest);
    numbered.map(|(index, part)| (position(index).and_then(&project), part)).collect()
}

fn literal_test(lit: &syn::Lit) -> Test {
    match super::expr::literal(lit) {
        Literal::Data => Test::Unknown,
        known => Test::Equals(known),
    }
}

fn range_test(range: &syn::PatRange) -> Option<Test> {
    let bound = |end: &Option<Box<syn::Expr>>, open: i128| match end.as_deref() {
        None => Some(open),
        Some(syn::Expr::Lit(syn::ExprLit { lit: syn::Lit::Int(number), .. })) => {
            number.base10_parse().ok()
        }
        Some(_) => None,
    };
    let exclusive = matches!(range.limits, syn::RangeLimits::HalfOpen(_)) && range.end.is_some();
    Some(Test::Within(
        bound(&range.start, i128::MIN)?,
        bound(&range.end, i128::MAX)?.checked_sub(exclusive.into())?,
    ))
}
