//! Writes `select!` as a `match` on the result of one choice:
//! `match sync(arms(first, arms(second, no_arms()))) { This(x) => .., Next(This(y)) => .. }`.

use super::calls::{Proof, call, callee};
use super::rewriter::{Rewriter, take};
use crate::anf::{Builtin, Loc, Mode};
use crate::language::Function;
use crate::syntax::macros::Arguments;
use crate::syntax::select::Select;
use proc_macro2::{Ident, Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::{Arm, Expr, parse_quote, parse_quote_spanned};

/// Of an opened `select!`: for each arm, its event and any condition.
pub(super) fn events(choice: &mut syn::ExprMatch) -> Option<&mut Arguments> {
    match &mut *choice.expr {
        Expr::Call(opened) => Some(&mut opened.args),
        _ => None,
    }
}

/// The same place, but known to lints as a macro's.
fn generated(span: Span) -> Span {
    Span::call_site().located_at(span)
}

impl Rewriter<'_> {
    pub(super) fn select(&self, expr: &mut Expr, mode: Mode, loc: Loc) {
        let Expr::Match(choice) = expr else { return };
        let Some((biased, has_default)) =
            Select::view(choice).map(|select| (select.biased, select.default.is_some()))
        else {
            return;
        };
        let span = self.program.spans[loc];
        let events = events(choice).map(std::mem::take).unwrap_or_default();
        self.match_results(&mut choice.arms, events.len(), generated(span));

        let wait = if has_default {
            let root = self.facade.path(span);
            quote_spanned!(span=> #root::poll)
        } else {
            let (sync, endable) = (Builtin::Sync, self.decisions.endable.contains(&loc));
            let proof = Proof { endable, ..Proof::default() };
            callee(self.facade, Function::Builtin(sync), mode == Mode::Awaited, proof, span)
        };
        *choice.expr = call(wait, [self.nest(events, biased, span)], span);
        if mode == Mode::Awaited {
            let mut awaited: syn::ExprAwait = parse_quote_spanned!(span=> future.await);
            *awaited.base = take(&mut choice.expr);
            *choice.expr = Expr::Await(awaited);
        }
        choice.match_token.span = generated(span);
        choice.brace_token = syn::token::Brace(generated(span));
    }

    /// All the events as one.
    fn nest(&self, events: Arguments, biased: bool, span: Span) -> Expr {
        let (private, quiet) = (self.facade.private(span), generated(span));
        let mut all = call(quote_spanned!(span=> #private::no_arms), [], span);
        for parts in events.into_iter().rev() {
            let Expr::Tuple(parts) = parts else { continue };
            let mut parts = parts.elems.into_iter();
            let Some(mut event) = parts.next() else { continue };
            if let Some(condition) = parts.next() {
                let mut offered: syn::ExprIf =
                    parse_quote_spanned!(quiet=> if true {} else { ::core::option::Option::None });
                *offered.cond = condition;
                let some = quote_spanned!(quiet=> ::core::option::Option::Some);
                offered.then_branch.stmts.push(syn::Stmt::Expr(call(some, [event], quiet), None));
                event = call(quote_spanned!(span=> #private::when), [Expr::If(offered)], span);
            }
            all = call(quote_spanned!(span=> #private::arms), [event, all], span);
        }
        if biased { call(quote_spanned!(span=> #private::biased), [all], span) } else { all }
    }

    /// Gives each arm the pattern of its event's result. One arm past the events is the `default`.
    fn match_results(&self, arms: &mut Vec<Arm>, events: usize, span: Span) {
        let (private, has_default) = (self.facade.private(span), arms.len() > events);
        let after = |earlier: usize, pat: TokenStream| {
            let pat =
                (0..earlier).fold(pat, |pat, _| quote_spanned!(span=> #private::Arm::Next(#pat)));
            if has_default {
                quote_spanned!(span=> ::core::option::Option::Some(#pat))
            } else {
                pat
            }
        };
        for (index, arm) in arms.iter_mut().enumerate() {
            bind_in_body(arm, span);
            let pat = &arm.pat;
            let pat = match index < events {
                true => after(index, quote_spanned!(span=> #private::Arm::This(#pat))),
                false => quote_spanned!(span=> ::core::option::Option::None),
            };
            arm.pat = parse_quote!(#pat);
            arm.comma.get_or_insert_default();
        }
        // Rust does not need this arm. It keeps clippy from advising `if let` or `while let`.
        if events > 0 {
            let never = Ident::new("never", Span::mixed_site().located_at(span));
            let end = after(events, quote!(#never));
            arms.push(parse_quote_spanned!(span=> #end => match #never {},));
        }
    }
}

/// Moves a pattern into a `let`, so that if it can fail, rustc says so in the user's terms.
fn bind_in_body(arm: &mut Arm, span: Span) {
    if matches!(arm.pat, syn::Pat::Ident(_) | syn::Pat::Wild(_)) {
        return;
    }
    let result = Ident::new("result", Span::mixed_site());
    let pat = std::mem::replace(&mut arm.pat, parse_quote!(#result));
    let mut block: syn::ExprBlock = parse_quote_spanned!(span=> { let (#pat) = #result; });
    match take(&mut arm.body) {
        Expr::Block(body) if body.label.is_none() && body.attrs.is_empty() => {
            block.block.stmts.extend(body.block.stmts)
        }
        body => block.block.stmts.push(syn::Stmt::Expr(body, None)),
    }
    *arm.body = Expr::Block(block);
}
