//! Lowers calls and the paths that name items.

use super::attributes::{self, conditional};
use super::builder::{Lowerer, Role};
use super::constructors::field_of;
use super::names::{Def, Namespace};
use super::std_paths::{self, Known};
use crate::anf::*;
use crate::rewrites::Address;
use crate::syntax::bare;
use crate::syntax::macros::Arguments;
use proc_macro2::Span;

pub(super) fn name_span(path: &syn::Path) -> Span {
    path.segments.last().map_or_else(Span::call_site, |segment| segment.ident.span())
}

pub(super) fn path_text(path: &syn::Path) -> String {
    path.segments.iter().map(|segment| segment.ident.to_string()).collect::<Vec<_>>().join("::")
}

impl<'ast> Lowerer<'ast> {
    pub fn arguments(
        &mut self,
        args: &'ast Arguments,
        types: &mut dyn Iterator<Item = Ty>,
    ) -> Vec<VarId> {
        let (mut shifted, mut values) = (false, Vec::new());
        for arg in args {
            let (optional, expected) = (conditional(attributes::of_expr(arg)), types.next());
            shifted |= optional;
            self.roles.entry(Address::of(bare(arg))).or_insert(Role::Kept);
            let value = self.operand_after(&values, |this| match shifted {
                true => this.conditional_part(arg, optional),
                false => this.value_as(arg, &expected.unwrap_or_default()),
            });
            values.push(value);
        }
        values
    }

    /// A part under `#[cfg]` may not run, and shifts the parts after it. So each of them goes to
    /// outside code, which gives back whichever value belongs in its place.
    pub fn conditional_part(&mut self, part: &'ast syn::Expr, optional: bool) -> VarId {
        self.program.open.get_or_insert(self.here);
        self.optionally(optional, |this| {
            let value = this.value(part);
            this.outside_call(attributes::UNDER_CFG, vec![value]);
        });
        self.bind(Expr::Outside("_".into(), Ty::Unknown))
    }

    pub fn untyped_arguments(&mut self, args: &'ast Arguments) -> Vec<VarId> {
        self.arguments(args, &mut std::iter::empty())
    }

