//! A library block is a module, so inside a function it cannot see that function's items and
//! imports. The compiler would only say that the name is not found, a few lines below its definition.

use super::{Form, each_import};
use crate::surroundings::{Binding, Surroundings};
use crate::{Diagnostic, language};
use std::collections::BTreeSet;
use syn::visit::{self, Visit};
use syn::{Ident, Item};

/// Forgets the names that the block cannot see, and gives an error for each that it needs.
pub(super) fn hide_function_names(form: &Form, around: &mut Surroundings) -> Vec<Diagnostic> {
    let (Form::Library { .. }, false) = (form, around.in_function.is_empty()) else {
        return Vec::new();
    };
    let mut finder = Finder::default();
    form.visit(&mut finder);
    let mut errors = Vec::new();
    for name in std::mem::take(&mut around.in_function) {
        // The language's own names need no import.
        let (verb, subject) = match &around.names[&name] {
            Binding::Import(path)
                if path[0] == around.facade()
                    && path[1..] == [name.as_str()]
                    && language::has(&name) =>
            {
                around.names.remove(&name);
                continue;
            }
            Binding::Import(_) => ("imported", "the `use`".to_owned()),
            Binding::Defined => ("declared", format!("`{name}`")),
        };
        let is_own = finder.is_open || finder.bound.contains(&name);
        if let Some(used) = finder.used.iter().find(|used| !is_own && **used == &name) {
            let message =
                format!("`{name}` is {verb} in the function, where this block cannot see it");
            errors.push(
                Diagnostic::error(used.span(), message)
                    .note("a block of items alone is a module, and sees only what the module around it has")
                    .help(format!("move {subject} into the block, or out of the function")),
            );
        }
    }
    errors
}

#[derive(Default)]
struct Finder<'ast> {
    /// The first name of each path, outside the block's own modules.
    used: Vec<&'ast Ident>,
    /// Every name that the block gives a meaning, wherever that is.
    bound: BTreeSet<String>,
    /// A glob or a macro may give any name a meaning.
    is_open: bool,
}

impl<'ast> Visit<'ast> for Finder<'ast> {
    fn visit_path(&mut self, path: &'ast syn::Path) {
        let first = path.segments.first().filter(|_| path.leading_colon.is_none());
        self.used.extend(first.map(|segment| &segment.ident));
        visit::visit_path(self, path);
    }

    fn visit_attribute(&mut self, _: &'ast syn::Attribute) {}

    fn visit_pat_ident(&mut self, pat: &'ast syn::PatIdent) {
        self.bound.insert(pat.ident.to_string());
        visit::visit_pat_ident(self, pat);
    }

    fn visit_generics(&mut self, generics: &'ast syn::Generics) {
        self.bound.extend(generics.type_params().map(|param| param.ident.to_string()));
        self.bound.extend(generics.const_params().map(|param| param.ident.to_string()));
        visit::visit_generics(self, generics);
    }

    fn visit_item(&mut self, item: &'ast Item) {
        macro_rules! name {
            ($($kind:ident)*) => {
                match item {
                    $(Item::$kind(item) => Some(&item.ident),)*
                    Item::Fn(item) => Some(&item.sig.ident),
                    Item::Macro(item) => item.ident.as_ref(),
                    _ => None,
                }
            };
        }
        self.bound
            .extend(name!(Const Enum Mod Static Struct Trait Type Union).map(Ident::to_string));
        match item {
            Item::Mod(_) => {}
            Item::Use(item) => each_import(&item.tree, &mut Vec::new(), &mut |name, path| {
                self.is_open |= name == "*" && path != ["super"];
                self.bound.insert(name);
            }),
            Item::Macro(syn::ItemMacro { ident: None, .. }) | Item::ForeignMod(_) => {
                self.is_open = true
            }
            _ => visit::visit_item(self, item),
        }
    }
}
