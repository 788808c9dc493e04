//! Puts a library block in a private module, so that rustc enforces the privacy that the analysis
//! relies on, and exports its visible items to the module around it.

use crate::syntax::each_import;
use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote};
use std::hash::{Hash, Hasher};
use syn::{Attribute, Item, Visibility};

pub(super) fn wrap(
    attrs: &[Attribute],
    mut items: Vec<Item>,
    messages: &TokenStream,
) -> TokenStream {
    let mut exports = Vec::new();
    let mut has_unseen_items = false;
    for item in &mut items {
        has_unseen_items |= matches!(
            item,
            Item::Macro(syn::ItemMacro { ident: None, .. })
                | Item::Verbatim(_)
                | Item::ForeignMod(_)
        );
        // A program's `main` is called from outside, though nobody writes `pub` on it.
        if let Item::Fn(syn::ItemFn { vis: vis @ Visibility::Inherited, sig, .. }) = item
            && sig.ident == "main"
        {
            *vis = syn::parse_quote!(pub(crate));
        }
        has_unseen_items |= collect_exports(item, &mut exports);
    }
    let module = module_name(&exports);
    let exports = exports.iter().map(|Export { conditions, visibility, name }| {
        quote!(#(#conditions)* #[allow(unused_imports, unreachable_pub, deprecated)] #visibility use #module::#name;)
    });
    let rest = has_unseen_items
        .then(|| quote!(#[allow(unused_imports, unreachable_pub)] pub use #module::*;));
    quote! {
        #[macro_use]
        #[allow(clippy::redundant_pub_crate)]
        mod #module {
            #(#attrs)*
            #[allow(unused_imports, clippy::wildcard_imports)]
            use super::*;
            #messages
            #(#items)*
        }
        #(#exports)*
        #rest
    }
}

struct Export {
    conditions: Vec<Attribute>,
    visibility: TokenStream,
    name: Ident,
}

/// Gives whether the item also exports names that cannot be listed.
fn collect_exports(item: &Item, exports: &mut Vec<Export>) -> bool {
    macro_rules! named {
        ($($kind:ident)*) => {
            match item {
                $(Item::$kind(item) => (&item.attrs, &item.vis, vec![item.ident.to_string()], item.ident.span()),)*
                Item::Fn(item) => (&item.attrs, &item.vis, vec![item.sig.ident.to_string()], item.sig.ident.span()),
                Item::Use(item) => {
                    let mut names = Vec::new();
                    each_import(&item.tree, &mut Vec::new(), &mut |name, _| names.push(name));
                    (&item.attrs, &item.vis, names, item.use_token.span)
                }
                _ => return false,
            }
        };
    }
    let (attrs, visibility, names, span) = named!(Const Enum Mod Static Struct Trait Type Union);
    let Some(visibility) = outer_visibility(visibility) else { return false };
    let conditions: Vec<Attribute> =
        attrs.iter().filter(|attr| attr.path().is_ident("cfg")).cloned().collect();
    for name in names
        .iter()
        .filter(|name| *name != "*" && *name != "_")
        .map(|name| super::facade::ident(name, span))
    {
        // One `use` exports both a type and a function of the same name.
        if !(conditions.is_empty()
            && exports.iter().any(|known| known.conditions.is_empty() && known.name == name))
        {
            exports.push(Export {
                conditions: conditions.clone(),
                visibility: visibility.clone(),
                name,
            });
        }
    }
    names.iter().any(|name| name == "*" || name == "_")
}

/// The visibility as the user wrote it, before a `super` was added for the private module.
fn outer_visibility(visibility: &Visibility) -> Option<TokenStream> {
    match visibility {
        Visibility::Inherited => None,
        Visibility::Restricted(within) if within.path.is_ident("self") => None,
        Visibility::Restricted(within) if within.path.segments[0].ident == "super" => {
            let rest = within.path.segments.iter().skip(1);
            Some(quote!(pub(in self #(::#rest)*)))
        }
        other => Some(quote!(#other)),
    }
}

/// Blocks that share a module differ in their exports, or else in where they stand.
fn module_name(exports: &[Export]) -> Ident {
    let mut hasher = rustc_hash::FxHasher::default();
    exports.iter().for_each(|export| export.name.to_string().hash(&mut hasher));
    let start = Span::call_site().start();
    (start.line, start.column).hash(&mut hasher);
    format_ident!("__cml_{:08x}", hasher.finish() as u32)
}
