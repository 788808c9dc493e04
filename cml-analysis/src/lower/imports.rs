//! Finds which of the language's types each module of a block must be given.

use super::builder::Lowerer;
use super::names::ScopeId;
use crate::language;
use crate::rewrites::Address;
use crate::syntax::{Form, Parsed};

impl Lowerer<'_> {
    pub fn note_imports(&mut self, parsed: &Parsed) {
        let needed = |scope: ScopeId| {
            let types = language::TYPES
                .into_iter()
                .filter(|name| !self.items.names.binds_type(scope, name));
            types.chain(["boxed"]).filter(|name| parsed.words.contains(*name)).collect::<Vec<_>>()
        };
        let body = match &parsed.form {
            Form::Statements { block, .. } => self.items.block_scopes.get(&Address::of(&**block)),
            Form::Function(function) => self.items.block_scopes.get(&Address::of(&*function.block)),
            Form::Library { .. } | Form::Module(_) => None,
        };
        self.rewrites.root_types = needed(body.copied().unwrap_or(self.items.root));
        self.rewrites.signature_types =
            needed(self.items.root).into_iter().filter(|name| *name != "boxed").collect();
        self.rewrites.module_types =
            self.items.modules.iter().map(|&(module, scope)| (module, needed(scope))).collect();
    }
}
