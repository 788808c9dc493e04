//! Declares the names that `use` binds. One that `#[cfg]` may give another meaning is not resolved.

use super::Collector;
use crate::anf::{FnKind, Reach};
use crate::lower::attributes::conditional;
use crate::lower::names::{Def, Namespace};
use crate::syntax::each_import;

impl Collector<'_, '_> {
    pub(super) fn declare_imports(&mut self, item: &syn::ItemUse) {
        let optional = conditional(&item.attrs);
        let mut imports = Vec::new();
        each_import(&item.tree, &mut Vec::new(), &mut |name, path| imports.push((name, path)));
        for (name, path) in imports.into_iter().filter(|(_, path)| !path.is_empty()) {
            let scope = &mut self.items.names.scopes[self.scope];
            if name == "*" {
                scope.globs.push(path);
            } else if optional || (name != "_" && scope.imports.contains_key(&name)) {
                self.uncertain.extend(
                    [name.clone()]
                        .into_iter()
                        .chain(path)
                        .chain(scope.imports.remove(&name).into_iter().flatten()),
                );
                scope.defs.extend(
                    [Namespace::Type, Namespace::Value]
                        .map(|namespace| ((namespace, name.clone()), Def::Opaque)),
                );
            } else {
                scope.imports.insert(name, path);
            }
        }
    }

    /// A use of an uncertain name is not resolved, so it reaches these items as outside code would.
    pub(super) fn open_uncertain(&mut self) {
        for function in
            self.uncertain.iter().filter_map(|name| self.items.functions_named.get(name)).flatten()
        {
            let function = &mut self.program.functions[*function];
            if function.reach == Reach::Private
                && !matches!(function.kind, FnKind::Associated { .. })
            {
                function.reach = Reach::Public;
            }
        }
        for id in self.program.types.ids() {
            let def = &mut self.program.types[id];
            def.open |= self.uncertain.contains(&*def.name)
                || def.variants.iter().any(|variant| self.uncertain.contains(&**variant));
        }
    }
}
