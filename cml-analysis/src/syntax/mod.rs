//! Parses a block. The tree that comes out is the user's own, except that the arguments of
//! macros are opened up as expressions (see [`macros`]), so that later passes can walk them.

mod enclosure;
mod fragments;
pub(crate) mod macros;
mod mentions;
mod nesting;
mod opener;
pub(crate) mod select;

pub use nesting::check_nesting;

use crate::Diagnostic;
use crate::options::Options;
use crate::surroundings::{Binding, Surroundings};
use macros::{MacroKind, MacroNames};
use proc_macro2::{Span, TokenStream, TokenTree};
use rustc_hash::FxHashSet;
use syn::parse::{ParseStream, Parser};
use syn::spanned::Spanned;
use syn::{AttrStyle, Attribute, Item, ItemFn, ItemMod, Meta, Stmt};

/// The tokens of one block.
#[derive(Clone, Debug)]
pub enum Source {
    /// What stands inside `cml! { .. }`.
    Macro(TokenStream),
    /// `#[cml::block(options)] item`.
    Attribute { options: TokenStream, item: TokenStream },
}

impl Source {
    /// The block's identifiers, without any `r#`.
    pub(crate) fn words(&self) -> FxHashSet<String> {
        let (Self::Macro(code) | Self::Attribute { item: code, .. }) = self;
        let mut words = FxHashSet::default();
        each_leaf(code.clone(), &mut |leaf| {
            if let TokenTree::Ident(word) = leaf {
                let word = word.to_string();
                words.insert(word.strip_prefix("r#").map(str::to_owned).unwrap_or(word));
            }
        });
        words
    }

    pub(crate) fn check_nesting(&self) -> Result<(), Diagnostic> {
        match self {
            Self::Macro(tokens) => check_nesting(tokens),
            Self::Attribute { options, item } => {
                check_nesting(options).and_then(|()| check_nesting(item))
            }
        }
    }
}

pub(crate) enum Form {
    Library { attrs: Vec<Attribute>, items: Vec<Item> },
    Statements { attrs: Vec<Attribute>, block: Box<syn::Block> },
    Function(Box<ItemFn>),
    Module(Box<ItemMod>),
}

pub(crate) struct Parsed {
    pub form: Form,
    pub options: Options,
    pub macros: MacroNames,
    pub words: FxHashSet<String>,
    /// What is around the block, with what the block itself shows of that.
    pub around: Surroundings,
    /// Mistakes that leave the rest of the block usable.
    pub diagnostics: Vec<Diagnostic>,
}

pub(crate) fn parse(source: Source, around: &Surroundings) -> Result<Parsed, Vec<Diagnostic>> {
    let errors = |error| Diagnostic::from_syntax(error).collect::<Vec<_>>();
    let mut lists = Vec::new();
    let words = source.words();
    let mut form = match source {
        Source::Macro(tokens) => parse_body.parse2(tokens).map_err(errors)?,
        Source::Attribute { options, item } => {
            lists.push(options);
            parse_item(syn::parse2(item).map_err(errors)?).map_err(|error| vec![error])?
        }
    };
    let mut diagnostics = Vec::new();
    take_options(form.attrs_mut(), &mut lists, &mut diagnostics);
    let options = Options::parse(lists, &mut diagnostics);
    let macros = MacroNames::new(&form, around);
    if let Form::Statements { attrs, block } = &mut form
        && is_library(&block.stmts, &macros)
    {
        let items = block.stmts.drain(..).filter_map(into_item).collect();
        form = Form::Library { attrs: std::mem::take(attrs), items };
    }
    diagnostics.extend(opener::open(&mut form, &macros));
    let mut around = around.clone();
    diagnostics.extend(enclosure::hide_function_names(&form, &mut around));
    for name in mentions::users_own(&form) {
        around.names.entry(name.into()).or_insert(Binding::Defined);
    }
    Ok(Parsed { form, options, macros, words, around, diagnostics })
}

impl Form {
    fn attrs_mut(&mut self) -> &mut Vec<Attribute> {
        match self {
            Self::Library { attrs, .. } | Self::Statements { attrs, .. } => attrs,
            Self::Function(function) => &mut function.attrs,
            Self::Module(module) => &mut module.attrs,
        }
    }

    /// The top-level items of a library block.
    pub fn items(&self) -> Option<&[Item]> {
        match self {
            Self::Library { items, .. } => Some(items),
            Self::Module(module) => module.content.as_ref().map(|(_, items)| items.as_slice()),
            Self::Statements { .. } | Self::Function(_) => None,
        }
    }

    pub fn visit<'ast>(&'ast self, visitor: &mut impl syn::visit::Visit<'ast>) {
        match self {
            Self::Statements { block, .. } => visitor.visit_block(block),
            Self::Function(function) => visitor.visit_block(&function.block),
            _ => self.items().into_iter().flatten().for_each(|item| visitor.visit_item(item)),
        }
    }

    pub fn visit_mut(&mut self, visitor: &mut impl syn::visit_mut::VisitMut) {
        match self {
            Self::Statements { block, .. } => visitor.visit_block_mut(block),
            Self::Function(function) => visitor.visit_block_mut(&mut function.block),
            Self::Library { items, .. } => {
                items.iter_mut().for_each(|item| visitor.visit_item_mut(item))
            }
            Self::Module(module) => {
                let items = module.content.iter_mut().flat_map(|(_, items)| items);
                items.for_each(|item| visitor.visit_item_mut(item));
            }
        }
    }
}

