//! Lowers patterns: first all of their tests, then their bindings.

use super::builder::Lowerer;
use super::names::{Def, Namespace};
use super::{field, member_name, std_paths};
use crate::anf::*;
use crate::syntax::each_leaf;
use syn::Pat;

type Bound = Vec<(Name, VarId)>;

/// A pattern with parts. Without a projection, a part lies somewhere in a type from outside.
struct Shape<'ast> {
    test: Option<Test>,
    parts: Vec<(Option<Projection>, &'ast Pat)>,
}

#[derive(Clone, Copy)]
struct Binder {
    owner: usize,
    /// A guard sees the bindings before anything is moved into them.
    borrows: bool,
}

impl<'ast> Lowerer<'ast> {
    /// Tests a pattern and its guard, then brings its names into scope.
    pub fn match_pattern(&mut self, pat: &'ast Pat, place: &Place, failed: Label) {
        let (pat, guard) = match pat {
            Pat::Guard(guarded) => (&*guarded.pat, Some(&*guarded.guard)),
            pat => (pat, None),
        };
        self.test_pattern(pat, place, failed);
        let owner = self.innermost_owner();
        if let Some(guard) = guard {
            let test = |this: &mut Self, failed| {
                let mut bound = Vec::new();
                this.bind_parts(
                    pat,
                    place,
                    &Ty::Unknown,
                    Binder { owner, borrows: true },
                    &mut bound,
                );
                this.name_all(bound);
                this.condition(guard, failed);
            };
            if has_alternatives(pat) { self.retry(test, failed) } else { test(self, failed) }
        }
        self.bind_pattern(pat, place, &Ty::Unknown, owner);
    }

    /// A guard that fails runs again for each later alternative that matches.
    fn retry(&mut self, guard: impl FnOnce(&mut Self, Label), failed: Label) {
        let (label, loc) = (self.labels.push(true), self.here);
        let body = self.nested(|this| {
            this.scoped(|this, again| {
                guard(this, again);
                this.emit(StmtKind::Break(label));
            });
            this.maybe_break(failed);
        });
        self.frame.out.push(Stmt { kind: StmtKind::Loop { label, body }, loc });
    }

    pub fn test_pattern(&mut self, pat: &'ast Pat, place: &Place, failed: Label) {
        match pat {
            Pat::Or(or) => self.scoped(|this, matched| {
                for case in &or.cases {
                    this.scoped(|this, next| {
                        this.test_pattern(case, place, next);
                        this.emit(StmtKind::Break(matched));
                    });
                }
                this.emit(StmtKind::Break(failed));
            }),
            _ => {
                let shape = self.shape(pat);
                shape.test.into_iter().for_each(|test| self.test(place, test, failed));
                for (projection, part) in shape.parts {
                    match projection {
                        Some(projection) => {
                            self.test_pattern(part, &place.project(projection), failed)
                        }
                        None if self.always_matches(part) => {}
                        None => self.test(place, Test::Unknown, failed),
                    }
                }
                if let Some(inner) = same_place(pat) {
                    self.test_pattern(inner, place, failed);
                }
            }
        }
    }

    pub fn bind_pattern(&mut self, pat: &'ast Pat, place: &Place, ty: &Ty, owner: usize) {
        let bound = self.bind_pattern_unnamed(pat, place, ty, owner);
        self.name_all(bound);
    }

    /// Binds the variables, but leaves it to the caller to bring them into scope.
    pub fn bind_pattern_unnamed(
        &mut self,
        pat: &'ast Pat,
        place: &Place,
        ty: &Ty,
        owner: usize,
    ) -> Bound {
        let mut bound = Vec::new();
        self.bind_parts(pat, place, ty, Binder { owner, borrows: false }, &mut bound);
        bound
    }

    pub fn name_all(&mut self, bound: Bound) {
        bound.into_iter().for_each(|(name, var)| self.name(name, Some(var)));
    }

    /// `let x;`: the variables get their values later.
    pub fn declare_pattern(&mut self, pat: &'ast Pat, ty: &Ty, owner: usize) {
        if let Pat::Ident(name) = pat {
            let var = self.variable(&name.ident, ty.clone(), true, owner);
            self.name(name.ident.to_string().into(), Some(var));
        }
        let parts = self.shape(pat).parts.into_iter().map(|(_, part)| part);
        parts
            .chain(same_place(pat))
            .for_each(|part| self.declare_pattern(part, &Ty::Unknown, owner));
    }

