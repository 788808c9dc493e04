//! Finds a file's scopes and their names in one pass, with no parsing.
//!
//! It accepts any text, and keeps its own stack, so no depth of nesting can overflow the thread's.

use super::Binding;
use super::lexer::Lexer;
use super::lexer::Token::{End, Punct, Quoted, Word};
use super::outline::{Entry, EntryKind, Scope, ScopeKind};
use rustc_hash::FxHashSet;

/// Paths are copied for each branch of a `use` tree, so longer ones are not followed.
const MAX_PATH: usize = 32;

pub(super) fn scan(text: &str) -> Vec<Scope> {
    let is_shebang = text.starts_with("#!") && Lexer::new(text, 2).peek() != Punct(b'[');
    let code = if is_shebang { text.find('\n').unwrap_or(text.len()) } else { 0 };
    let mut scanner = Scanner {
        lexer: Lexer::new(text, code),
        scopes: Vec::new(),
        current: 0,
        open: Vec::new(),
        head: Head::default(),
        roots: FxHashSet::default(),
    };
    scanner.push_scope(ScopeKind::Module);
    scanner.run();
    let Scanner { mut scopes, roots, .. } = scanner;
    for entry in scopes.iter_mut().flat_map(|scope| &mut scope.entries) {
        entry.starts_import = roots.contains(&entry.name);
    }
    scopes
}

/// What has been read of the current item or statement.
#[derive(Clone, Copy, Default)]
struct Head<'a> {
    start: usize,
    name: &'a str,
    /// More than attributes and qualifiers have been read, so no item keyword can follow.
    begun: bool,
    public: bool,
    conditional: bool,
    /// What its braces will be, if not a block.
    body: Option<ScopeKind>,
}

struct Scanner<'a> {
    lexer: Lexer<'a>,
    scopes: Vec<Scope>,
    current: usize,
    /// For each open delimiter, the scope and the item that it interrupted.
    open: Vec<(usize, Head<'a>)>,
    head: Head<'a>,
    /// The first name of each import's path.
    roots: FxHashSet<String>,
}

