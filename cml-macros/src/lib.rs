//! The entry points of the macros of `concurrent-ml`, which documents them. Depend on that crate:
//! the code that these generate needs it, at this very version.

use cml_analysis::Source;
use cml_analysis::surroundings::Surroundings;
use proc_macro::{Span, TokenStream};
use proc_macro2::LineColumn;

#[proc_macro]
pub fn cml(body: TokenStream) -> TokenStream {
    expand(Source::Macro(body.into()))
}

#[proc_macro_attribute]
pub fn block(options: TokenStream, item: TokenStream) -> TokenStream {
    expand(Source::Attribute { options: options.into(), item: item.into() })
}

fn expand(source: Source) -> TokenStream {
    let (call, manifest_dir) = (Span::call_site(), std::env::var_os("CARGO_MANIFEST_DIR"));
    // The compiler counts columns from 1.
    let start = LineColumn { line: call.line(), column: call.column().saturating_sub(1) };
    let around =
        Surroundings::of_call_site(call.local_file(), start, manifest_dir.map(Into::into), &source);
    cml_analysis::analyse(source, &around).expansion.into()
}
