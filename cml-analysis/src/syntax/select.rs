//! The syntax of `select!`. It is opened into a `match` whose scrutinee is the opened macro, with
//! one argument for each arm: `(event,)`, or `(event, condition)`. A further arm is the `default`.

use super::macros::{call, opened};
use crate::Diagnostic;
use proc_macro2::{Delimiter, TokenStream, TokenTree};
use quote::quote;
use syn::parse::discouraged::Speculative;
use syn::parse::{ParseStream, Parser};
use syn::{Arm, Expr, ExprMacro, ExprMatch, ExprTuple, Pat, Token, parse_quote};

mod keyword {
    syn::custom_keyword!(biased);
    syn::custom_keyword!(default);
}

/// An opened `select!`.
pub(crate) struct Select<'ast> {
    pub biased: bool,
    pub arms: Vec<SelectArm<'ast>>,
    pub default: Option<&'ast Expr>,
}

pub(crate) struct SelectArm<'ast> {
    pub pat: &'ast Pat,
    pub event: &'ast Expr,
    pub condition: Option<&'ast Expr>,
    pub body: &'ast Expr,
}

impl<'ast> Select<'ast> {
    /// Reads a `match` that [`open`] made.
    pub fn view(choice: &'ast ExprMatch) -> Option<Self> {
        let (mac, args) = opened(&choice.expr)?;
        let mut tokens = mac.tokens.clone().into_iter();
        let biased = matches!(
            (tokens.next(), tokens.next()),
            (Some(TokenTree::Ident(word)), Some(TokenTree::Punct(end))) if word == "biased" && end.as_char() == ';'
        );
        let arms = args.iter().zip(&choice.arms).map(|(parts, arm)| {
            let Expr::Tuple(parts) = parts else { return None };
            let (event, condition) = (parts.elems.first()?, parts.elems.get(1));
            Some(SelectArm { pat: &arm.pat, event, condition, body: &arm.body })
        });
        let default = choice.arms.get(args.len()).map(|arm| &*arm.body);
        Some(Self { biased, arms: arms.collect::<Option<_>>()?, default })
    }
}

