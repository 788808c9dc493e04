//! Tells the runtime's questions about the types that the block defines, whose fields we can see.

use proc_macro2::TokenStream;
use quote::quote;
use syn::visit_mut::{self, VisitMut};
use syn::{Item, Stmt};

use super::items::Items;

struct Describer<'a> {
    items: &'a Items,
    runtime: TokenStream,
}

/// Adds the `Owned` and `Frozen` impls that hold, each beside its type.
pub(super) fn describe(body: &mut Vec<Stmt>, items: &Items, facade: &TokenStream) {
    Describer { items, runtime: super::names::runtime(facade) }.statements(body);
}

impl Describer<'_> {
    fn impls(&self, item: &Item) -> Vec<Item> {
        let (attributes, name, generics) = match item {
            Item::Struct(item) => (&item.attrs, &item.ident, &item.generics),
            Item::Enum(item) => (&item.attrs, &item.ident, &item.generics),
            _ => return Vec::new(),
        };
        // Any other attribute may remove the type, or rewrite it.
        let is_inert = |attribute: &syn::Attribute| {
            let inert = ["allow", "derive", "doc", "expect", "must_use", "non_exhaustive", "repr"];
            inert.iter().any(|name| attribute.path().is_ident(name))
        };
        let lifetimes: Vec<_> = generics.lifetimes().map(|_| quote!('_)).collect();
        if !attributes.iter().all(is_inert) || lifetimes.len() != generics.params.len() {
            return Vec::new();
        }
        let runtime = &self.runtime;
        let owned = lifetimes.is_empty().then(|| quote!(Owned));
        let frozen = self.items.is_frozen(&name.to_string()).then(|| quote!(Frozen));
        let impls = owned.into_iter().chain(frozen).map(|property| {
            syn::parse2(
                quote!(#[doc(hidden)] impl #runtime::#property for #name<#(#lifetimes),*> {}),
            )
        });
        impls.flatten().collect()
    }

    fn statements(&mut self, statements: &mut Vec<Stmt>) {
        for mut statement in std::mem::take(statements) {
            self.visit_stmt_mut(&mut statement);
            let impls =
                if let Stmt::Item(item) = &statement { self.impls(item) } else { Vec::new() };
            statements.push(statement);
            statements.extend(impls.into_iter().map(Stmt::Item));
        }
    }
}

impl VisitMut for Describer<'_> {
    fn visit_block_mut(&mut self, block: &mut syn::Block) {
        self.statements(&mut block.stmts);
    }

    fn visit_item_mod_mut(&mut self, module: &mut syn::ItemMod) {
        visit_mut::visit_item_mod_mut(self, module);
        if let Some((_, items)) = &mut module.content {
            let impls: Vec<_> = items.iter().flat_map(|item| self.impls(item)).collect();
            items.extend(impls);
        }
    }
}
