//! Finds the `#[pipeline]` loops of a block, keeping track of the [`Scope`] on the way.
//!
//! Invariant: no such attribute is left behind; one that is misplaced becomes an error.

use std::mem;

use proc_macro2::{Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::spanned::Spanned;
use syn::visit_mut::{self, VisitMut};
use syn::{Attribute, Expr, FnArg, Ident, Pat, ReceiverKind, Signature};

use super::effects::Scan;
use super::items::Items;
use super::macros::Arguments;
use super::scope::{Declared, Origin, Scope};
use super::shape::{self, Binding, Shape, Site};
use super::vocabulary::{STORES, listed};
use crate::Diagnostic;
use crate::syntax::as_ident;

/// Calls `on_loop` with each marked loop and its attribute, which has been taken off. It returns
/// whether it replaced the loop; if not, the loops inside get their turn.
pub(super) struct Finder<'a, F> {
    pub(super) items: &'a Items,
    pub(super) scope: Scope,
    pub(super) on_loop: F,
    pub(super) errors: Vec<Diagnostic>,
}

fn is_marker(attribute: &Attribute) -> bool {
    attribute.path().is_ident("pipeline")
}

/// Whether the tokens hold a `#[pipeline]`.
pub(super) fn has_marker(tokens: TokenStream) -> bool {
    let mut follows_pound = false;
    tokens.into_iter().any(|tree| {
        let is_pound = matches!(&tree, TokenTree::Punct(punct) if punct.as_char() == '#');
        let is_attribute = mem::replace(&mut follows_pound, is_pound);
        let TokenTree::Group(group) = tree else { return false };
        let first = group.stream().into_iter().next();
        is_attribute && matches!(first, Some(TokenTree::Ident(name)) if name == "pipeline")
            || has_marker(group.stream())
    })
}

