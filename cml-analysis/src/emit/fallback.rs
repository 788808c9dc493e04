//! What a block that does not parse expands to: its errors, and its code as far as that can be
//! rewritten. Code that is being typed is broken most of the time, and editors need it all the same.

use super::facade::Facade;
use super::{messages, tokens};
use crate::syntax::Source;
use crate::{Diagnostic, language};
use proc_macro2::{Delimiter, TokenStream, TokenTree};
use quote::quote;

/// `keep_code` is false for a block past the limits, which cannot be walked.
pub(crate) fn fallback(
    source: Source,
    diagnostics: &[Diagnostic],
    keep_code: bool,
    facade: &Facade,
) -> TokenStream {
    let errors = messages::as_items(diagnostics);
    let functions = language::FUNCTIONS.map(|(name, ..)| name);
    let rewrite = |code| {
        if keep_code {
            tokens::rewrite(code, &functions, false, facade)
        } else {
            TokenStream::new()
        }
    };
    match source {
        Source::Attribute { item, .. } => {
            let item = rewrite(item);
            quote!(#errors #item)
        }
        Source::Macro(code) => {
            let mut code: Vec<TokenTree> = code.into_iter().collect();
            while matches!(&code[..], [TokenTree::Punct(hash), TokenTree::Punct(bang), _, ..] if (hash.as_char(), bang.as_char()) == ('#', '!'))
            {
                code.drain(..3);
            }
            let (is_library, imports) = (holds_only_items(&code), facade.imports(&language::TYPES));
            let code = rewrite(code.into_iter().collect());
            if is_library {
                quote!(#errors mod __cml_unparsed { #![allow(warnings)] use super::*; #imports #code } #[allow(unused_imports)] pub use __cml_unparsed::*;)
            } else {
                quote!({ #errors #imports { #code } })
            }
        }
    }
}

/// Whether everything at the top level starts as an item does.
fn holds_only_items(code: &[TokenTree]) -> bool {
    const STARTS: [&str; 14] = [
        "pub",
        "fn",
        "struct",
        "enum",
        "impl",
        "trait",
        "use",
        "mod",
        "type",
        "const",
        "static",
        "async",
        "unsafe",
        "macro_rules",
    ];
    let ends = |token: &TokenTree| match token {
        TokenTree::Punct(mark) => mark.as_char() == ';',
        TokenTree::Group(body) => body.delimiter() == Delimiter::Brace,
        _ => false,
    };
    code.split(ends).all(|part| {
        match part.iter().find(|token| matches!(token, TokenTree::Ident(_))) {
            Some(TokenTree::Ident(word)) => STARTS.iter().any(|start| word == start),
            _ => true,
        }
    })
}
