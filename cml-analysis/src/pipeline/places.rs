//! Reads the places in a unit: which part of which variable is used, and how.

use proc_macro2::Span;
use quote::ToTokens;
use syn::spanned::Spanned;
use syn::{Expr, Ident, Pat, UnOp};

use super::body::{Lending, Mode, Place, Use};
use super::build::Builder;
use super::effects::Scan;
use super::shape::{self, Site};
use super::uses::{Capture, Context};
use crate::syntax::bare;

impl Builder<'_> {
    pub(super) fn assignee(&mut self, target: &Expr, context: Context) {
        let mut each = |parts: &mut dyn Iterator<Item = &Expr>| {
            parts.for_each(|part| self.assignee(part, context));
        };
        match bare(target) {
            Expr::Tuple(tuple) => each(&mut tuple.elems.iter()),
            Expr::Array(array) => each(&mut array.elems.iter()),
            Expr::Call(constructor) => each(&mut constructor.args.iter()),
            Expr::Struct(literal) => each(&mut literal.fields.iter().map(|field| &field.expr)),
            _ => self.place_or_value(target, Mode::Assign, Lending::Nothing, context),
        }
    }

    /// Reads an expression that is matched against these patterns, which decide how it is used.
    pub(super) fn scrutinee<'p>(
        &mut self,
        value: &Expr,
        patterns: impl Iterator<Item = &'p Pat>,
        context: Context,
    ) {
        let (mut binds, mut by_reference, mut is_exclusive, mut is_whole) =
            (false, false, false, true);
        for pattern in patterns {
            binds |= !shape::bindings(pattern, Site::Irrefutable(None)).is_empty();
            let words = Scan::of(pattern.to_token_stream()).variables;
            by_reference |= words.contains("ref");
            is_exclusive |= words.contains("ref") && words.contains("mut");
            let untyped = if let Pat::Type(typed) = pattern { &*typed.pat } else { pattern };
            is_whole &= matches!(untyped, Pat::Ident(name) if name.subpat.is_none());
        }
        if by_reference {
            self.borrow(value, if is_exclusive { Mode::Mutate } else { Mode::Read }, context);
        }
        if !binds {
            self.place_or_value(value, Mode::Read, Lending::Nothing, context.operand());
        } else if is_whole {
            self.expr(value, context);
        } else {
            self.destructure(value, context);
        }
    }

    pub(super) fn destructure(&mut self, value: &Expr, context: Context) {
        let before = self.unit().uses.len();
        self.expr(value, context);
        if matches!(bare(value), Expr::Path(_) | Expr::Field(_) | Expr::Unary(_)) {
            self.unit().uses[before..].iter_mut().for_each(|used| used.is_destructured = true);
        }
    }

    pub(super) fn value(&mut self, place: &Expr, context: Context) {
        self.place_or_value(place, Mode::Value, Lending::Value, context);
    }

    pub(super) fn borrow(&mut self, referent: &Expr, mode: Mode, context: Context) {
        let lending = if matches!(bare(referent), Expr::Path(_)) {
            Lending::Direct
        } else {
            Lending::Through
        };
        let is_extended = context.is_header || !context.is_exposed;
        if root(referent).is_none() && context.reaches_result && is_extended {
            self.unit().lends_temporary |= !matches!(bare(referent), Expr::Lit(_));
        }
        self.place_or_value(referent, mode, lending, context);
    }

    /// Records a use of the variable that `expr` is a place in, or else reads `expr` as a value.
    pub(super) fn place_or_value(
        &mut self,
        expr: &Expr,
        mode: Mode,
        lending: Lending,
        context: Context,
    ) {
        let (mut fields, mut is_exact, mut at) = (Vec::new(), true, bare(expr));
        loop {
            at = bare(match at {
                Expr::Field(field) => {
                    fields.insert(0, field.member.clone());
                    &field.base
                }
                Expr::Index(index) => {
                    self.expr(&index.index, context.operand());
                    (fields, is_exact) = (Vec::new(), false);
                    &index.expr
                }
                Expr::Unary(unary) if matches!(unary.op, UnOp::Deref(_)) => {
                    (fields, is_exact) = (Vec::new(), false);
                    &unary.expr
                }
                Expr::Path(path) => {
                    let name = path.path.get_ident().filter(|_| path.qself.is_none());
                    if let Some(variable) = name.and_then(|name| self.resolve(name)) {
                        let place = Place { variable, fields };
                        self.record(place, path.span(), (mode, lending), is_exact, context);
                    }
                    return;
                }
                value => return self.expr(value, context),
            });
        }
    }

    fn record(
        &mut self,
        place: Place,
        span: Span,
        how: (Mode, Lending),
        is_exact: bool,
        context: Context,
    ) {
        let (mode, lending) = match how {
            // What is taken out of an element or a referent is copied.
            (Mode::Value, _) if !is_exact => (Mode::Read, Lending::Nothing),
            (Mode::Assign | Mode::Update, _) if !is_exact => (Mode::Mutate, Lending::Nothing),
            (mode, _) if context.is_operand => (mode, Lending::Nothing),
            other => other,
        };
        let variable = &self.body.variables[place.variable];
        let latent =
            variable.declared().map(|declared| declared.origin.effects).unwrap_or_default();
        if variable.declaring_unit() == Some(self.current) {
            self.unit().lends_temporary |= context.reaches_result;
            return;
        }
        let mut used = Use {
            place,
            span,
            mode,
            is_exact,
            is_operand: context.is_operand,
            is_exposed: context.is_exposed,
            is_destructured: false,
            is_leaving: context.is_leaving,
            reaches_result: context.reaches_result,
            lending,
        };
        if let Some(capture) = context.capture {
            // Whether the closure itself reaches the result is no longer known here.
            (used.reaches_result, used.lending) = (true, Lending::Direct);
            if capture == Capture::Move {
                used.lending = Lending::Value;
                let taken =
                    Use { mode: Mode::Value, is_exact: true, is_operand: false, ..used.clone() };
                self.unit().uses.push(taken);
            }
        }
        self.unit().effects |= latent;
        self.unit().uses.push(used);
    }
}

/// The name at the root of a place expression.
pub(super) fn root(place: &Expr) -> Option<&Ident> {
    match bare(place) {
        Expr::Path(path) => path.path.get_ident(),
        Expr::Field(field) => root(&field.base),
        Expr::Index(index) => root(&index.expr),
        Expr::Unary(unary) if matches!(unary.op, UnOp::Deref(_)) => root(&unary.expr),
        _ => None,
    }
}