impl<F: FnMut(&mut Expr, &Attribute, &Scope) -> bool> Finder<'_, F> {
    fn bind(&mut self, pattern: &Pat, site: Site, value: Option<&Expr>) {
        let whole = self.scope.origin(quote!(#value), self.items);
        for binding in shape::bindings(pattern, site) {
            let mut origin = whole.clone();
            let annotation = binding.annotation.to_token_stream();
            origin.effects |= self.items.effects(&Scan::of(annotation));
            origin.effects = origin.effects.latent();
            if binding.shape == Shape::Scalar {
                origin = Origin::default();
            }
            let declared = Declared { binding, is_in_frame: true, is_mentioned: false, origin };
            self.scope.variables.push(declared);
        }
    }

    fn scoped(&mut self, visit: impl FnOnce(&mut Self)) {
        let depth = self.scope.variables.len();
        visit(self);
        self.scope.variables.truncate(depth);
    }

    /// Visits a closure or async block, from which the variables around it cannot be moved.
    fn nested_frame(&mut self, visit: impl FnOnce(&mut Self)) {
        let variables = self.scope.variables.iter_mut();
        let frame: Vec<_> = variables.map(|outer| mem::take(&mut outer.is_in_frame)).collect();
        let returns_no_borrow = mem::take(&mut self.scope.returns_no_borrow);
        self.scoped(visit);
        self.scope.returns_no_borrow = returns_no_borrow;
        for (variable, is_in_frame) in self.scope.variables.iter_mut().zip(frame) {
            variable.is_in_frame = is_in_frame;
        }
    }

    fn function(&mut self, signature: &Signature, body: &mut syn::Block) {
        let output = signature.output.to_token_stream().to_string();
        let scope = Scope {
            variables: Vec::new(),
            is_complete: true,
            is_const: signature.constness.is_some(),
            returns_no_borrow: !output.contains(['&', '\'']) && !output.contains("impl "),
        };
        let outer = mem::replace(&mut self.scope, scope);
        for input in &signature.inputs {
            match input {
                FnArg::Typed(typed) => {
                    self.bind(&Pat::Type(typed.clone()), Site::Irrefutable(None), None);
                }
                FnArg::Receiver(receiver) => self.bind_self(receiver),
            }
        }
        self.visit_block_mut(body);
        self.scope = outer;
    }

    fn bind_self(&mut self, receiver: &syn::Receiver) {
        let shape = match receiver.kind {
            ReceiverKind::Reference(_, _, None) => Shape::SharedReference,
            ReceiverKind::Typed(..) => Shape::Unknown,
            _ => Shape::Named("Self".into()),
        };
        let name = Ident::new("self", receiver.self_token.span);
        let is_mutable = shape != Shape::SharedReference;
        let binding = Binding { name, is_mutable, is_initialised: true, shape, annotation: None };
        let origin = Origin::default();
        self.scope.variables.push(Declared {
            binding,
            is_in_frame: false,
            is_mentioned: true,
            origin,
        });
    }

    /// `target` has been given `value` to keep.
    fn stored(&mut self, target: &Expr, value: TokenStream) {
        let Some(name) = as_ident(target) else { return };
        let mut origin = self.scope.origin(value, self.items);
        origin.effects = origin.effects.latent();
        if let Some(variable) = self.scope.find_mut(name)
            && variable.binding.shape != Shape::Scalar
        {
            variable.origin.absorb(&origin);
        }
    }

    fn mention(&mut self, names: impl IntoIterator<Item = String>) {
        for name in names {
            let named = self.scope.variables.iter_mut().filter(|known| known.binding.name == name);
            named.for_each(|variable| variable.is_mentioned = true);
        }
    }

    fn replaces_loop(&mut self, expr: &mut Expr) -> bool {
        let (Expr::ForLoop(syn::ExprForLoop { attrs, .. })
        | Expr::While(syn::ExprWhile { attrs, .. })) = expr
        else {
            return false;
        };
        let markers: Vec<_> = attrs.extract_if(.., |attribute| is_marker(attribute)).collect();
        if let Some(second) = markers.get(1) {
            let error = Diagnostic::error(marker_span(second), "`#[pipeline]` is given twice");
            self.errors.push(error.help("remove one"));
        }
        let Some(marker) = markers.first() else { return false };
        let names = Scan::of(expr.to_token_stream()).variables;
        let is_replaced = (self.on_loop)(expr, marker, &self.scope);
        self.mention(names);
        is_replaced
    }
}

pub(super) fn marker_span(marker: &Attribute) -> Span {
    marker.path().span()
}

impl<F: FnMut(&mut Expr, &Attribute, &Scope) -> bool> VisitMut for Finder<'_, F> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        if self.replaces_loop(expr) {
            return;
        }
        match expr {
            Expr::Closure(closure) => self.nested_frame(|finder| {
                for input in &closure.inputs {
                    finder.bind(input, Site::Irrefutable(None), None);
                }
                visit_mut::visit_expr_closure_mut(finder, closure);
            }),
            Expr::Async(block) => {
                self.nested_frame(|finder| visit_mut::visit_expr_async_mut(finder, block));
            }
            Expr::Let(test) => {
                self.visit_expr_mut(&mut test.expr);
                self.bind(&test.pat, Site::Refutable, Some(&test.expr));
            }
            Expr::If(branch) => {
                self.visit_attributes_mut(&mut branch.attrs);
                self.scoped(|finder| {
                    finder.visit_expr_mut(&mut branch.cond);
                    finder.visit_block_mut(&mut branch.then_branch);
                });
                branch.else_branch.iter_mut().for_each(|(_, other)| self.visit_expr_mut(other));
            }
            Expr::While(looped) => {
                self.scoped(|finder| visit_mut::visit_expr_while_mut(finder, looped));
            }
            Expr::ForLoop(looped) => self.scoped(|finder| {
                finder.visit_expr_mut(&mut looped.expr);
                finder.bind(&looped.pat, Site::Element(&looped.expr), Some(&looped.expr));
                finder.visit_block_mut(&mut looped.body);
            }),
            Expr::Match(choice) => {
                self.visit_attributes_mut(&mut choice.attrs);
                self.visit_expr_mut(&mut choice.expr);
                for arm in &mut choice.arms {
                    self.scoped(|finder| {
                        finder.bind(&arm.pat, Site::Refutable, Some(&choice.expr));
                        finder.visit_arm_mut(arm);
                    });
                }
            }
            Expr::Path(path) => {
                self.visit_attributes_mut(&mut path.attrs);
                self.mention(path.path.get_ident().map(ToString::to_string));
            }
            Expr::Assign(assign) => {
                visit_mut::visit_expr_assign_mut(self, assign);
                self.stored(&assign.left, assign.right.to_token_stream());
            }
            Expr::MethodCall(call) => {
                visit_mut::visit_expr_method_call_mut(self, call);
                if listed(STORES, &call.method.to_string()) {
                    self.stored(&call.receiver, call.args.to_token_stream());
                }
            }
            _ => visit_mut::visit_expr_mut(self, expr),
        }
    }

    fn visit_block_mut(&mut self, block: &mut syn::Block) {
        self.scoped(|finder| visit_mut::visit_block_mut(finder, block));
    }

    fn visit_local_mut(&mut self, local: &mut syn::Local) {
        visit_mut::visit_local_mut(self, local);
        let value = local.init.as_ref().map(|init| &*init.expr);
        let site = match &local.init {
            None => Site::Deferred,
            Some(init) if init.diverge.is_some() => Site::Refutable,
            Some(_) => Site::Irrefutable(value),
        };
        self.bind(&local.pat, site, value);
    }

    fn visit_macro_mut(&mut self, mac: &mut syn::Macro) {
        self.mention(Scan::of(mac.tokens.clone()).variables);
        if has_marker(mac.tokens.clone())
            && let Some(mut arguments) = Arguments::of(mac)
        {
            arguments.code_mut().for_each(|argument| self.visit_expr_mut(argument));
            mac.tokens = arguments.into_token_stream();
        }
    }

    fn visit_item_fn_mut(&mut self, item: &mut syn::ItemFn) {
        self.visit_attributes_mut(&mut item.attrs);
        self.function(&item.sig, &mut item.block);
    }

    fn visit_impl_item_fn_mut(&mut self, item: &mut syn::ImplItemFn) {
        self.visit_attributes_mut(&mut item.attrs);
        self.function(&item.sig, &mut item.block);
    }

    fn visit_trait_item_fn_mut(&mut self, item: &mut syn::TraitItemFn) {
        self.visit_attributes_mut(&mut item.attrs);
        item.default.iter_mut().for_each(|body| self.function(&item.sig, body));
    }

    fn visit_item_mut(&mut self, item: &mut syn::Item) {
        // Code in an item but outside its functions runs at compile time.
        let scope = Scope { is_const: true, ..Scope::default() };
        let outer = mem::replace(&mut self.scope, scope);
        visit_mut::visit_item_mut(self, item);
        self.scope = outer;
    }

    fn visit_attributes_mut(&mut self, attributes: &mut Vec<Attribute>) {
        for marker in attributes.extract_if(.., |attribute| is_marker(attribute)) {
            let message = "`#[pipeline]` goes on a `for`, `while` or `while let` loop";
            let help =
                "put it directly before such a loop; write a `loop` as `while` with its exit test";
            self.errors.push(Diagnostic::error(marker_span(&marker), message).help(help));
        }
    }
}
