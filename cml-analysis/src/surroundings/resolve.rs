//! The names in scope at one place of an [`Outline`].
//!
//! An import is reported only where the name can mean nothing else.

use super::lexer::Lexer;
use super::lexer::Token::{Punct, Word};
use super::outline::{Entry, EntryKind, Outline, Scope, ScopeKind};
use super::{Binding, globs};
use crate::language;
use proc_macro2::LineColumn;
use std::collections::{BTreeMap, BTreeSet};

type Wanted<'a> = &'a dyn Fn(&str) -> bool;
type Names = BTreeMap<String, Binding>;

const STANDARD_CRATES: &[&str] = &["std", "core", "alloc"];

/// With its uses in more scopes than this, a macro's body is taken to see no names.
const MAX_USES: usize = 32;

#[derive(Default)]
pub(super) struct Visible {
    pub names: Names,
    pub in_function: BTreeSet<String>,
}

impl Outline {
    /// The names bound around the block that starts here, without its own items. A file may have as
    /// many items as blocks, so the items that are not `wanted` may be left out.
    pub(super) fn visible_at(&self, start: LineColumn, wanted: Wanted<'_>) -> Visible {
        let Some(offset) = self.offset(start).filter(|&offset| self.is_call_site(offset)) else {
            return Visible::default();
        };
        let chain = self.enclosing(offset);
        let rules = chain.iter().rfind(|scope| scope.kind == ScopeKind::MacroRules);
        let at_uses =
            rules.map(|rules| self.names_at_uses(&rules.name, wanted)).unwrap_or_default();
        let mut visible = self.resolve(&chain, offset, at_uses, wanted);
        // `use cml::cml` imports a macro: as the root of a path, `cml` is still the crate.
        if matches!(visible.names.get("cml"), Some(Binding::Import(path)) if *path == ["cml", "cml"])
        {
            visible.names.remove("cml");
        }
        visible.in_function.retain(|name| visible.names.contains_key(name));
        visible
    }

    /// What one name means at the start of a block.
    pub fn binding(&self, start: LineColumn, name: &str) -> Option<Binding> {
        self.visible_at(start, &|other| other == name).names.remove(name)
    }

    /// `at_uses` are the names where the macro is used whose rules are in the chain, if any are.
    fn resolve(
        &self,
        chain: &[&Scope],
        offset: usize,
        mut at_uses: Names,
        wanted: Wanted<'_>,
    ) -> Visible {
        let (mut visible, mut macros) = (Visible::default(), Names::new());
        let first = chain.iter().rposition(|scope| hides_outer_names(scope)).unwrap_or(0);
        // Braces in a macro's arguments need not be a function's.
        let mut in_macro = false;
        for (depth, scope) in chain.iter().enumerate() {
            // A macro is in scope from its definition on, even in inner modules.
            let is_earlier_macro =
                |entry: &&Entry| entry.kind == EntryKind::Macro && entry.header.end < offset;
            macros.extend(scope.entries.iter().filter(is_earlier_macro).filter_map(named));
            match scope.kind {
                ScopeKind::MacroRules if depth == first => {
                    macros.clear();
                    visible.names.append(&mut at_uses);
                }
                ScopeKind::Module => visible.in_function.clear(),
                _ => {}
            }
            in_macro |= matches!(scope.kind, ScopeKind::MacroCall | ScopeKind::MacroRules);
            if depth < first {
                continue;
            }
            // A module's attribute comes before its body, which then is the block.
            let around = offset >= scope.header.end;
            let counts = |entry: &Entry| {
                (entry.starts_import || wanted(&entry.name))
                    && around
                    && !entry.header.contains(&offset)
            };
            let globbed = self.globbed(&chain[..=depth]);
            let own = enter(&mut visible.names, scope, globbed, counts);
            if scope.kind == ScopeKind::Block && !in_macro {
                let is_new = |(name, binding): &(&String, &Binding)| match binding {
                    Binding::Import(path) => {
                        path.len() > 1 && visible.names.get(*name) != Some(binding)
                    }
                    Binding::Defined => true,
                };
                visible.in_function.extend(own.iter().filter(is_new).map(|(name, _)| name.clone()));
            }
            visible.names.extend(own);
        }
        visible.names.append(&mut macros);
        visible
    }

