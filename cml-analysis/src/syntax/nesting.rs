//! Refuses input whose syntax tree would be deeper than the stack allows, before it is parsed.

use crate::Diagnostic;
use proc_macro2::{Delimiter, TokenStream, TokenTree};

const MAX_BRACKETS: usize = 256;
/// Operators, calls and `else`s nest the syntax tree as brackets do.
const MAX_CHAIN: usize = 4096;

/// An upper bound on the depth of the syntax tree within one pair of brackets.
#[derive(Default)]
struct Chain {
    links: usize,
    /// The links before each open `<` and closure head, whose commas end only what is within them.
    open: Vec<usize>,
    /// The depth within the deepest brackets so far, which later links come to stand above.
    within: usize,
    /// The most that [`Self::depth`] has been.
    deepest: usize,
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
                    (_, ',') if self.open.is_empty() => self.restart(),
                    (_, ',') => self.links = self.open.last().copied().unwrap_or(0),
                    (_, '<') | (Previous::Punct('|') | Previous::Keyword, '|') => {
                        self.open.push(self.links)
                    }
                    (Previous::Punct('-'), '>') => self.links += 1,
                    (_, '>') => _ = self.open.pop(),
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
        (self.links, self.within) = (0, 0);
        self.open.clear();
    }

    fn depth(&self) -> usize {
        self.links + self.open.len() + self.within
    }
}

/// Refuses tokens that nest too deeply to parse. It does not recurse.
pub fn check_nesting(tokens: &TokenStream) -> Result<(), Diagnostic> {
    let mut levels = vec![(tokens.clone().into_iter(), Chain::default(), 0)];
    while let Some((tokens, chain, outer_depth)) = levels.last_mut() {
        let Some(token) = tokens.next() else {
            let within = chain.deepest;
            levels.pop();
            if let Some((_, outer, _)) = levels.last_mut() {
                outer.within = outer.within.max(within);
                outer.deepest = outer.deepest.max(outer.depth());
            }
            continue;
        };
        chain.step(&token);
        chain.deepest = chain.deepest.max(chain.depth());
        let depth = *outer_depth + chain.depth();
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
            let above = depth - chain.within;
            if levels.len() > MAX_BRACKETS {
                return refuse(format!(
                    "this code is nested more than {MAX_BRACKETS} brackets deep"
                ));
            }
            levels.push((group.stream().into_iter(), Chain::default(), above));
        }
    }
    Ok(())
}