impl Scanner<'_> {
    fn run(&mut self) {
        let mut after_bang = false;
        loop {
            let token = self.lexer.next();
            match token {
                End => return,
                Punct(delimiter @ (b'(' | b'[' | b'{')) => self.enter(delimiter, after_bang),
                Punct(delimiter @ (b')' | b']' | b'}')) => self.leave(delimiter),
                Punct(b';') => self.next_item(),
                _ if self.head.begun => {}
                Punct(b'#') => self.attribute(),
                Word(word) => self.leading_word(word),
                Quoted => {}
                Punct(_) => self.head.begun = true,
            }
            after_bang = matches!(token, Punct(b'!'));
        }
    }

    fn next_item(&mut self) {
        self.head = Head { start: self.lexer.start + 1, ..Head::default() };
    }

    fn push_scope(&mut self, kind: ScopeKind) {
        let is_named = matches!(kind, ScopeKind::Module | ScopeKind::MacroRules);
        self.scopes.push(Scope {
            kind,
            name: if is_named { unraw(self.head.name) } else { String::new() },
            parent: self.current,
            header: self.head.start..self.lexer.start,
            end: usize::MAX,
            entries: Vec::new(),
            globs: Vec::new(),
        });
        self.current = self.scopes.len() - 1;
    }

    fn enter(&mut self, delimiter: u8, after_bang: bool) {
        self.head.begun = true;
        self.open.push((self.current, self.head));
        match (self.head.body, delimiter) {
            (Some(kind @ ScopeKind::MacroRules), _) | (Some(kind), b'{') => self.push_scope(kind),
            (None, b'{') if after_bang => self.push_scope(ScopeKind::MacroCall),
            (None, b'{') => self.push_scope(ScopeKind::Block),
            _ if after_bang => self.push_scope(ScopeKind::MacroCall),
            _ => {}
        }
        self.next_item();
    }

    fn leave(&mut self, delimiter: u8) {
        let Some((scope, head)) = self.open.pop() else { return };
        if scope != self.current {
            self.scopes[self.current].end = self.lexer.start;
        }
        (self.current, self.head) = (scope, head);
        // In `impl Grid<{ N }> { .. }` the first braces are not the body.
        let in_header = head.body.is_some() && matches!(self.lexer.peek(), Punct(b'>' | b','));
        if delimiter == b'}' && !in_header {
            self.next_item();
        }
    }

    fn attribute(&mut self) {
        let inner = self.lexer.eat(Punct(b'!'));
        if self.lexer.eat(Punct(b'[')) {
            self.head.conditional |= matches!(self.lexer.peek(), Word("cfg" | "cfg_attr"));
            self.lexer.close_group();
        }
        if inner {
            self.next_item();
        }
    }

    fn leading_word(&mut self, word: &str) {
        match (word, self.lexer.peek()) {
            ("pub", _) => {
                self.head.public = true;
                if self.lexer.eat(Punct(b'(')) {
                    self.lexer.close_group();
                }
                return;
            }
            ("unsafe" | "async" | "safe" | "default" | "auto", Word(_))
            | ("const", Word("fn" | "unsafe" | "async" | "extern")) => return,
            ("extern", Word("crate")) => {
                self.lexer.next();
                self.imports();
                return;
            }
            ("extern", _) => {
                self.lexer.eat(Quoted);
                if self.lexer.peek() != Punct(b'{') {
                    return;
                }
                self.head.body = Some(ScopeKind::Extern);
            }
            ("use", _) => return self.imports(),
            ("impl", _) => self.head.body = Some(ScopeKind::Members),
            ("trait", _) => self.definition(EntryKind::Item, Some(ScopeKind::Members)),
            ("mod", _) => self.definition(EntryKind::Module, Some(ScopeKind::Module)),
            ("macro_rules", Punct(b'!')) => {
                self.lexer.next();
                self.definition(EntryKind::Macro, Some(ScopeKind::MacroRules));
            }
            ("fn" | "struct" | "enum" | "union" | "type" | "const" | "static", _) => {
                self.lexer.eat(Word("mut"));
                self.definition(EntryKind::Item, None);
            }
            _ => {}
        }
        self.head.begun = true;
    }

    fn definition(&mut self, kind: EntryKind, body: Option<ScopeKind>) {
        self.head.body = body;
        if let Word(name) = self.lexer.peek() {
            self.head.name = name;
            self.bind(name, Binding::Defined, kind);
        }
    }

    /// Reads a `use` tree and its semicolon.
    fn imports(&mut self) {
        let (mut path, mut prefixes) = (Vec::new(), Vec::new());
        let mut rename = None;
        loop {
            let before = self.lexer;
            match self.lexer.next() {
                Word("as") => rename = Some(self.lexer.next()),
                Word(segment) => path.push(segment),
                Punct(b':') => {}
                Punct(b'*') => path.push("*"),
                // A macro's `$name` could be anything, and no real segment is spelled so.
                Punct(b'$') => path.push("$"),
                Punct(b'{') => prefixes.push(path.len()),
                Punct(closer @ (b',' | b'}' | b';')) if closer != b'}' || !prefixes.is_empty() => {
                    let prefix = prefixes.last().copied().unwrap_or(0);
                    match rename.take() {
                        _ if path.len() == prefix => {}
                        Some(Word(name)) => self.import(&path, Some(name)),
                        _ => self.import(&path, None),
                    }
                    match closer {
                        b';' => return self.next_item(),
                        b'}' => drop(prefixes.pop()),
                        _ => {}
                    }
                    path.truncate(prefixes.last().copied().unwrap_or(0));
                }
                _ => {
                    (self.lexer, self.head.begun) = (before, true);
                    return;
                }
            }
        }
    }

    fn import(&mut self, path: &[&str], rename: Option<&str>) {
        let path = match path {
            [module @ .., "self"] if !module.is_empty() => module,
            _ => path,
        };
        self.roots.extend(path.first().map(|root| unraw(root)));
        let owned = |path: &[&str]| path.iter().map(|segment| unraw(segment)).collect();
        match path {
            [module @ .., "*"] => {
                self.scopes[self.current].globs.push(owned(&module[..module.len().min(MAX_PATH)]));
            }
            [.., last] => {
                let followed = path.len() <= MAX_PATH;
                let binding =
                    if followed { Binding::Import(owned(path)) } else { Binding::Defined };
                self.bind(rename.unwrap_or(last), binding, EntryKind::Item);
            }
            [] => {}
        }
    }

    fn bind(&mut self, name: &str, binding: Binding, kind: EntryKind) {
        let scope = &self.scopes[self.current];
        let (scope, header) = match scope.kind {
            _ if name == "_" => return,
            ScopeKind::Members => return,
            ScopeKind::Extern => (scope.parent, scope.header.clone()),
            ScopeKind::MacroCall if self.head.public => (scope.parent, scope.header.clone()),
            _ => (self.current, self.head.start..self.lexer.start),
        };
        let Head { conditional, public, .. } = self.head;
        let entry = Entry {
            name: unraw(name),
            binding,
            kind,
            header,
            conditional,
            public,
            starts_import: false,
        };
        self.scopes[scope].entries.push(entry);
    }
}

fn unraw(name: &str) -> String {
    name.strip_prefix("r#").unwrap_or(name).to_owned()
}
