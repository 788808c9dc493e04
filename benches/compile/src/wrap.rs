//! Puts ordinary code into blocks, leaving each line where it was.

use crate::Result;
use syn::spanned::Spanned;
use syn::visit::{self, Visit};

const OPEN: &str = " ::cml::cml! { ";
const CLOSE: &str = " } ";

/// All the items in one block. Two kinds of file are left alone. One declares other files, which
/// may use its private items. The other holds only macros: rustc does not let a macro that came
/// from an expansion shadow another.
pub fn items(text: &str) -> Result<String> {
    let file = syn::parse_file(text)?;
    let is_file = |item: &syn::Item| matches!(item, syn::Item::Mod(it) if it.content.is_none());
    let is_macro = |item: &syn::Item| matches!(item, syn::Item::Macro(it) if it.ident.is_some());
    let is_shared = file.items.iter().any(is_file) || file.items.iter().all(is_macro);
    Ok(match (file.items.first(), file.items.last()) {
        (Some(first), Some(last)) if !is_shared => {
            let (start, end) = (first.span().byte_range().start, last.span().byte_range().end);
            insert(text, &[(start, OPEN), (end, CLOSE)])
        }
        _ => text.to_owned(),
    })
}

/// The statements of each outermost function in a block of their own.
pub fn bodies(text: &str) -> Result<String> {
    struct Bodies(Vec<(usize, &'static str)>);
    impl Visit<'_> for Bodies {
        fn visit_block(&mut self, block: &syn::Block) {
            if block.stmts.iter().any(|statement| !matches!(statement, syn::Stmt::Item(_))) {
                self.0.push((block.stmts[0].span().byte_range().start, OPEN));
                self.0.push((block.brace_token.span.close().byte_range().start, CLOSE));
            }
        }
    }
    let mut bodies = Bodies(Vec::new());
    visit::visit_file(&mut bodies, &syn::parse_file(text)?);
    Ok(insert(text, &bodies.0))
}

fn insert(text: &str, ascending: &[(usize, &str)]) -> String {
    let mut text = text.to_owned();
    for &(offset, addition) in ascending.iter().rev() {
        text.insert_str(offset, addition);
    }
    text
}
