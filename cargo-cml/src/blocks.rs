//! Finds a file's blocks among its tokens, so also inside other macros' arguments and other blocks.

use crate::file::File;
use crate::paths::package_of;
use cml_analysis::Source;
use cml_analysis::surroundings::{Binding, Manifest, Outline, Surroundings};
use proc_macro2::{Delimiter, Group, Span, TokenStream, TokenTree};
use std::collections::HashSet;

/// How many brackets deep blocks are looked for.
pub const MAX_DEPTH: usize = 500;

/// A block, as the compiler would hand it to the macro.
pub struct Found {
    pub source: Source,
    pub surroundings: Surroundings,
    /// The macro's path, or the attribute.
    pub head: Span,
    pub whole: Span,
}

#[derive(Default)]
pub struct Search {
    /// In the order of the source.
    pub blocks: Vec<Found>,
    /// Blocks in a `macro_rules!` that use its `$` variables, and so are not yet Rust.
    pub templates: Vec<Span>,
    /// The first bracket past [`MAX_DEPTH`].
    pub too_deep: Option<Span>,
}

pub fn search(file: &File) -> Search {
    let mut finder = Finder {
        outline: Outline::of(&file.text),
        manifest: package_of(&file.path).map(|dir| Manifest::read(&dir)).unwrap_or_default(),
        names: HashSet::from(["cml".into(), "block".into()]),
        search: Search::default(),
    };
    let mut renaming = false;
    any_token(file.tokens.clone(), |token| {
        if let (true, TokenTree::Ident(name)) = (renaming, token) {
            finder.names.insert(unraw(name));
        }
        renaming = is_word(token, "as");
        false
    });
    finder.visit(file.tokens.clone(), 0, false);
    finder.search
}

struct Finder {
    outline: Outline,
    manifest: Manifest,
    /// Every name that one of our macros could have in this file.
    names: HashSet<String>,
    search: Search,
}

impl Finder {
    fn visit(&mut self, stream: TokenStream, depth: usize, in_rules: bool) {
        let tokens: Vec<_> = stream.into_iter().collect();
        for (index, token) in tokens.iter().enumerate() {
            let TokenTree::Group(group) = token else { continue };
            let (found, defines) = match &tokens[..index] {
                [path @ .., bang] if is_punct(bang, '!') => (self.call(path, group), false),
                [.., hash] if is_punct(hash, '#') && group.delimiter() == Delimiter::Bracket => {
                    (self.attribute(hash.span(), group, &tokens[index + 1..]), false)
                }
                [.., keyword, bang, _] => {
                    (None, is_word(keyword, "macro_rules") && is_punct(bang, '!'))
                }
                _ => (None, false),
            };
            match found {
                Some(block) if in_rules && has_variables(&block.source) => {
                    self.search.templates.push(block.head);
                }
                found => self.search.blocks.extend(found),
            }
            if depth < MAX_DEPTH {
                self.visit(group.stream(), depth + 1, in_rules || defines);
            } else {
                self.search.too_deep.get_or_insert(group.span_open());
            }
        }
    }

    fn call(&self, before_bang: &[TokenTree], body: &Group) -> Option<Found> {
        let path = trailing_path(before_bang);
        let head = path.first()?.span().join(path.last()?.span())?;
        let whole = head.join(body.span())?;
        self.names_ours(path, "cml", head)
            .then(|| self.found(Source::Macro(body.stream()), head, whole))
    }

    fn found(&self, source: Source, head: Span, whole: Span) -> Found {
        let surroundings =
            Surroundings::new(self.manifest.clone(), &self.outline, head.start(), &source);
        Found { source, surroundings, head, whole }
    }