    pub fn resolve_value(&self, path: &syn::ExprPath) -> Def<'ast> {
        match (&path.qself, path.path.segments.last()) {
            (Some(_), Some(last)) => Def::Associated(None, last.ident.to_string()),
            _ => self.items.names.resolve(self.scope, &path.path, Namespace::Value),
        }
    }

    /// The only function that a path can name, if there is one.
    pub fn function_of(&self, def: &Def<'ast>) -> Option<FnId> {
        match def {
            Def::Function(function) => Some(*function),
            Def::Associated(Some(owner), name) => {
                match self.items.inherent.get(&(*owner, name.clone()))?[..] {
                    [function] => Some(function),
                    _ => None,
                }
            }
            _ => None,
        }
    }

    /// The callee of a path that names no one function of the block's.
    fn uncertain_callee(&self, def: &Def<'ast>, path: &syn::Path) -> Callee {
        match def {
            Def::Associated(_, name) => Callee::Associated(name.as_str().into()),
            // A path through the crate can lead back into the block.
            Def::External(names) => match &names[..] {
                [root, .., name]
                    if root == "crate"
                        || root == "super"
                        || self.items.trait_functions.contains(name) =>
                {
                    Callee::Associated(name.as_str().into())
                }
                _ => Callee::Outside(names.join("::").trim_start_matches("self::").into()),
            },
            _ => Callee::Outside(path_text(path).into()),
        }
    }

    pub fn item_value(&mut self, path: &'ast syn::ExprPath) -> VarId {
        if let Some(constructor) =
            self.constructor(&path.path, Namespace::Value).filter(|_| path.qself.is_none())
        {
            return match self.arity(constructor) {
                0 => self.construct(constructor, Vec::new()),
                arity => {
                    self.forwarding_closure(arity, |this, parts| this.construct(constructor, parts))
                }
            };
        }
        let (def, name) = (self.resolve_value(path), Name::from(path_text(&path.path)));
        let is_constant =
            name.rsplit(':').next().is_some_and(|last| last.starts_with(char::is_uppercase));
        let expr = match (self.function_of(&def), &def) {
            (_, Def::Const(initialiser)) => Expr::Call(Callee::Function(*initialiser), Vec::new()),
            (_, Def::Static(initialiser)) => Expr::Static(*initialiser),
            (Some(function), _) if self.items.constants.contains(&function) => {
                Expr::Call(Callee::Function(function), Vec::new())
            }
            (Some(function), _) => Expr::Function(function),
            (None, _) => {
                // Whoever calls the value may reach any function of that name.
                if let Callee::Associated(name) = self.uncertain_callee(&def, &path.path)
                    && !is_constant
                {
                    for function in
                        self.items.functions_named.get(&*name).cloned().unwrap_or_default()
                    {
                        let value = self.bind(Expr::Function(function));
                        self.outside_call(&name, vec![value]);
                    }
                }
                // Equal names are taken for equal constants, so types in the path must show.
                let has_types = path.qself.is_some()
                    || path.path.segments.iter().any(|segment| !segment.arguments.is_none());
                Expr::Outside(
                    if has_types { format!("<_>::{name}").into() } else { name },
                    Ty::Unknown,
                )
            }
        };
        self.bind(expr)
    }

    pub fn call(
        &mut self,
        expr: &'ast syn::Expr,
        call: &'ast syn::ExprCall,
        expected: &Ty,
    ) -> VarId {
        let path = match bare(&call.func) {
            syn::Expr::Path(path) if !self.names_local(&path.path) => path,
            callee => {
                let (callee, args) = (self.place(callee), self.untyped_arguments(&call.args));
                self.at(call.paren_token.span.open());
                return self.bind(Expr::Call(Callee::Value(callee), args));
            }
        };
        if let Some(value) = self.language_call(expr, call) {
            return value;
        }
        if let Some(constructor) =
            self.constructor(&path.path, Namespace::Value).filter(|_| path.qself.is_none())
        {
            let types = (0..call.args.len()).map(|index| match (constructor, expected) {
                (Constructor::Some | Constructor::Ok, Ty::Fallible(payload)) => (**payload).clone(),
                _ => self.field_type(constructor, &field_of(constructor, index.to_string().into())),
            });
            let parts = self.arguments(&call.args, &mut types.collect::<Vec<_>>().into_iter());
            return self.construct(constructor, parts);
        }
        let def = self.resolve_value(path);
        let known = match &def {
            Def::External(names) => std_paths::function(names),
            Def::Associated(Some(id), name)
                if name == "default" && self.function_of(&def).is_none() =>
            {
                Some(Known::Default(Ty::Named(*id)))
            }
            _ => None,
        };
        if let Some(value) =
            known.and_then(|known| self.std_call(known, call, name_span(&path.path), expected))
        {
            return value;
        }
        let function = self.function_of(&def);
        let callee = match (function, &def) {
            (Some(function), _) if !self.items.constants.contains(&function) => {
                Callee::Function(function)
            }
            (Some(_), _) | (_, Def::Const(_) | Def::Static(_)) => {
                Callee::Value(self.place(&call.func))
            }
            _ => self.uncertain_callee(&def, &path.path),
        };
        let types = function
            .and_then(|function| self.items.parameter_types.get(&function))
            .cloned()
            .unwrap_or_default();
        let args = self.arguments(&call.args, &mut types.into_iter());
        self.at(name_span(&path.path));
        self.bind(Expr::Call(callee, args))
    }

    fn std_call(
        &mut self,
        known: Known,
        call: &'ast syn::ExprCall,
        span: Span,
        expected: &Ty,
    ) -> Option<VarId> {
        // The context's type is the same one, and may know the elements too.
        let refined = |ty: Ty| match (&ty, expected) {
            (Ty::Unknown, _)
            | (Ty::Collection(..), Ty::Collection(..))
            | (Ty::Map(..), Ty::Map(..)) => expected.clone(),
            _ => ty,
        };
        Some(match known {
            Known::Default(ty) => {
                let ty = refined(ty);
                match ty {
                    Ty::Named(id) if self.program.types[id].derives_default => {}
                    Ty::Collection(..) | Ty::Map(..) | Ty::Data => {}
                    _ => return None,
                }
                self.untyped_arguments(&call.args)
                    .into_iter()
                    .for_each(|size| self.emit(StmtKind::Drop(size)));
                self.bind(Expr::Default(ty))
            }
            Known::Collect(ty) => {
                let source = call.args.first().filter(|_| call.args.len() == 1)?;
                self.at(span);
                self.collect(source, &refined(ty))
            }
            Known::Exit => {
                self.untyped_arguments(&call.args);
                self.emit(StmtKind::Unreachable);
                self.literal(Literal::Unit)
            }
            Known::Function(function) => {
                match (function, call.args.first()) {
                    (StdFn::Spawn, Some(body)) => self.cast(body, Role::CalledOnce),
                    (StdFn::Wrap, Some(inner))
                        if matches!(bare(inner), syn::Expr::Closure(_) | syn::Expr::Async(_)) =>
                    {
                        self.cast(inner, Role::Outlives)
                    }
                    (StdFn::Timeout, _) => {
                        call.args.iter().skip(1).for_each(|arg| self.cast_method(arg, Role::Polled))
                    }
                    (StdFn::Drop, Some(value)) => {
                        self.diagnostics.extend(self.missing_await(value))
                    }
                    _ => {}
                }
                let inner = if matches!(function, StdFn::Wrap | StdFn::Share) {
                    expected.pointee().clone()
                } else {
                    Ty::Unknown
                };
                let args = self.arguments(&call.args, &mut std::iter::once(inner));
                self.at(span);
                self.bind(Expr::Call(Callee::Std(function), args))
            }
        })
    }
}