/// A mistake goes to `errors`, and leaves as much of the user's code as can be kept.
pub(super) fn open(source: ExprMacro, errors: &mut Vec<Diagnostic>) -> Expr {
    let parsed = (|input: ParseStream<'_>| parse_arms(input, false, errors))
        .parse2(source.mac.tokens.clone());
    let (events, arms) = match parsed {
        Ok(parts) => parts,
        Err(error) => {
            let help = "an arm of `select!` is `pattern = event => body,` or `pattern = event, if condition => body,`";
            let error = Diagnostic::error(error.span(), error.to_string()).help(help);
            let placeholder = error.compile_error();
            errors.push(error);
            return parse_quote!({ #placeholder });
        }
    };
    as_match(source, events, arms)
}

/// tokio's last arm is `else`. Its own macro reports any mistake.
pub(super) fn open_tokio(source: ExprMacro) -> Option<Expr> {
    let mut errors = Vec::new();
    let (events, arms) = (|input: ParseStream<'_>| parse_arms(input, true, &mut errors))
        .parse2(source.mac.tokens.clone())
        .ok()?;
    errors.is_empty().then(|| as_match(source, events, arms))
}

/// Writes an opened `tokio::select!` as the macro again.
pub(crate) fn close_tokio(choice: &ExprMatch) -> Option<Expr> {
    let (select, mut mac) = (Select::view(choice)?, opened(&choice.expr)?.0.clone());
    let arms = select.arms.iter().map(|SelectArm { pat, event, condition, body }| {
        let condition = condition.iter();
        quote!(#pat = #event #(, if #condition)* => #body,)
    });
    let (biased, otherwise) = (select.biased.then(|| quote!(biased;)), select.default.iter());
    mac.tokens = quote!(#biased #(#arms)* #(else => #otherwise,)*);
    Some(Expr::Macro(ExprMacro { attrs: choice.attrs.clone(), mac }))
}

fn as_match(mut source: ExprMacro, events: Vec<Expr>, arms: Vec<Arm>) -> Expr {
    let span = source.mac.bang_token.span;
    Expr::Match(ExprMatch {
        attrs: std::mem::take(&mut source.attrs),
        match_token: Token![match](span),
        expr: Box::new(call(source, events)),
        brace_token: syn::token::Brace(span),
        arms,
    })
}

fn parse_arms(
    input: ParseStream<'_>,
    has_else: bool,
    errors: &mut Vec<Diagnostic>,
) -> syn::Result<(Vec<Expr>, Vec<Arm>)> {
    let at_biased = || input.peek(keyword::biased) && input.peek2(Token![;]);
    if at_biased() {
        input.parse::<keyword::biased>()?;
        input.parse::<Token![;]>()?;
    }
    let (mut events, mut arms) = (Vec::new(), Vec::new());
    while !input.is_empty() {
        if arms.len() > events.len() {
            return Err(input.error("`default` must be the last arm"));
        }
        if at_biased() {
            return Err(input.error("`biased;` must come before the arms"));
        }
        if input.peek(Token![else]) && !has_else {
            return Err(input.error("`select!` has no `else`: use `default` not to wait, or `closed_evt` for a closed channel"));
        }
        let is_last =
            if has_else { input.peek(Token![else]) } else { input.peek(keyword::default) };
        let pat = if is_last && input.peek2(Token![=>]) {
            input.parse::<TokenTree>()?;
            parse_quote!(_)
        } else {
            let pat = Pat::parse_multi(input)?;
            if is_last && input.peek(Token![=>]) {
                let message = "`default` takes no time limit: write `() = timeout_evt(limit)`";
                return Err(syn::Error::new_spanned(pat, message));
            }
            if input.peek(Token![=>]) {
                return Err(input.error("this arm has no event"));
            }
            if input.peek(Token![->]) {
                return Err(input.error("`->` is crossbeam's form: `recv(rx) -> message` is written `message = recv_evt(rx)` here"));
            }
            input.parse::<Token![=]>()?;
            events.push(parse_event(input)?);
            pat
        };
        let fat_arrow_token = input.parse()?;
        let body = parse_body(input, errors)?;
        let needs_comma = !matches!(
            body,
            Expr::Block(_)
                | Expr::Verbatim(_)
                | Expr::If(_)
                | Expr::Match(_)
                | Expr::Loop(_)
                | Expr::While(_)
                | Expr::ForLoop(_)
                | Expr::Unsafe(_)
        );
        if input.peek(Token![,]) || (needs_comma && !input.is_empty()) {
            input.parse::<Token![,]>()?;
        }
        arms.push(Arm {
            attrs: Vec::new(),
            pat,
            fat_arrow_token,
            body: Box::new(body),
            comma: None,
        });
    }
    Ok((events, arms))
}

/// A body that is still being typed is kept as it is.
fn parse_body(input: ParseStream<'_>, errors: &mut Vec<Diagnostic>) -> syn::Result<Expr> {
    let attempt = input.fork();
    match Expr::parse_with_earlier_boundary_rule(&attempt) {
        Ok(body) => {
            input.advance_to(&attempt);
            return Ok(body);
        }
        Err(error) if input.is_empty() => return Err(error),
        Err(error) => errors.extend(Diagnostic::from_syntax(error)),
    }
    let mut tokens = TokenStream::new();
    while !(input.is_empty() || input.peek(Token![,])) {
        let token: TokenTree = input.parse()?;
        let ends = matches!(&token, TokenTree::Group(body) if body.delimiter() == Delimiter::Brace);
        tokens.extend([token]);
        if ends {
            break;
        }
    }
    Ok(Expr::Verbatim(tokens))
}

fn parse_event(input: ParseStream<'_>) -> syn::Result<Expr> {
    let mut parts = vec![input.parse::<Expr>()?];
    if input.parse::<Option<Token![,]>>()?.is_some() {
        input.parse::<Token![if]>()?;
        parts.push(input.parse()?);
    }
    let elems = parts.into_iter().collect();
    Ok(Expr::Tuple(ExprTuple {
        attrs: Vec::new(),
        paren_token: syn::token::Paren::default(),
        elems,
    }))
}
