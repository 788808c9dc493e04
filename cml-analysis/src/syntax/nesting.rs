//! Keeps recursion on a block within the stack: input past the limits is refused before it is
//! parsed, and everything else runs on a stack that is deep enough for the limits.

use crate::Diagnostic;
use proc_macro2::{Delimiter, TokenStream, TokenTree};

const MAX_BRACKETS: usize = 256;
/// Operators, calls and `else`s nest the syntax tree as brackets do.
const MAX_CHAIN: usize = 4096;
/// Only the pages that are touched cost memory.
const STACK_BYTES: usize = 256 << 20;

/// The compiler's token interface is tied to its thread, so this grows the stack in place.
pub fn with_deep_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(STACK_BYTES / 2, STACK_BYTES, work)
}

/// An upper bound on the depth of the syntax tree within one pair of brackets.
#[derive(Default)]
struct Chain {
    links: usize,
    /// Open `<`s and closure heads, whose commas do not end the chain.
    open: usize,
    previous: Previous,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Previous {
    Punct(char),
    Braces,
    Keyword,
    #[default]
    Other,
}

impl Chain {
    fn step(&mut self, token: &TokenTree) {
        let previous = std::mem::take(&mut self.previous);
        match token {
            TokenTree::Punct(punct) => {
                let mark = punct.as_char();
                self.previous = Previous::Punct(mark);
                match (previous, mark) {
                    (_, ';') | (Previous::Punct('='), '>') | (Previous::Braces, '#') => {
                        self.restart()
                    }
                    (_, ',') => self.links = 0,
                    (_, '<') | (Previous::Punct('|') | Previous::Keyword, '|') => self.open += 1,
                    (Previous::Punct('-'), '>') => self.links += 1,
                    (_, '>') => self.open = self.open.saturating_sub(1),
                    (_, '#') => {}
                    _ => self.links += 1,
                }
            }
            TokenTree::Group(group) if group.delimiter() == Delimiter::Brace => {
                self.previous = Previous::Braces
            }
            TokenTree::Group(_) => self.links += usize::from(previous != Previous::Punct('#')),
            TokenTree::Ident(word) => {
                let word = word.to_string();
                if previous == Previous::Braces && word != "else" && word != "as" {
                    self.restart();
                }
                if matches!(
                    &*word,
                    "else"
                        | "as"
                        | "return"
                        | "break"
                        | "if"
                        | "match"
                        | "while"
                        | "for"
                        | "move"
                        | "yield"
                ) {
                    self.links += 1;
                    self.previous = Previous::Keyword;
                }
            }
            TokenTree::Literal(_) => {}
        }
    }

    fn restart(&mut self) {
        (self.links, self.open) = (0, 0);
    }
}

/// Refuses tokens that nest too deeply to parse. It does not recurse.
pub fn check_nesting(tokens: &TokenStream) -> Result<(), Diagnostic> {
    let mut levels = vec![(tokens.clone().into_iter(), Chain::default(), 0)];
    while let Some((tokens, chain, outer_depth)) = levels.last_mut() {
        let Some(token) = tokens.next() else {
            levels.pop();
            continue;
        };
        chain.step(&token);
        let depth = *outer_depth + chain.links + chain.open;
        let refuse = |message: String| {
            Err(Diagnostic::error(token.span(), message)
                .help("move part of it into a `let` or a function"))
        };
        if depth > MAX_CHAIN {
            return refuse(format!(
                "this expression chains more than {MAX_CHAIN} operators and calls"
            ));
        }
        if let TokenTree::Group(group) = &token {
            if levels.len() > MAX_BRACKETS {
                return refuse(format!(
                    "this code is nested more than {MAX_BRACKETS} brackets deep"
                ));
            }
            levels.push((group.stream().into_iter(), Chain::default(), depth));
        }
    }
    Ok(())
}
