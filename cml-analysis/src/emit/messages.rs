//! Turns diagnostics into items that make the compiler report them.

use crate::{Diagnostic, Level};
use proc_macro2::{Span, TokenStream};
use quote::quote;

pub(super) fn as_items(diagnostics: &[Diagnostic]) -> TokenStream {
    diagnostics.iter().map(as_item).collect()
}

fn as_item(diagnostic: &Diagnostic) -> TokenStream {
    match diagnostic.level {
        Level::Error => diagnostic.compile_error(),
        // A deprecation is the only warning that a macro can raise on stable Rust.
        Level::Warning => {
            let text = diagnostic.literal();
            let [declared, used] = [Span::call_site(), diagnostic.span]
                .map(|span| proc_macro2::Ident::new("CML", span));
            quote! {
                const _: () = {
                    #[deprecated(note = #text)]
                    const #declared: () = ();
                    #used
                };
            }
        }
    }
}
