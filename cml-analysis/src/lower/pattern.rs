//! Lowers patterns: first all of their tests, then their bindings.

use super::attributes::{UNDER_CFG, conditional};
use super::builder::Lowerer;
use super::shapes::same_place;
use crate::anf::*;
use crate::syntax::each_leaf;
use syn::Pat;

type Bound = Vec<(Name, VarId)>;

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
                for part in record.fields.iter().filter(|part| conditional(&part.attrs)) {
                    self.hand_over_mentions(quote::ToTokens::to_token_stream(&part.pat), UNDER_CFG);
                    let whole = self.borrow(place.clone(), true);
                    self.outside_call(UNDER_CFG, vec![whole]);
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
                    Place::var(self.outside_call(OUTSIDE_PATTERN, vec![whole]))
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
