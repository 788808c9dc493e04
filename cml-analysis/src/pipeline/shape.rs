//! Guesses what kind of value a variable holds, from how it was declared.
//!
//! A guess only steers the choice of a split. Whatever the split needs of a type is checked.

use syn::{Expr, Ident, Pat, Type, UnOp};

use super::vocabulary::{self as words, listed};
use crate::syntax::{bare, tail};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Shape {
    Scalar,
    /// A string, box or collection.
    Owner,
    Array,
    SharedReference,
    ExclusiveReference,
    /// The result of a method that lends from its receiver.
    View,
    /// A closure, or something that holds one.
    Closure,
    /// A value of the type with this name, or a `&mut` to one.
    Named(String),
    Unknown,
}

impl Shape {
    /// A number, an array or one of std's owners, whose methods are known.
    pub(super) fn is_std(&self) -> bool {
        matches!(self, Self::Scalar | Self::Owner | Self::Array)
    }
}

/// A variable, as its pattern declares it.
#[derive(Clone)]
pub(super) struct Binding {
    pub(super) name: Ident,
    pub(super) is_mutable: bool,
    pub(super) is_initialised: bool,
    pub(super) shape: Shape,
    pub(super) annotation: Option<Type>,
}

/// Where a pattern stands.
#[derive(Clone, Copy)]
pub(super) enum Site<'a> {
    /// A `let` or a parameter, with the value if it is in sight.
    Irrefutable(Option<&'a Expr>),
    /// Inside the pattern of a `let` whose value is a view.
    PartOfView,
    /// A `let` with no value.
    Deferred,
    /// A `for`, over this.
    Element(&'a Expr),
    /// Here a capitalised name is a constant or a variant.
    Refutable,
}

pub(super) fn bindings(pattern: &Pat, site: Site) -> Vec<Binding> {
    let mut found = Vec::new();
    collect(pattern, site, None, &mut found);
    found
}

fn collect(pattern: &Pat, site: Site, annotation: Option<&Type>, found: &mut Vec<Binding>) {
    let part = match site {
        Site::Irrefutable(Some(value)) if of_value(value) == Shape::View => Site::PartOfView,
        Site::Irrefutable(_) | Site::Element(_) => Site::Irrefutable(None),
        other => other,
    };
    let mut parts = |patterns: &mut dyn Iterator<Item = &Pat>| {
        patterns.for_each(|pattern| collect(pattern, part, None, found));
    };
    match pattern {
        Pat::Ident(ident) => {
            parts(&mut ident.subpat.iter().map(|(_, pattern)| &**pattern));
            let is_capitalised = ident.ident.to_string().starts_with(char::is_uppercase);
            if is_capitalised && matches!(site, Site::Refutable) {
                return;
            }
            let shape = match (annotation, site) {
                _ if ident.by_ref.is_some() => Shape::View,
                (Some(ty), _) => of_type(ty),
                (None, Site::Irrefutable(Some(value))) => of_value(value),
                (None, Site::PartOfView) => Shape::View,
                (None, Site::Element(source)) if is_range(source) => Shape::Scalar,
                _ => Shape::Unknown,
            };
            found.push(Binding {
                name: ident.ident.clone(),
                is_mutable: ident.mutability.is_some() && ident.by_ref.is_none(),
                is_initialised: !matches!(site, Site::Deferred),
                shape,
                annotation: annotation.filter(|_| ident.by_ref.is_none()).cloned(),
            });
        }
        Pat::Type(typed) => collect(&typed.pat, site, Some(&typed.ty), found),
        Pat::Paren(inner) => collect(&inner.pat, site, annotation, found),
        Pat::Guard(guarded) => collect(&guarded.pat, site, annotation, found),
        Pat::Tuple(tuple) => {
            let has_rest = tuple.elems.iter().any(|element| matches!(element, Pat::Rest(_)));
            for (at, element) in tuple.elems.iter().enumerate() {
                let site = match site {
                    Site::Irrefutable(Some(Expr::Tuple(values))) if !has_rest => {
                        Site::Irrefutable(values.elems.iter().nth(at))
                    }
                    _ => part,
                };
                let annotation = match annotation {
                    Some(Type::Tuple(types)) if !has_rest => types.elems.iter().nth(at),
                    _ => None,
                };
                collect(element, site, annotation, found);
            }
        }
        Pat::Or(cases) => parts(&mut cases.cases.iter().take(1)),
        Pat::Reference(inner) => collect(&inner.pat, part, None, found),
        Pat::Slice(slice) => parts(&mut slice.elems.iter()),
        Pat::Struct(fields) => parts(&mut fields.fields.iter().map(|field| &*field.pat)),
        Pat::TupleStruct(fields) => parts(&mut fields.elems.iter()),
        _ => {}
    }
}

pub(super) fn is_range(expr: &Expr) -> bool {
    match bare(expr) {
        Expr::MethodCall(call) => {
            (call.method == "rev" || call.method == "step_by") && is_range(&call.receiver)
        }
        other => matches!(other, Expr::Range(_)),
    }
}

pub(super) fn type_name(ty: &Type) -> Option<String> {
    let Type::Path(path) = ty else { return None };
    path.path.segments.last().map(|segment| segment.ident.to_string())
}

fn of_name(name: String) -> Shape {
    if listed(words::SCALARS, &name) {
        Shape::Scalar
    } else if listed(words::OWNERS, &name) {
        Shape::Owner
    } else if name.starts_with(char::is_uppercase) {
        Shape::Named(name)
    } else {
        Shape::Unknown
    }
}

fn of_type(ty: &Type) -> Shape {
    match ty {
        Type::Reference(reference) if reference.mutability.is_none() => Shape::SharedReference,
        Type::Reference(reference) => match of_type(&reference.elem) {
            named @ Shape::Named(_) => named,
            _ => Shape::ExclusiveReference,
        },
        Type::Array(_) => Shape::Array,
        _ => type_name(ty).map_or(Shape::Unknown, of_name),
    }
}

fn of_value(value: &Expr) -> Shape {
    let segment = |path: &syn::Path, from_end: usize| {
        let segment = path.segments.iter().rev().nth(from_end);
        segment.map_or(Shape::Unknown, |segment| of_name(segment.ident.to_string()))
    };
    match bare(value) {
        value if holds_closure(value, &|_| false) => Shape::Closure,
        Expr::Lit(_) | Expr::Cast(_) => Shape::Scalar,
        Expr::Binary(binary) if matches!(bare(&binary.right), Expr::Reference(_)) => Shape::Unknown,
        Expr::Binary(_) => Shape::Scalar,
        Expr::Unary(unary) if !matches!(unary.op, UnOp::Deref(_)) => Shape::Scalar,
        Expr::Array(_) | Expr::Repeat(_) => Shape::Array,
        Expr::Reference(reference) if reference.mutability.is_none() => Shape::SharedReference,
        Expr::Reference(_) => Shape::ExclusiveReference,
        Expr::Struct(literal) => segment(&literal.path, 0),
        Expr::Macro(call) => segment(&call.mac.path, 0),
        Expr::Call(call) => match bare(&call.func) {
            Expr::Path(callee) => segment(&callee.path, 1),
            _ => Shape::Unknown,
        },
        Expr::MethodCall(call) => match call.method.to_string().as_str() {
            method if words::is_arithmetic(method) => Shape::Scalar,
            method if words::is_view(method) => Shape::View,
            "unwrap" | "expect" | "or_insert" | "or_default" => match of_value(&call.receiver) {
                Shape::View => Shape::View,
                _ => Shape::Unknown,
            },
            method => of_name(method.to_owned()),
        },
        _ => Shape::Unknown,
    }
}

/// Whether the type of `value` may contain that of a closure or async block written in it, or of a
/// variable for which `is_closure` holds.
pub(super) fn holds_closure(value: &Expr, is_closure: &dyn Fn(&Ident) -> bool) -> bool {
    let holds = |part: &Expr| holds_closure(part, is_closure);
    match bare(value) {
        Expr::Closure(_) | Expr::Async(_) => true,
        Expr::Path(path) => path.path.get_ident().is_some_and(is_closure),
        Expr::Tuple(tuple) => tuple.elems.iter().any(holds),
        Expr::Struct(literal) => literal.fields.iter().any(|field| holds(&field.expr)),
        Expr::Call(call) => call.args.iter().any(holds),
        Expr::MethodCall(call) => {
            listed(words::ADAPTORS, &call.method.to_string())
                && (holds(&call.receiver) || call.args.iter().any(holds))
        }
        Expr::Block(block) => tail(&block.block).is_some_and(holds),
        _ => false,
    }
}

/// Whether the type leaves something to inference.
pub(super) fn has_hole(ty: &Type) -> bool {
    struct Holes(bool);

    impl syn::visit::Visit<'_> for Holes {
        fn visit_type(&mut self, ty: &Type) {
            self.0 |= matches!(ty, Type::Infer(_) | Type::ImplTrait(_) | Type::Macro(_));
            syn::visit::visit_type(self, ty);
        }
    }

    let mut holes = Holes(false);
    syn::visit::Visit::visit_type(&mut holes, ty);
    holes.0
}