    fn attribute(&self, hash: Span, brackets: &Group, after: &[TokenTree]) -> Option<Found> {
        let head = hash.join(brackets.span())?;
        let mut inside: Vec<_> = brackets.stream().into_iter().collect();
        let mut conditions = 0;
        if let [name, TokenTree::Group(list)] = inside.as_slice()
            && is_word(name, "cfg_attr")
        {
            (inside, conditions) = (list.stream().into_iter().collect(), 1);
        }
        inside.split(|token| is_punct(token, ',')).skip(conditions).find_map(|attribute| {
            let (path, options) = match attribute {
                [path @ .., TokenTree::Group(options)] => (path, options.stream()),
                path => (path, TokenStream::new()),
            };
            if trailing_path(path).len() < path.len() || !self.names_ours(path, "block", head) {
                return None;
            }
            let item = leading_item(after);
            let whole = item.last().and_then(|last| head.join(last.span())).unwrap_or(head);
            let source = Source::Attribute { options, item: item.iter().cloned().collect() };
            Some(self.found(source, head, whole))
        })
    }

    /// Whether the path names this macro of ours.
    fn names_ours(&self, path: &[TokenTree], wanted: &str, head: Span) -> bool {
        let words = path.iter().filter_map(|token| match token {
            TokenTree::Ident(word) => Some(unraw(word)),
            _ => None,
        });
        let mut path: Vec<_> = words.collect();
        if !path.last().is_some_and(|name| self.names.contains(name)) {
            return false;
        }
        match self.outline.binding(head.start(), &path[0]) {
            Some(Binding::Import(full)) => drop(path.splice(..1, full)),
            Some(Binding::Defined) if path == ["cml"] => return false,
            _ => {}
        }
        let is_ours = |root: &str| root == "cml" || self.manifest.renamed.as_deref() == Some(root);
        match path.as_slice() {
            [.., last] if last != wanted => false,
            // Nothing else is called `cml!`, so any path to it is a re-export. `block` is too common.
            [_, .., _] if wanted == "block" => path.iter().any(|segment| is_ours(segment)),
            _ => true,
        }
    }
}

/// The path that ends the tokens: `::a::b` of `x: ::a::b`.
fn trailing_path(tokens: &[TokenTree]) -> &[TokenTree] {
    let mut rest = tokens;
    while let [before @ .., TokenTree::Ident(word)] = rest {
        if ["return", "break", "in", "if", "match", "while", "mut"].iter().any(|key| word == key) {
            break;
        }
        rest = before;
        match before {
            [before @ .., one, two] if is_punct(one, ':') && is_punct(two, ':') => rest = before,
            _ => break,
        }
    }
    &tokens[rest.len()..]
}

/// The tokens up to the end of the first item: its `;`, or braces that are not a const argument.
fn leading_item(tokens: &[TokenTree]) -> &[TokenTree] {
    let ends = |&index: &usize| match &tokens[index] {
        TokenTree::Group(group) if group.delimiter() == Delimiter::Brace => {
            let is_one_of = |token: Option<&TokenTree>, marks: &str| {
                token.is_some_and(|token| marks.chars().any(|mark| is_punct(token, mark)))
            };
            !(is_one_of(tokens[..index].last(), "<,=") && is_one_of(tokens.get(index + 1), ">,"))
        }
        token => is_punct(token, ';'),
    };
    (0..tokens.len()).find(ends).map_or(tokens, |last| &tokens[..=last])
}

fn has_variables(source: &Source) -> bool {
    let has = |tokens: &TokenStream| any_token(tokens.clone(), |token| is_punct(token, '$'));
    match source {
        Source::Macro(body) => has(body),
        Source::Attribute { options, item } => has(options) || has(item),
    }
}

/// Tests the tokens in order at every depth, without recursion.
fn any_token(stream: TokenStream, mut test: impl FnMut(&TokenTree) -> bool) -> bool {
    let mut open = vec![stream.into_iter()];
    while let Some(innermost) = open.last_mut() {
        match innermost.next() {
            Some(token) if test(&token) => return true,
            Some(TokenTree::Group(group)) => open.push(group.stream().into_iter()),
            Some(_) => {}
            None => drop(open.pop()),
        }
    }
    false
}

fn is_punct(token: &TokenTree, wanted: char) -> bool {
    matches!(token, TokenTree::Punct(punct) if punct.as_char() == wanted)
}

fn is_word(token: &TokenTree, wanted: &str) -> bool {
    matches!(token, TokenTree::Ident(word) if word == wanted)
}

fn unraw(word: &proc_macro2::Ident) -> String {
    word.to_string().trim_start_matches("r#").to_owned()
}
