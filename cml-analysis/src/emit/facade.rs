//! Paths into the library. They carry the span of the user's call, so that a panic names that line.

use crate::surroundings::Surroundings;
use proc_macro2::{Ident, Span, TokenStream};
use quote::quote_spanned;
use syn::visit_mut::{self, VisitMut};

pub(crate) struct Facade {
    name: String,
}

impl Facade {
    pub fn new(around: &Surroundings) -> Self {
        let renamed = around.renamed.clone().filter(|name| syn::parse_str::<Ident>(name).is_ok());
        Self { name: renamed.unwrap_or_else(|| "cml".into()) }
    }

    pub fn path(&self, span: Span) -> TokenStream {
        let name = ident(&self.name, span);
        quote_spanned!(span=> ::#name)
    }

    pub fn private(&self, span: Span) -> TokenStream {
        let root = self.path(span);
        quote_spanned!(span=> #root::__private)
    }

    /// Brings these of the language's types into scope.
    pub fn imports(&self, names: &[&str]) -> Option<syn::Item> {
        let (root, span) = (self.path(Span::call_site()), Span::call_site());
        let names = names.iter().map(|&name| match name {
            // For `.boxed()`, whatever the user calls `Event`.
            "boxed" => quote_spanned!(span=> Event as _),
            _ => quote::ToTokens::into_token_stream(Ident::new(name, span)),
        });
        (names.len() > 0)
            .then(|| syn::parse_quote!(#[allow(unused_imports)] use #root::{#(#names),*};))
    }
}

/// An identifier from its text, which may be raw.
pub(super) fn ident(text: &str, span: Span) -> Ident {
    match text.strip_prefix("r#") {
        Some(raw) => Ident::new_raw(raw, span),
        None => Ident::new(text, span),
    }
}

/// Writes `Chan<T>` as `::cml::Chan<T>` in a signature, which no import can reach.
pub(super) struct QualifyTypes<'a> {
    pub facade: &'a Facade,
    pub names: &'a [&'a str],
}

impl VisitMut for QualifyTypes<'_> {
    fn visit_path_mut(&mut self, path: &mut syn::Path) {
        visit_mut::visit_path_mut(self, path);
        let Some(first) = path.segments.first().map(|segment| &segment.ident) else { return };
        if path.leading_colon.is_none() && self.names.iter().any(|name| first == name) {
            let span = first.span();
            path.segments.insert(0, ident(&self.facade.name, span).into());
            path.leading_colon = Some(syn::Token![::](span));
        }
    }
}
