//! The syntax of `select!`. It is opened into a `match` whose scrutinee is the opened macro, with
//! one argument for each arm: `(event,)`, or `(event, condition)`. A further arm is the `default`.

use super::macros::{call, opened};
use proc_macro2::TokenTree;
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

pub(super) fn open(mut source: ExprMacro) -> syn::Result<Expr> {
    let (events, arms) = parse_arms.parse2(source.mac.tokens.clone()).map_err(|error| {
        let help = "an arm of `select!` is `pattern = event => body,` or `pattern = event, if condition => body,`";
        syn::Error::new(error.span(), format!("{error}\nhelp: {help}"))
    })?;
    let span = source.mac.bang_token.span;
    Ok(Expr::Match(ExprMatch {
        attrs: std::mem::take(&mut source.attrs),
        match_token: Token![match](span),
        expr: Box::new(call(source, events)),
        brace_token: syn::token::Brace(span),
        arms,
    }))
}

fn parse_arms(input: ParseStream<'_>) -> syn::Result<(Vec<Expr>, Vec<Arm>)> {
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
        let pat = if input.peek(keyword::default) && input.peek2(Token![=>]) {
            input.parse::<keyword::default>()?;
            parse_quote!(_)
        } else {
            let pat = Pat::parse_multi(input)?;
            if input.peek(Token![=>]) {
                return Err(input.error("this arm has no event"));
            }
            input.parse::<Token![=]>()?;
            events.push(parse_event(input)?);
            pat
        };
        let fat_arrow_token = input.parse()?;
        let body = Expr::parse_with_earlier_boundary_rule(input)?;
        let needs_comma = !matches!(
            body,
            Expr::Block(_)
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
