//! Finds the type of `let items = ...collect();` from where `items` then goes: into a struct's
//! field, to one of the block's functions, or out as the value of its block.

use super::attributes::conditional;
use super::builder::Lowerer;
use super::constructors::field_of;
use super::member_name;
use super::names::Namespace;
use crate::anf::Ty;
use crate::syntax::{as_ident, bare};
use syn::visit::{self, Visit};

#[derive(Clone, Copy)]
enum Use<'ast> {
    Field(&'ast syn::Path, &'ast syn::Member),
    Argument(&'ast syn::ExprPath, usize),
}

struct Finder<'ast> {
    name: &'ast syn::Ident,
    uses: Vec<Use<'ast>>,
    /// The names that patterns have bound since, which may hide a function.
    bound: Vec<&'ast syn::Ident>,
    /// The name, or an item's, may mean something else by then.
    is_unsure: bool,
}

impl<'ast> Visit<'ast> for Finder<'ast> {
    fn visit_item(&mut self, _: &'ast syn::Item) {
        self.is_unsure = true;
    }

    fn visit_pat_ident(&mut self, pat: &'ast syn::PatIdent) {
        self.is_unsure |= pat.ident == *self.name;
        self.bound.push(&pat.ident);
        visit::visit_pat_ident(self, pat);
    }

    fn visit_expr_struct(&mut self, record: &'ast syn::ExprStruct) {
        let filled = record.fields.iter().find(|field| as_ident(&field.expr) == Some(self.name));
        self.uses.extend(filled.map(|field| Use::Field(&record.path, &field.member)));
        visit::visit_expr_struct(self, record);
    }

    fn visit_expr_call(&mut self, call: &'ast syn::ExprCall) {
        if let syn::Expr::Path(callee) = bare(&call.func)
            && let Some(index) = call.args.iter().position(|arg| as_ident(arg) == Some(self.name))
            && !self.bound.iter().any(|name| callee.path.is_ident(*name))
        {
            self.uses.push(Use::Argument(callee, index));
        }
        visit::visit_expr_call(self, call);
    }

    /// Under `#[cfg]`, a use may not be there at all.
    fn visit_attribute(&mut self, attr: &'ast syn::Attribute) {
        self.is_unsure |= conditional(std::slice::from_ref(attr));
    }
}

/// Looking further would make a long block quadratic.
const LOOK_AHEAD: usize = 16;

impl<'ast> Lowerer<'ast> {
    /// `later` are the statements that follow the `let` in its block, whose value has type `result`.
    pub fn type_from_later_use(
        &self,
        local: &'ast syn::Local,
        later: &'ast [syn::Stmt],
        result: &Ty,
    ) -> Ty {
        let (syn::Pat::Ident(pat), Some(init)) = (&local.pat, &local.init) else {
            return Ty::Unknown;
        };
        if !matches!(bare(&init.expr), syn::Expr::MethodCall(call) if call.method == "collect") {
            return Ty::Unknown;
        }
        let mut finder =
            Finder { name: &pat.ident, uses: Vec::new(), bound: Vec::new(), is_unsure: false };
        for (index, stmt) in later.iter().enumerate().take(LOOK_AHEAD) {
            finder.visit_stmt(stmt);
            if finder.is_unsure {
                break;
            }
            let is_result = index + 1 == later.len()
                && matches!(stmt, syn::Stmt::Expr(tail, None) if as_ident(tail) == Some(&pat.ident));
            let types = finder.uses.drain(..).filter_map(|found| self.declared_at(found));
            let mut types = types.chain(is_result.then(|| result.clone()));
            if let Some(ty) = types.find(|ty| matches!(ty, Ty::Collection(..) | Ty::Map(..))) {
                return ty;
            }
        }
        Ty::Unknown
    }

    fn declared_at(&self, found: Use<'ast>) -> Option<Ty> {
        match found {
            Use::Field(path, member) => {
                let constructor = self.constructor(path, Namespace::Type)?;
                Some(self.field_type(constructor, &field_of(constructor, member_name(member))))
            }
            Use::Argument(callee, _) if self.names_local(&callee.path) => None,
            Use::Argument(callee, index) => {
                match self.constructor(&callee.path, Namespace::Value) {
                    Some(constructor) => {
                        Some(self.field_type(
                            constructor,
                            &field_of(constructor, index.to_string().into()),
                        ))
                    }
                    None => {
                        let function = self.function_of(&self.resolve_value(callee))?;
                        self.items.parameter_types.get(&function)?.get(index).cloned()
                    }
                }
            }
        }
    }
}
