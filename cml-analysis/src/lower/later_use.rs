//! Finds the type of `let items = ...collect();` from the struct field that `items` then fills.

use super::builder::Lowerer;
use super::constructors::field_of;
use super::member_name;
use super::names::Namespace;
use crate::anf::Ty;
use crate::syntax::{as_ident, bare};
use syn::visit::{self, Visit};

struct Finder<'ast> {
    name: &'ast syn::Ident,
    field: Option<(&'ast syn::Path, &'ast syn::Member)>,
    /// The name or the struct's may mean something else by then.
    is_unsure: bool,
}

impl<'ast> Visit<'ast> for Finder<'ast> {
    fn visit_item(&mut self, _: &'ast syn::Item) {
        self.is_unsure = true;
    }

    fn visit_pat_ident(&mut self, pat: &'ast syn::PatIdent) {
        self.is_unsure |= pat.ident == *self.name;
        visit::visit_pat_ident(self, pat);
    }

    fn visit_expr_struct(&mut self, record: &'ast syn::ExprStruct) {
        let filled = record.fields.iter().find(|field| as_ident(&field.expr) == Some(self.name));
        self.field = self.field.or(filled.map(|field| (&record.path, &field.member)));
        visit::visit_expr_struct(self, record);
    }
}

/// Looking further would make a long block quadratic.
const LOOK_AHEAD: usize = 16;

impl<'ast> Lowerer<'ast> {
    /// `later` are the statements that follow the `let` in its block.
    pub fn type_from_later_use(&self, local: &'ast syn::Local, later: &'ast [syn::Stmt]) -> Ty {
        let (syn::Pat::Ident(pat), Some(init)) = (&local.pat, &local.init) else {
            return Ty::Unknown;
        };
        if !matches!(bare(&init.expr), syn::Expr::MethodCall(call) if call.method == "collect") {
            return Ty::Unknown;
        }
        let mut finder = Finder { name: &pat.ident, field: None, is_unsure: false };
        for stmt in later.iter().take(LOOK_AHEAD) {
            finder.visit_stmt(stmt);
            if let (Some((path, member)), false) = (finder.field, finder.is_unsure)
                && let Some(constructor) = self.constructor(path, Namespace::Type)
            {
                return self.field_type(constructor, &field_of(constructor, member_name(member)));
            }
        }
        Ty::Unknown
    }
}
