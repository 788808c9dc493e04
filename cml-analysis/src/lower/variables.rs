//! Finds the variable that a name means, and notes each use that would move a handle.

use super::builder::{Frame, Lowerer};
use super::call::name_span;
use super::names::{Def, Namespace};
use crate::anf::*;
use crate::rewrites::Rewrite;
use crate::syntax::as_ident;
use proc_macro2::Span;

impl<'ast> Lowerer<'ast> {
    fn frame_at(&mut self, depth: usize) -> &mut Frame {
        self.outer_frames.get_mut(depth).unwrap_or(&mut self.frame)
    }

    /// The depth of the function that declares a variable, and the variable there.
    fn find(&self, name: &str) -> Option<(usize, VarId)> {
        let frames = self.outer_frames.iter().chain([&self.frame]);
        let (above, var) = frames
            .rev()
            .enumerate()
            .find_map(|(above, frame)| Some((above, frame.meaning(name)?)))?;
        Some((self.outer_frames.len() - above, var?))
    }

    pub fn is_local(&self, name: &str) -> bool {
        self.find(name).is_some()
    }

    pub fn names_local(&self, path: &syn::Path) -> bool {
        path.leading_colon.is_none()
            && path.segments.len() == 1
            && self.is_local(&path.segments[0].ident.to_string())
    }

    /// The variable of this name, captured by each closure between its declaration and here.
    pub fn local(&mut self, name: &str) -> Option<VarId> {
        let (declared_at, mut var) = self.find(name)?;
        self.unused_futures.remove(&var);
        for depth in declared_at + 1..=self.outer_frames.len() {
            let (function, moved) =
                (self.frame_at(depth).function, self.frame_at(depth).moves_captures);
            let outer = &self.program.vars[var];
            let inner = Var { name: outer.name.clone(), ty: outer.ty.clone(), function, ..*outer };
            let inner = self.program.vars.push(inner);
            self.program.functions[function].captures.push(Capture {
                outer: var,
                inner,
                moved,
                whole: false,
            });
            self.frame_at(depth).locals.entry(name.into()).or_default().push(Some(inner));
            var = inner;
        }
        Some(var)
    }

    /// Takes an unknown name in the block's own statements for a variable from around the block.
    pub fn outer_variable(&mut self, ident: &syn::Ident) -> Option<VarId> {
        let (function, name) = (self.frame_at(0).function, Name::from(ident.to_string()));
        if self.program.main != Some(function) || name.starts_with(char::is_uppercase) {
            return None;
        }
        let loc = self.program.spans.push(ident.span());
        let var = self.program.vars.push(Var {
            name: Some(name.clone()),
            function,
            ty: Ty::Unknown,
            mutable: true,
            loc,
        });
        self.program.functions[function].params.push(var);
        self.rewrites.hints.outer_variables.insert(var);
        self.frame_at(0).locals.entry(name.clone()).or_default().insert(0, Some(var));
        self.local(&name)
    }

    /// The variable that the expression names, in the block or around it.
    pub fn variable_named(&mut self, expr: &syn::Expr) -> Option<VarId> {
        let ident = as_ident(expr)?;
        let name = ident.to_string();
        self.check_hygiene(ident);
        self.local(&name).or_else(|| {
            let outside = match self.items.names.resolve_names(
                self.scope,
                std::slice::from_ref(&name),
                Namespace::Value,
            ) {
                Def::External(path) => path.len() == 1 || path[0] == "cml" || name == "self",
                _ => name == "self",
            };
            outside.then(|| self.outer_variable(ident))?
        })
    }

    /// In a block that another macro wrote, one name can mean several variables, and stable Rust
    /// cannot say which. If a name and its variable differ in origin, all of that name escape.
    fn check_hygiene(&mut self, ident: &syn::Ident) {
        // The compiler prints a span's context first: `#4 bytes(..)`.
        let context =
            |span: Span| format!("{span:?}").split_once(' ').map(|(context, _)| context.to_owned());
        let name = ident.to_string();
        let Some(var) = self.local(&name) else { return };
        if context(ident.span()) != context(self.program.spans[self.program.vars[var].loc]) {
            self.program.confusable.push(name.into());
        }
    }

    pub fn declared_type(&mut self, target: &syn::Expr) -> Ty {
        as_ident(target)
            .and_then(|name| self.local(&name.to_string()))
            .map(|var| self.program.vars[var].ty.clone())
            .unwrap_or_default()
    }

    pub fn path_value(
        &mut self,
        expr: &'ast syn::Expr,
        path: &'ast syn::ExprPath,
        expected: &Ty,
    ) -> VarId {
        let loc = self.at(name_span(&path.path));
        let Some(var) = self.variable_named(expr) else { return self.item_value(path) };
        // Where a reference is expected, this is a reference already, and Rust reborrows it.
        if !matches!(expected, Ty::Pointer(..)) {
            self.rewrite(expr, Rewrite::Variable(loc));
            self.rewrites.hints.moves.insert(loc, var);
        }
        if expected.is_handle() {
            self.rewrites.hints.handles.insert(var);
        }
        if self.frame.inline.as_ref().is_some_and(|(_, first)| var < *first) {
            self.rewrites.hints.in_closure.insert((loc, var));
        }
        self.bind(Expr::Read(Place::var(var)))
    }
}