    /// The names in a macro's rules are looked up where it is used. These are the ones on which its
    /// uses in this file agree. The rest are unknown, but for the language's, which stay ours.
    fn names_at_uses(&self, name: &str, wanted: Wanted<'_>) -> Names {
        let is_use = |scope: &&Scope| {
            let path = self.text[..scope.header.end].trim_end().strip_suffix('!');
            let before = path.and_then(|path| path.trim_end().strip_suffix(name));
            scope.kind == ScopeKind::MacroCall
                && before.is_some_and(|before| {
                    !before.ends_with(|c: char| c.is_alphanumeric() || c == '_')
                })
        };
        let uses = self.scopes.iter().filter(is_use).map(|call| (call.parent, call.header.end - 1));
        let uses: BTreeMap<usize, usize> = uses.collect();
        let seen = uses.values().filter(|_| uses.len() <= MAX_USES);
        let seen = seen.map(|&offset| {
            self.resolve(&self.enclosing(offset), offset, Names::new(), wanted).names
        });
        seen.reduce(agreed).unwrap_or_default()
    }

    /// What the innermost scope's globs bring in, from well-known modules and from this file's.
    fn globbed(&self, chain: &[&Scope]) -> Names {
        let mut names = Names::new();
        for glob in chain.last().into_iter().flat_map(|scope| &scope.globs) {
            if let Some(module) = self.module(chain, glob) {
                let exported = module.entries.iter().filter(|entry| entry.public);
                names.extend(exported.filter_map(named).map(|(name, binding)| match binding {
                    Binding::Import(path) if !matches!(&*path[0], "std" | "cml") => {
                        (name, Binding::Defined)
                    }
                    binding => (name, binding),
                }));
                continue;
            }
            let import = |name: &str| Binding::Import([&glob[..], &[name.into()]].concat());
            names.extend(globs::names_in(glob).iter().map(|&name| (name.into(), import(name))));
        }
        names
    }

    /// The inline module that a short path names, if one of the enclosing scopes holds it.
    fn module(&self, chain: &[&Scope], path: &[String]) -> Option<&Scope> {
        let (name, prefix) = path.split_last()?;
        prefix.iter().all(|part| matches!(&**part, "self" | "super" | "crate")).then_some(())?;
        let holder = chain.iter().rfind(|scope| {
            scope.entries.iter().any(|entry| entry.kind == EntryKind::Module && entry.name == *name)
        })?;
        self.scopes.iter().skip(1).find(|scope| {
            scope.kind == ScopeKind::Module
                && scope.name == *name
                && std::ptr::eq(&self.scopes[scope.parent], *holder)
        })
    }

    fn offset(&self, LineColumn { line, column }: LineColumn) -> Option<usize> {
        let start = *self.line_starts.get(line.checked_sub(1)?)?;
        let end = self.line_starts.get(line).copied().unwrap_or(self.text.len());
        self.text[start..end].char_indices().nth(column).map(|(at, _)| start + at)
    }

    /// False when the text is not what is being compiled: an unsaved buffer, or a doctest.
    fn is_call_site(&self, offset: usize) -> bool {
        let line = self.text[..offset].rsplit('\n').next().unwrap_or_default().trim_start();
        let mut lexer = Lexer::new(&self.text, offset);
        let mut last = None;
        !line.starts_with("//")
            && loop {
                match lexer.next() {
                    Word(word) => last = Some(word),
                    Punct(b':' | b'$') => {}
                    Punct(b'#') => break last.is_none(),
                    Punct(b'!') => break last.is_some(),
                    // The attribute of a `cfg_attr`.
                    _ => break last == Some("block"),
                }
            }
    }

