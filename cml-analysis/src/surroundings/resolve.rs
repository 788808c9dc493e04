//! The names in scope at one place of an [`Outline`].
//!
//! An import is reported only where the name can mean nothing else.

use super::Binding;
use super::lexer::Lexer;
use super::lexer::Token::{Punct, Word};
use super::outline::{Entry, EntryKind, Outline, Scope, ScopeKind};
use proc_macro2::LineColumn;
use std::collections::BTreeMap;

type Names = BTreeMap<String, Binding>;

/// The block's functions that are also likely names for a module or a macro, which live in other
/// namespaces and so do not hide them.
const OPERATIONS: &[&str] = &[
    "acquire", "always", "buffered", "channel", "choose", "guard", "join", "lock", "mailbox",
    "mutex", "never", "poll", "recv", "release", "select", "send", "spawn", "sync", "wrap",
];

const STANDARD_CRATES: &[&str] = &["std", "core", "alloc"];

impl Outline {
    /// The names bound around the block that starts here, without its own items.
    pub fn names_at(&self, start: LineColumn) -> BTreeMap<String, Binding> {
        let mut names = Names::new();
        let Some(offset) = self.offset(start).filter(|&offset| self.is_call_site(offset)) else {
            return names;
        };
        let chain = self.enclosing(offset);
        let visible = chain.iter().rposition(|scope| hides_outer_names(scope)).unwrap_or(0);
        let mut macros = Names::new();
        for (depth, scope) in chain.iter().enumerate() {
            // A macro is in scope from its definition on, even in inner modules.
            let is_earlier_macro =
                |entry: &&Entry| entry.kind == EntryKind::Macro && entry.header.end < offset;
            macros.extend(scope.entries.iter().filter(is_earlier_macro).filter_map(named));
            if scope.kind == ScopeKind::MacroRules {
                macros.clear();
            }
            if depth >= visible {
                // A module's attribute comes before its body, which then is the block.
                let around = offset >= scope.header.end;
                enter(&mut names, scope, |entry| around && !entry.header.contains(&offset));
            }
        }
        names.append(&mut macros);
        // `use cml::cml` imports a macro: as the root of a path, `cml` is still the crate.
        names.retain(|name, binding| {
            name != "cml" || !matches!(binding, Binding::Import(path) if *path == ["cml", "cml"])
        });
        names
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
    let hides = match entry.kind {
        EntryKind::Item => true,
        EntryKind::Module => !OPERATIONS.contains(&name),
        EntryKind::Macro => name == "select" || !OPERATIONS.contains(&name),
    };
    hides.then(|| (entry.name.clone(), entry.binding.clone()))
}

/// Lays a scope's names over those of the scopes around it.
fn enter(names: &mut Names, scope: &Scope, is_outside_block: impl Fn(&Entry) -> bool) {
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
        if entry.kind == EntryKind::Macro || !is_outside_block(entry) {
            continue;
        }
        let Some((name, binding)) = named(entry) else { continue };
        let outer = names.get(&name).filter(|_| entry.conditional);
        let ambiguous = own.get(&name).or(outer).is_some_and(|other| *other != binding);
        own.insert(name, if ambiguous { Binding::Defined } else { binding });
    }
    let followed: Vec<_> = own
        .iter()
        .map(|(name, binding)| follow(name, binding, |root| own.get(root).or(names.get(root))))
        .collect();
    names.extend(own.into_keys().zip(followed));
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
