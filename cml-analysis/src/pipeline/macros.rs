//! Reads the arguments of the std macros that a pipelined loop may use.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::parse::ParseStream;
use syn::{Expr, Macro, Pat, Token};

pub(super) struct Arguments {
    pub(super) expressions: Vec<Expr>,
    /// The second argument of `matches!`, and its guard.
    pub(super) pattern: Option<(Pat, Option<Expr>)>,
    is_repeat: bool,
}

pub(super) fn name(mac: &Macro) -> String {
    mac.path.segments.last().map(|segment| segment.ident.to_string()).unwrap_or_default()
}

impl Arguments {
    /// `None` if the macro is not one whose arguments are known to be code.
    pub(super) fn of(mac: &Macro) -> Option<Self> {
        let name = name(mac);
        let mut found = Self { expressions: Vec::new(), pattern: None, is_repeat: false };
        if !super::vocabulary::is_known_macro(&name)
            || super::vocabulary::listed(super::vocabulary::CONSTANT_MACROS, &name)
        {
            return None;
        }
        let parse = |input: ParseStream| {
            while !input.is_empty() {
                if name == "matches" && !found.expressions.is_empty() {
                    let pattern = Pat::parse_multi_with_leading_vert(input)?;
                    let guard = input.parse::<Option<Token![if]>>()?.map(|_| input.parse());
                    found.pattern = Some((pattern, guard.transpose()?));
                } else {
                    found.expressions.push(input.parse()?);
                }
                if input.parse::<Option<Token![;]>>()?.is_some() {
                    found.is_repeat = true;
                } else if !input.is_empty() {
                    input.parse::<Token![,]>()?;
                }
            }
            Ok(())
        };
        mac.parse_body_with(parse).ok().map(|()| found)
    }

    /// Every expression, the guard included.
    pub(super) fn code_mut(&mut self) -> impl Iterator<Item = &mut Expr> {
        let guard = self.pattern.as_mut().and_then(|(_, guard)| guard.as_mut());
        self.expressions.iter_mut().chain(guard)
    }
}

impl ToTokens for Arguments {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let expressions = &self.expressions;
        tokens.extend(if self.is_repeat {
            quote!(#(#expressions);*)
        } else {
            quote!(#(#expressions),*)
        });
        if let Some((pattern, guard)) = &self.pattern {
            let guard = guard.iter();
            tokens.extend(quote!(, #pattern #(if #guard)*));
        }
    }
}

/// The variables that a format string names: `{x}`, `{x:?}`, and widths such as `{:w$}`.
pub(super) fn captured_names(format: &str) -> Vec<String> {
    let is_word = |letter: char| letter.is_alphanumeric() || letter == '_';
    let mut names = Vec::new();
    let mut rest = format;
    while let Some((_, after)) = rest.split_once('{') {
        if let Some(escaped) = after.strip_prefix('{') {
            rest = escaped;
            continue;
        }
        let Some((inside, after)) = after.split_once('}') else { break };
        let (argument, style) = inside.split_once(':').unwrap_or((inside, ""));
        let counts = style.split_inclusive('$').filter_map(|part| part.strip_suffix('$'));
        let counts = counts.filter_map(|part| part.rsplit(|letter| !is_word(letter)).next());
        let words = counts.map(|word| word.trim_start_matches('0')).chain([argument.trim_end()]);
        let is_name = |word: &&str| {
            word.starts_with(|first: char| !first.is_numeric()) && word.chars().all(is_word)
        };
        names.extend(words.filter(is_name).map(str::to_owned));
        rest = after;
    }
    names
}