fn parse_body(input: ParseStream<'_>) -> syn::Result<Form> {
    let attrs = input.call(Attribute::parse_inner)?;
    let stmts = input.call(syn::Block::parse_within)?;
    let block = Box::new(syn::Block { brace_token: syn::token::Brace(Span::call_site()), stmts });
    Ok(Form::Statements { attrs, block })
}

fn parse_item(item: Item) -> Result<Form, Diagnostic> {
    match item {
        Item::Fn(function) => Ok(Form::Function(Box::new(function))),
        Item::Mod(module) if module.content.is_some() => Ok(Form::Module(Box::new(module))),
        other => {
            let help = match other {
                Item::Impl(_) => {
                    "put the `impl` and its type in one `#[cml::block] mod` or `cml! { .. }`, so that \
                     channels can be followed through the fields; or put `#[cml::block]` on each method"
                }
                Item::Mod(_) => {
                    "a macro cannot see another file: put `cml! { .. }` round the items in it"
                }
                _ => "put this item inside `cml! { .. }`, or inside a `#[cml::block] mod`",
            };
            let message = "`#[cml::block]` goes on a `fn` with a body or an inline `mod`";
            Err(Diagnostic::error(other.span(), message).help(help))
        }
    }
}

fn take_options(
    attrs: &mut Vec<Attribute>,
    lists: &mut Vec<TokenStream>,
    diagnostics: &mut Vec<Diagnostic>,
) {
    attrs.retain(|attr| {
        if !(matches!(attr.style, AttrStyle::Inner(_)) && attr.path().is_ident("cml")) {
            return true;
        }
        match &attr.meta {
            Meta::List(list) => lists.push(list.tokens.clone()),
            other => diagnostics.push(
                Diagnostic::error(other.span(), "options go in parentheses")
                    .help("write `#![cml(specialize = false)]`"),
            ),
        }
        false
    });
}

/// A macro at the top level may give items or statements; beside items alone, it gives items.
fn is_library(stmts: &[Stmt], macros: &MacroNames) -> bool {
    let is_item = |stmt: &Stmt| matches!(stmt, Stmt::Item(_));
    let may_be_item = |stmt: &Stmt| match stmt {
        Stmt::Macro(call) => matches!(macros.kind(&call.mac), MacroKind::Unknown { .. }),
        other => is_item(other),
    };
    stmts.is_empty() || (stmts.iter().any(is_item) && stmts.iter().all(may_be_item))
}

fn into_item(stmt: Stmt) -> Option<Item> {
    match stmt {
        Stmt::Item(item) => Some(item),
        Stmt::Macro(syn::StmtMacro { attrs, mac, semi_token }) => {
            Some(Item::Macro(syn::ItemMacro { attrs, ident: None, mac, semi_token }))
        }
        Stmt::Local(_) | Stmt::Expr(..) => None,
    }
}

/// Sees through parentheses, and the invisible ones round another macro's `$argument`.
pub(crate) fn bare(mut expr: &syn::Expr) -> &syn::Expr {
    loop {
        expr = match expr {
            syn::Expr::Paren(inner) => &inner.expr,
            syn::Expr::Group(inner) => &inner.expr,
            _ => return expr,
        }
    }
}

/// The expression that gives a block its value.
pub(crate) fn tail(block: &syn::Block) -> Option<&syn::Expr> {
    match block.stmts.last()? {
        syn::Stmt::Expr(tail, None) => Some(tail),
        _ => None,
    }
}

/// The name, if the expression is nothing but one.
pub(crate) fn as_ident(expr: &syn::Expr) -> Option<&syn::Ident> {
    match bare(expr) {
        syn::Expr::Path(path) if path.qself.is_none() => path.path.get_ident(),
        _ => None,
    }
}

/// Calls `found` with each name that a `use` tree binds and its path. A glob binds `*`.
pub(crate) fn each_import(
    tree: &syn::UseTree,
    prefix: &mut Vec<String>,
    found: &mut dyn FnMut(String, Vec<String>),
) {
    let mut leaf = |ident: &syn::Ident, rename: Option<&syn::Ident>| {
        let mut path = prefix.clone();
        if ident != "self" {
            path.push(ident.to_string());
        }
        if let Some(name) = rename.map(ToString::to_string).or_else(|| path.last().cloned()) {
            found(name, path);
        }
    };
    match tree {
        syn::UseTree::Name(name) => leaf(&name.ident, None),
        syn::UseTree::Rename(rename) => leaf(&rename.ident, Some(&rename.rename)),
        syn::UseTree::Glob(_) => found("*".into(), prefix.clone()),
        syn::UseTree::Group(group) => {
            group.items.iter().for_each(|tree| each_import(tree, prefix, found))
        }
        syn::UseTree::Path(path) => {
            prefix.push(path.ident.to_string());
            each_import(&path.tree, prefix, found);
            prefix.pop();
        }
    }
}

/// Calls `found` with each identifier and literal, at any depth. It does not recurse.
pub(crate) fn each_leaf(tokens: TokenStream, found: &mut dyn FnMut(&TokenTree)) {
    let mut open = vec![tokens.into_iter()];
    while let Some(innermost) = open.last_mut() {
        match innermost.next() {
            Some(TokenTree::Group(group)) => open.push(group.stream().into_iter()),
            Some(TokenTree::Punct(_)) => {}
            Some(leaf) => found(&leaf),
            None => drop(open.pop()),
        }
    }
}

/// Whether an operation's handle is written `&ch`, which means the same as `ch`.
pub(crate) fn is_shared_reference(expr: &syn::Expr) -> bool {
    matches!(bare(expr), syn::Expr::Reference(reference) if reference.mutability.is_none())
}