    fn bind_parts(
        &mut self,
        pat: &'ast Pat,
        place: &Place,
        ty: &Ty,
        binder: Binder,
        bound: &mut Bound,
    ) {
        match pat {
            Pat::Ident(name) if !self.names_item(name) => {
                let var =
                    self.bound_variable(&name.ident, ty, name.mutability.is_some(), binder, bound);
                let value = if binder.borrows || name.by_ref.is_some() {
                    Expr::Borrow {
                        place: place.clone(),
                        mutable: name.by_ref.is_some() && name.mutability.is_some(),
                    }
                } else {
                    Expr::Read(place.clone())
                };
                self.emit(StmtKind::Let(var, value));
            }
            Pat::Or(or) if binds(pat) => self.scoped(|this, matched| {
                for case in &or.cases {
                    this.scoped(|this, next| {
                        this.test_pattern(case, place, next);
                        if binder.borrows {
                            this.maybe_break(next);
                        }
                        this.bind_parts(case, place, &Ty::Unknown, binder, bound);
                        this.emit(StmtKind::Break(matched));
                    });
                }
                this.emit(StmtKind::Unreachable);
            }),
            // If a field is left out, the names in it keep the meanings they had.
            Pat::Struct(record) => {
                for part in
                    record.fields.iter().filter(|part| super::attributes::conditional(&part.attrs))
                {
                    self.hand_over_mentions(
                        quote::ToTokens::to_token_stream(&part.pat),
                        "a pattern under `#[cfg]`",
                    );
                    let whole = self.borrow(place.clone(), true);
                    self.outside_call("a pattern under `#[cfg]`", vec![whole]);
                }
            }
            // A macro may bind any name that it is given, or leave it as it was.
            Pat::Macro(syn::PatMacro { mac: syn::Macro { tokens, .. }, .. })
            | Pat::Verbatim(tokens) => {
                self.hand_over_mentions(tokens.clone(), "a macro in a pattern");
                let subject = self.borrow(place.clone(), true);
                let body = self
                    .nested(|this| _ = this.outside_call("a macro in a pattern", vec![subject]));
                self.emit(StmtKind::Foreign { unless_std: None, body });
                each_leaf(tokens.clone(), &mut |leaf| {
                    if let proc_macro2::TokenTree::Ident(ident) = leaf
                        && ident.to_string().starts_with(char::is_lowercase)
                    {
                        let var = self.bound_variable(ident, &Ty::Unknown, true, binder, bound);
                        self.emit(StmtKind::Let(
                            var,
                            Expr::Outside(ident.to_string().into(), Ty::Unknown),
                        ));
                    }
                });
            }
            _ => {}
        }
        let shape = self.shape(pat);
        for (projection, part) in shape.parts.into_iter().filter(|(_, part)| binds(part)) {
            let ty = self.part_type(ty, shape.test.as_ref(), projection.as_ref());
            let place = match projection {
                Some(projection) => place.project(projection),
                None => {
                    let whole = self.borrow(place.clone(), true);
                    Place::var(self.outside_call("a pattern of an outside type", vec![whole]))
                }
            };
            self.bind_parts(part, &place, &ty, binder, bound);
        }
        match pat {
            Pat::Type(typed) => self.bind_parts(
                &typed.pat,
                place,
                &self.items.names.ty(self.scope, &typed.ty),
                binder,
                bound,
            ),
            _ => same_place(pat)
                .into_iter()
                .for_each(|inner| self.bind_parts(inner, place, ty, binder, bound)),
        }
    }

    /// The alternatives of an or-pattern share their variables.
    fn bound_variable(
        &mut self,
        ident: &syn::Ident,
        ty: &Ty,
        mutable: bool,
        binder: Binder,
        bound: &mut Bound,
    ) -> VarId {
        let name = Name::from(ident.to_string());
        bound.iter().find(|(known, _)| *known == name).map(|(_, var)| *var).unwrap_or_else(|| {
            let var = self.variable(ident, ty.clone(), mutable, binder.owner);
            bound.push((name, var));
            var
        })
    }

    fn part_type(&self, whole: &Ty, test: Option<&Test>, projection: Option<&Projection>) -> Ty {
        match (whole, test, projection) {
            (Ty::Tuple(parts), _, Some(Projection::Tuple(index))) => {
                parts.get(*index as usize).cloned().unwrap_or_default()
            }
            (_, Some(Test::Is(constructor)), Some(Projection::Part(field))) => {
                self.field_type(*constructor, field)
            }
            _ => Ty::Unknown,
        }
    }

