//! What attributes mean for the analysis. One that is not known may be a macro that adds code.

use crate::syntax::each_leaf;
use syn::Attribute;
use syn::punctuated::Punctuated;

/// The outside code that stands for whatever `#[cfg]` makes of a list.
pub(super) const UNDER_CFG: &str = "code under `#[cfg]`";

/// Whether the code may be left out. A `cfg_attr` may stand for a `cfg`.
pub(super) fn conditional(attrs: &[Attribute]) -> bool {
    attrs.iter().any(|attr| {
        let mut found = attr.path().is_ident("cfg");
        if let syn::Meta::List(list) = &attr.meta
            && list.path.is_ident("cfg_attr")
        {
            each_leaf(list.tokens.clone(), &mut |leaf| found |= leaf.to_string() == "cfg");
        }
        found
    })
}

pub(super) fn derives(attrs: &[Attribute]) -> Vec<String> {
    let lists = attrs.iter().filter(|attr| attr.path().is_ident("derive"));
    let paths = lists
        .flat_map(|attr| {
            attr.parse_args_with(Punctuated::<syn::Path, syn::Token![,]>::parse_terminated)
        })
        .flatten();
    paths.filter_map(|path| Some(path.segments.last()?.ident.to_string())).collect()
}

/// Whether code that cannot be seen may be generated from the item.
pub(super) fn may_add_code(attrs: &[Attribute]) -> bool {
    const INERT: [&str; 18] = [
        "doc",
        "allow",
        "warn",
        "deny",
        "forbid",
        "expect",
        "inline",
        "cold",
        "must_use",
        "deprecated",
        "track_caller",
        "repr",
        "non_exhaustive",
        "derive",
        "cfg",
        "rustfmt",
        "clippy",
        "diagnostic",
    ];
    const STD_DERIVES: [&str; 9] =
        ["Clone", "Copy", "Debug", "Default", "PartialEq", "Eq", "PartialOrd", "Ord", "Hash"];
    let inert = |attr: &Attribute| INERT.iter().any(|name| attr.path().segments[0].ident == name);
    !attrs.iter().all(inert)
        || derives(attrs).iter().any(|name| !STD_DERIVES.contains(&name.as_str()))
}

/// The attributes of a closure's parameter.
pub(super) fn of_pattern(pat: &syn::Pat) -> &[Attribute] {
    macro_rules! attrs {
        ($($kind:ident)*) => {
            match pat {
                $(syn::Pat::$kind(inner) => &inner.attrs,)*
                _ => &[],
            }
        };
    }
    attrs!(Ident Paren Reference Slice Struct Tuple TupleStruct Type Wild)
}

/// The attributes of the expressions that can stand as statements.
pub(super) fn of_expr(expr: &syn::Expr) -> &[Attribute] {
    macro_rules! attrs {
        ($($kind:ident)*) => {
            match expr {
                $(syn::Expr::$kind(inner) => &inner.attrs,)*
                _ => &[],
            }
        };
    }
    attrs!(Array Assign Async Await Binary Block Break Call Cast Closure Const Continue Field ForLoop Group If Index
        Let Lit Loop Macro Match MethodCall Paren Path Range Reference Repeat Return Struct Try Tuple Unary Unsafe While)
}
