//! `anf` and `expand`: each block of a file as the analyses read it, and as the compiler gets it.

use crate::console::Console;
use crate::session::{Analysed, Block};
use proc_macro2::TokenStream;
use quote::quote;
use std::panic;
use std::path::Path;

pub fn anf(path: &Path, console: &mut Console) {
    each_block(path, console, |block| Some(block.analysis()?.program.to_string()));
}

pub fn rust(path: &Path, console: &mut Console) {
    each_block(path, console, |block| block.analysis().map(|_| pretty(&block.outcome.expansion)));
}

fn each_block(path: &Path, console: &mut Console, show: impl Fn(&Block) -> Option<String>) {
    let Some(Analysed { file, blocks, .. }) = Analysed::open(path, console) else { return };
    let sections = blocks.iter().filter_map(|block| {
        Some(format!("// {}:{}\n{}\n", file.name, block.line(), show(block)?.trim_end()))
    });
    console.print(&sections.collect::<Vec<_>>().join("\n"));
}

/// An expression is shown as the body of a function, since prettyplease prints only whole files.
fn pretty(expansion: &TokenStream) -> String {
    let laid_out = |tokens: TokenStream| {
        let file = syn::parse2::<syn::File>(tokens).ok()?;
        // prettyplease panics at syntax that it does not know, and the tokens are still worth showing.
        let hook = panic::take_hook();
        panic::set_hook(Box::new(|_| {}));
        let text = panic::catch_unwind(panic::AssertUnwindSafe(|| prettyplease::unparse(&file)));
        panic::set_hook(hook);
        text.ok()
    };
    laid_out(expansion.clone())
        .or_else(|| laid_out(quote!(fn block() { #expansion })))
        .unwrap_or_else(|| expansion.to_string())
}
