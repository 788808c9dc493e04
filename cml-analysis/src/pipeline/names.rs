//! The names in generated code. They are hygienic, so the user's code can neither see nor hide them.

use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::{Ident, Lifetime};

pub(super) struct Names {
    pub(super) runtime: TokenStream,
    pub(super) verdict: Ident,
    /// The `Type` of the enclosing function's result.
    pub(super) returns: Ident,
    pub(super) outlet: Ident,
    pub(super) value: Ident,
    /// Labels the block that holds a stage's code.
    pub(super) stage_label: Lifetime,
}

pub(super) fn hidden(name: impl std::fmt::Display) -> Ident {
    Ident::new(&format!("__cml_{name}"), Span::mixed_site())
}

pub(super) fn numbered(name: &str, number: usize) -> Ident {
    hidden(format_args!("{name}_{number}"))
}

impl Names {
    pub(super) fn new(facade: &TokenStream) -> Self {
        Self {
            runtime: runtime(facade),
            verdict: hidden("verdict"),
            returns: hidden("returns"),
            outlet: hidden("outlet"),
            value: hidden("value"),
            stage_label: Lifetime::new("'__cml_stage", Span::mixed_site()),
        }
    }

    /// Variant `number` of a nest of `Either`s, as an expression or a pattern.
    pub(super) fn variant(&self, number: usize, payload: TokenStream) -> TokenStream {
        let runtime = &self.runtime;
        self.nested(number, quote!(#runtime::Either::This(#payload)))
    }

    /// The match arm that closes a nest of `count` variants, and so fixes its type.
    pub(super) fn closing_arm(
        &self,
        count: usize,
        wrap: impl Fn(TokenStream) -> TokenStream,
    ) -> TokenStream {
        let Self { runtime, value, .. } = self;
        let pattern = wrap(self.nested(count, quote!(#value)));
        quote!(#pattern => #runtime::impossible(#value),)
    }

    fn nested(&self, depth: usize, inner: TokenStream) -> TokenStream {
        let runtime = &self.runtime;
        (0..depth).fold(inner, |inner, _| quote!(#runtime::Either::Next(#inner)))
    }
}

pub(super) fn runtime(facade: &TokenStream) -> TokenStream {
    quote!(#facade::__private::pipeline)
}
