//! Finds which of the language's type names a block uses for types of the user's own.
//!
//! A glob import around the block cannot be seen into. But `Event::Click` or `Mutex::new` cannot
//! be ours, so such a use shows that the user has a type of that name.

use super::Form;
use crate::language::TYPES;
use syn::visit::{self, Visit};

pub(super) fn users_own(form: &Form) -> Vec<&'static str> {
    let mut finder = Finder(Vec::new());
    form.visit(&mut finder);
    finder.0
}

struct Finder(Vec<&'static str>);

impl Visit<'_> for Finder {
    fn visit_path(&mut self, path: &syn::Path) {
        if let (Some(owner), Some(item), None) =
            (path.segments.first(), path.segments.get(1), path.leading_colon)
        {
            let item = item.ident.to_string();
            if item == "new" || item.starts_with(char::is_uppercase) && item != "Output" {
                self.0.extend(
                    TYPES.iter().filter(|name| owner.ident == name && **name != "Topology"),
                );
            }
        }
        visit::visit_path(self, path);
    }

    /// Our `Event` is a trait.
    fn visit_type_path(&mut self, ty: &syn::TypePath) {
        self.0.extend(ty.path.is_ident("Event").then_some("Event"));
        visit::visit_type_path(self, ty);
    }
}
