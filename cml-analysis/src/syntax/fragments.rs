//! Keeps the meaning of the `$fragments` that another macro puts in a block.
//!
//! Each arrives in an invisible group, which the compiler ignores once it has passed through a
//! procedural macro: `$e * 2` would become `1 + 2 * 2`. So the grouping is made visible.

use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};
use syn::{Expr, Type};

/// Without the group, the printer adds whatever parentheses the tree needs.
pub(super) fn ungroup_expr(expr: &mut Expr) {
    while let Expr::Group(group) = expr
        && group.attrs.is_empty()
    {
        *expr = std::mem::replace(&mut *group.expr, Expr::Verbatim(TokenStream::new()));
    }
}

pub(super) fn ungroup_type(ty: &mut Type) {
    if let Type::Group(group) = ty
        && matches!(&*group.elem, Type::TraitObject(syn::TypeTraitObject { bounds, .. }) | Type::ImplTrait(syn::TypeImplTrait { bounds, .. }) if bounds.len() > 1)
    {
        let inner = &group.elem;
        *ty = syn::parse_quote!((#inner));
    }
}

/// The same, in the tokens of a macro call. Gives `None` if there is nothing to do.
pub(super) fn parenthesise(tokens: &TokenStream) -> Option<TokenStream> {
    let (mut out, mut changed) = (Vec::<TokenTree>::new(), false);
    for token in tokens.clone() {
        let in_attribute =
            matches!(out.last(), Some(TokenTree::Punct(mark)) if mark.as_char() == '#');
        let replacement = match &token {
            TokenTree::Group(group) if !in_attribute => regroup(group),
            _ => None,
        };
        changed |= replacement.is_some();
        out.push(replacement.map_or(token, TokenTree::Group));
    }
    changed.then(|| out.into_iter().collect())
}

fn regroup(group: &Group) -> Option<Group> {
    let (written, inner) = (group.stream(), parenthesise(&group.stream()));
    if group.delimiter() == Delimiter::None
        && syn::parse2(written.clone()).is_ok_and(|expr| binds_loosely(&expr))
    {
        return Some(Group::new(Delimiter::Parenthesis, inner.unwrap_or(written)));
    }
    let mut regrouped = Group::new(group.delimiter(), inner?);
    regrouped.set_span(group.span());
    Some(regrouped)
}

fn binds_loosely(expr: &Expr) -> bool {
    use Expr::*;
    matches!(
        expr,
        Assign(_)
            | Binary(_)
            | Break(_)
            | Cast(_)
            | Closure(_)
            | Range(_)
            | RawAddr(_)
            | Reference(_)
            | Return(_)
            | Struct(_)
            | Unary(_)
    )
}