    /// From the file inwards. A module counts from its first attribute.
    fn enclosing(&self, offset: usize) -> Vec<&Scope> {
        let opened = self.scopes.partition_point(|scope| scope.header.end <= offset);
        let mut index = match self.scopes.get(opened) {
            Some(next) if next.kind == ScopeKind::Module && next.header.contains(&offset) => opened,
            _ => opened - 1,
        };
        let mut chain = Vec::new();
        while index != 0 {
            let scope = &self.scopes[index];
            chain.extend((offset < scope.end).then_some(scope));
            index = scope.parent;
        }
        chain.push(&self.scopes[0]);
        chain.reverse();
        chain
    }
}

fn hides_outer_names(scope: &Scope) -> bool {
    match scope.kind {
        ScopeKind::Module => !scope.globs.iter().any(|glob| *glob == ["super"]),
        kind => kind == ScopeKind::MacroRules,
    }
}

fn named(entry: &Entry) -> Option<(String, Binding)> {
    let name = entry.name.as_str();
    // Modules and macros live in other namespaces than the language's functions.
    let hides = match entry.kind {
        EntryKind::Item => true,
        EntryKind::Module => language::function(name).is_none(),
        EntryKind::Macro => name == "select" || language::function(name).is_none(),
    };
    hides.then(|| (entry.name.clone(), entry.binding.clone()))
}

fn agreed(mut first: Names, second: Names) -> Names {
    let in_one = first.keys().filter(|name| !second.contains_key(*name));
    let in_one: Vec<String> =
        in_one.chain(second.keys().filter(|name| !first.contains_key(*name))).cloned().collect();
    first
        .iter_mut()
        .filter(|(name, binding)| second.get(*name) != Some(binding))
        .for_each(|(_, binding)| *binding = Binding::Defined);
    for name in in_one {
        if language::has(&name) {
            first.remove(&name)
        } else {
            first.insert(name, Binding::Defined)
        };
    }
    first
}

/// The names that a scope lays over `names`, which are those of the scopes around it.
fn enter(
    names: &mut Names,
    scope: &Scope,
    mut globbed: Names,
    counts: impl Fn(&Entry) -> bool,
) -> Names {
    // A glob could hide any outer name. Only what is known of std is worth giving up for that.
    let is_harmless = |glob: &Vec<String>| {
        is_standard(glob) || *glob == ["super"] || glob.first().is_some_and(|root| root == "cml")
    };
    if !scope.globs.iter().all(is_harmless) {
        for binding in names.values_mut() {
            if matches!(binding, Binding::Import(path) if is_standard(path)) {
                *binding = Binding::Defined;
            }
        }
    }
    let mut own = Names::new();
    for entry in &scope.entries {
        if entry.kind == EntryKind::Macro || !counts(entry) {
            continue;
        }
        let Some((name, binding)) = named(entry) else { continue };
        let outer = names.get(&name).filter(|_| entry.conditional);
        let ambiguous = own.get(&name).or(outer).is_some_and(|other| *other != binding);
        own.insert(name, if ambiguous { Binding::Defined } else { binding });
    }
    globbed.append(&mut own);
    let own = globbed;
    let followed: Vec<_> = own
        .iter()
        .map(|(name, binding)| follow(name, binding, |root| own.get(root).or(names.get(root))))
        .collect();
    own.into_keys().zip(followed).collect()
}

/// Spells out an import that starts at another one, as in `use std::sync; use sync::Arc;`.
fn follow<'a>(
    name: &str,
    binding: &Binding,
    lookup: impl Fn(&str) -> Option<&'a Binding>,
) -> Binding {
    const MAX_STEPS: usize = 8;
    let Binding::Import(path) = binding else { return Binding::Defined };
    let mut path = path.clone();
    for _ in 0..MAX_STEPS {
        match lookup(&path[0]) {
            Some(Binding::Defined) if path[0] != name => return Binding::Defined,
            // A root that is imported from itself, like `cml::cml`, is still the crate.
            Some(Binding::Import(root)) if root[0] != path[0] => {
                path.splice(..1, root.iter().cloned());
            }
            _ => return Binding::Import(path),
        }
    }
    Binding::Defined
}

fn is_standard(path: &[String]) -> bool {
    path.first().is_some_and(|root| STANDARD_CRATES.contains(&root.as_str()))
}
