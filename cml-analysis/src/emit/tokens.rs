//! Rewrites the language's calls in tokens that cannot be parsed, such as the arms of
//! `tokio::select!`. Nothing is proved there, so each call takes its most general form.

use super::calls::{Proof, callee};
use super::facade::Facade;
use crate::language::{self, Function};
use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};
use quote::{ToTokens, quote_spanned};

pub(super) fn rewrite(
    tokens: TokenStream,
    functions: &[&str],
    is_async: bool,
    facade: &Facade,
) -> TokenStream {
    let tokens: Vec<TokenTree> = tokens.into_iter().collect();
    let is_word = |index: usize, word: &str| matches!(tokens.get(index), Some(TokenTree::Ident(found)) if found == word);
    let is_mark = |index: usize, mark: char| matches!(tokens.get(index), Some(TokenTree::Punct(found)) if found.as_char() == mark);
    let (mut out, mut called) = (TokenStream::new(), None);
    for (index, token) in tokens.iter().enumerate() {
        let before = |distance: usize| index.wrapping_sub(distance);
        match token {
            TokenTree::Ident(name) => {
                let is_call = match tokens.get(index + 1) {
                    Some(TokenTree::Group(args)) => args.delimiter() == Delimiter::Parenthesis,
                    _ => is_mark(index + 1, ':') && is_mark(index + 3, '<'),
                };
                let is_other = is_mark(before(1), '.')
                    || is_mark(before(1), '$')
                    || is_word(before(1), "fn")
                    || (is_mark(before(1), ':') && is_mark(before(2), ':'));
                let text = name.to_string();
                match language::function(&text)
                    .filter(|_| is_call && !is_other && functions.contains(&&*text))
                {
                    Some((_, function)) => {
                        let is_async =
                            function.waits() && (is_async || is_word(index + 3, "await"));
                        callee(facade, function, is_async, Proof::default(), name.span())
                            .to_tokens(&mut out);
                        called = Some((function, is_async));
                    }
                    None => token.to_tokens(&mut out),
                }
            }
            TokenTree::Group(group) => {
                let is_async =
                    is_async || is_word(before(1), "async") || is_word(before(2), "async");
                let (inner, span) =
                    (rewrite(group.stream(), functions, is_async, facade), group.span());
                let root = facade.path(span);
                let inner = match called.take_if(|_| group.delimiter() == Delimiter::Parenthesis) {
                    Some((Function::Operation(_), _)) => quote_spanned!(span=> &#inner),
                    Some((Function::Select, true)) => quote_spanned!(span=> #root::choose(#inner)),
                    _ => inner,
                };
                let mut rewritten = Group::new(group.delimiter(), inner);
                rewritten.set_span(span);
                rewritten.to_tokens(&mut out);
            }
            _ => token.to_tokens(&mut out),
        }
    }
    out
}