    pub fn field_type(&self, constructor: Constructor, field: &Field) -> Ty {
        let (Constructor::Struct(id) | Constructor::Variant(id, _)) = constructor else {
            return Ty::Unknown;
        };
        let mut fields = self.program.types[id].fields.iter();
        fields.find(|def| def.field == *field).map(|def| def.ty.clone()).unwrap_or_default()
    }

    pub fn constructor(&self, path: &syn::Path, namespace: Namespace) -> Option<Constructor> {
        let names = &self.items.names;
        match names.unalias(names.resolve(self.scope, path, namespace)) {
            Def::Type(id) => Some(Constructor::Struct(id)),
            Def::Variant(id, index) => Some(Constructor::Variant(id, index)),
            Def::External(path) => std_paths::constructor(&path),
            _ => None,
        }
    }

    fn always_matches(&self, pat: &Pat) -> bool {
        match pat {
            Pat::Ident(name) => {
                let is_constant = name.ident.to_string().starts_with(char::is_uppercase);
                name.subpat.is_none() && !is_constant && !self.names_item(name)
            }
            _ => matches!(pat, Pat::Wild(_)),
        }
    }

    fn names_item(&self, name: &syn::PatIdent) -> bool {
        let def =
            self.items.names.resolve_names(self.scope, &[name.ident.to_string()], Namespace::Value);
        matches!(def, Def::Const(_) | Def::Variant(..) | Def::Type(_)) || name.ident == "None"
    }

    /// How many fields a constructor has, if they are known by position.
    pub fn arity(&self, constructor: Constructor) -> usize {
        let count = |id: TypeId, variant| {
            let fields = self.program.types[id].fields.iter();
            fields
                .filter(
                    |def| !matches!(def.field, Field::Variant(index, _) if Some(index) != variant),
                )
                .count()
        };
        match constructor {
            Constructor::Struct(id) => count(id, None),
            Constructor::Variant(id, index) => count(id, Some(index)),
            Constructor::None | Constructor::Tuple => 0,
            Constructor::Some | Constructor::Ok | Constructor::Err | Constructor::Arm(_) => 1,
        }
    }

    fn shape(&mut self, pat: &'ast Pat) -> Shape<'ast> {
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
}

pub(super) fn field_of(constructor: Constructor, name: Name) -> Field {
    match constructor {
        Constructor::Some | Constructor::Ok | Constructor::Arm(_) => Field::Payload,
        Constructor::Err => Field::Error,
        Constructor::Variant(_, index) => field(Some(index), name),
        Constructor::Struct(_) | Constructor::Tuple | Constructor::None => field(None, name),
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

/// The pattern inside this one that matches the same value.
fn same_place(pat: &Pat) -> Option<&Pat> {
    match pat {
        Pat::Paren(inner) => Some(&inner.pat),
        Pat::Type(typed) => Some(&typed.pat),
        Pat::Guard(guarded) => Some(&guarded.pat),
        Pat::Ident(name) => name.subpat.as_ref().map(|(_, inner)| &**inner),
        _ => None,
    }
}

fn has_alternatives(pat: &Pat) -> bool {
    struct Finder(bool);
    impl syn::visit::Visit<'_> for Finder {
        fn visit_pat_or(&mut self, _: &syn::PatOr) {
            self.0 = true;
        }
    }
    let mut finder = Finder(false);
    syn::visit::Visit::visit_pat(&mut finder, pat);
    finder.0
}

fn binds(pat: &Pat) -> bool {
    match pat {
        Pat::Ident(_) | Pat::Macro(_) | Pat::Verbatim(_) => true,
        Pat::Or(syn::PatOr { cases, .. }) => cases.iter().any(binds),
        Pat::Reference(inner) => binds(&inner.pat),
        Pat::Struct(record) => record.fields.iter().any(|part| binds(&part.pat)),
        Pat::Tuple(syn::PatTuple { elems, .. })
        | Pat::TupleStruct(syn::PatTupleStruct { elems, .. })
        | Pat::Slice(syn::PatSlice { elems, .. }) => elems.iter().any(binds),
        _ => same_place(pat).is_some_and(binds),
    }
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
