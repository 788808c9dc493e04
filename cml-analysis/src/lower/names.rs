//! Resolves paths among the block's items, the imports around it, and the language's own names.

use crate::anf::{FnId, TypeId};
use crate::arena::{Arena, ids};
use crate::language;
use crate::surroundings::{Binding, Surroundings, globs};
use crate::topology::Topology;
use rustc_hash::FxHashMap;
use std::cell::Cell;

ids! { pub(super) ScopeId; }

/// Imports can form cycles; a lookup that takes more steps than this finds nothing known.
const LOOKUP_STEPS: u32 = 256;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Namespace {
    Value,
    Type,
}

#[derive(Clone)]
pub(super) enum Def<'ast> {
    Function(FnId),
    Const(FnId),
    Static(FnId),
    Type(TypeId),
    Variant(TypeId, u32),
    Alias(&'ast syn::Type, ScopeId),
    Module(ScopeId),
    /// An item of one of the block's types, traits or type parameters.
    Associated(Option<TypeId>, String),
    /// A path into another crate, or into the code around the block. This library is `cml`.
    External(Vec<String>),
    /// A trait of the block's, and whether code outside can call its methods.
    Trait {
        public: bool,
    },
    /// A type parameter, or a name whose meaning rests on `#[cfg]`.
    Opaque,
}

#[derive(Default)]
pub(super) struct Scope<'ast> {
    /// The scope whose names this one sees. A module sees none.
    pub parent: Option<ScopeId>,
    /// For a module, the scope that holds it.
    pub holder: Option<ScopeId>,
    pub is_module: bool,
    pub has_type_parameters: bool,
    /// It sees the names around the block.
    pub sees_outside: bool,
    pub defs: FxHashMap<(Namespace, String), Def<'ast>>,
    pub imports: FxHashMap<String, Vec<String>>,
    pub globs: Vec<Vec<String>>,
}

pub(super) struct Names<'ast> {
    pub scopes: Arena<ScopeId, Scope<'ast>>,
    pub variants: FxHashMap<(TypeId, String), u32>,
    around: &'ast Surroundings,
    steps: Cell<u32>,
}

impl<'ast> Names<'ast> {
    pub fn new(around: &'ast Surroundings) -> Self {
        Self {
            scopes: Arena::default(),
            variants: FxHashMap::default(),
            around,
            steps: Cell::new(0),
        }
    }

    pub fn resolve(&self, scope: ScopeId, path: &syn::Path, namespace: Namespace) -> Def<'ast> {
        let segments: Vec<String> =
            path.segments.iter().map(|segment| segment.ident.to_string()).collect();
        if path.leading_colon.is_some() {
            return self.external(segments);
        }
        self.resolve_names(scope, &segments, namespace)
    }

    pub fn resolve_names(
        &self,
        scope: ScopeId,
        path: &[String],
        namespace: Namespace,
    ) -> Def<'ast> {
        self.steps.set(LOOKUP_STEPS);
        self.path(scope, path, namespace)
    }

    fn path(&self, scope: ScopeId, path: &[String], namespace: Namespace) -> Def<'ast> {
        let Some((name, prefix)) = path.split_last() else { return Def::Opaque };
        if prefix.is_empty() {
            return self.first_segment(scope, name, namespace);
        }
        let owner = self.path(scope, prefix, Namespace::Type);
        self.member(&owner, name, namespace).unwrap_or_else(|| match owner {
            Def::Type(id) => Def::Associated(Some(id), name.clone()),
            Def::Module(_) => Def::External(vec!["super".into(), name.clone()]),
            Def::External(mut path) => {
                path.push(name.clone());
                Def::External(path)
            }
            _ => Def::Associated(None, name.clone()),
        })
    }

    fn first_segment(&self, scope: ScopeId, name: &str, namespace: Namespace) -> Def<'ast> {
        match name {
            "self" => return self.module_of(scope),
            "super" => return self.parent_module(&self.module_of(scope)),
            _ => {}
        }
        if let Some(def) = self.lexical(scope, name, namespace) {
            return def;
        }
        let is_ours = match namespace {
            Namespace::Value => language::function(name).is_some(),
            Namespace::Type => {
                language::TYPES.contains(&name)
                    || Topology::ALL.iter().any(|known| known.type_name() == name)
            }
        };
        if is_ours {
            Def::External(vec!["cml".into(), name.into()])
        } else {
            self.external(vec![name.into()])
        }
    }

    fn lexical(&self, scope: ScopeId, name: &str, namespace: Namespace) -> Option<Def<'ast>> {
        std::iter::successors(Some(scope), |&scope| self.scopes[scope].parent)
            .find_map(|scope| self.within(scope, name, namespace))
    }

    /// Whether the user has given the name a meaning here, even by importing our own type.
    pub fn binds_type(&self, scope: ScopeId, name: &str) -> bool {
        self.steps.set(LOOKUP_STEPS);
        self.lexical(scope, name, Namespace::Type).is_some()
    }

    pub fn is_generic(&self, scope: ScopeId) -> bool {
        std::iter::successors(Some(scope), |&scope| self.scopes[scope].parent)
            .any(|scope| self.scopes[scope].has_type_parameters)
    }

    fn within(&self, id: ScopeId, name: &str, namespace: Namespace) -> Option<Def<'ast>> {
        let scope = &self.scopes[id];
        if let Some(def) = scope.defs.get(&(namespace, name.to_owned())) {
            return Some(def.clone());
        }
        // `use name;` imports the crate of that name, not itself.
        if let Some(path) =
            scope.imports.get(name).filter(|path| path[0] != name && binds(path, namespace))
        {
            return Some(if self.step() { self.path(id, path, namespace) } else { Def::Opaque });
        }
        for glob in &scope.globs {
            // A glob does not supply the first name of its own path, nor of another glob's.
            if scope.globs.iter().any(|glob| glob.first().is_some_and(|first| first == name))
                || !self.step()
            {
                break;
            }
            let found = match self.path(id, glob, Namespace::Type) {
                Def::External(module) if globs::names_in(&module).contains(&name) => {
                    let path = [module, vec![name.into()]].concat();
                    binds(&path, namespace).then_some(Def::External(path))
                }
                owner => self.member(&owner, name, namespace),
            };
            if found.is_some() {
                return found;
            }
        }
        self.around.names.get(name).filter(|_| scope.sees_outside).and_then(|binding| match binding
        {
            Binding::Import(path) => binds(path, namespace).then(|| self.external(path.clone())),
            Binding::Defined => Some(Def::External(vec!["self".into(), name.into()])),
        })
    }

    fn member(&self, owner: &Def<'ast>, name: &str, namespace: Namespace) -> Option<Def<'ast>> {
        match owner {
            Def::Module(_) if name == "super" => Some(self.parent_module(owner)),
            Def::Module(module) => self.within(*module, name, namespace),
            Def::Type(id) => {
                self.variants.get(&(*id, name.to_owned())).map(|index| Def::Variant(*id, *index))
            }
            Def::Alias(..) => match self.unalias(owner.clone()) {
                Def::Type(id) => self
                    .member(&Def::Type(id), name, namespace)
                    .or(Some(Def::Associated(Some(id), name.into()))),
                Def::External(path) => Some(Def::External([path, vec![name.into()]].concat())),
                _ => None,
            },
            _ => None,
        }
    }

    /// What a type alias, or `Self`, stands for.
    pub fn unalias(&self, mut def: Def<'ast>) -> Def<'ast> {
        while let Def::Alias(target, scope) = def {
            let syn::Type::Path(target) = target else { return Def::Opaque };
            if target.qself.is_some() || !self.step() {
                return Def::Opaque;
            }
            let path: Vec<String> =
                target.path.segments.iter().map(|segment| segment.ident.to_string()).collect();
            def = self.path(scope, &path, Namespace::Type);
        }
        def
    }

    fn module_of(&self, scope: ScopeId) -> Def<'ast> {
        let mut enclosing = std::iter::successors(Some(scope), |&scope| self.scopes[scope].parent);
        enclosing.find(|&scope| self.scopes[scope].is_module).map_or_else(outer_module, Def::Module)
    }

    fn parent_module(&self, module: &Def<'ast>) -> Def<'ast> {
        match module {
            Def::Module(module) => self.scopes[*module]
                .holder
                .map_or_else(outer_module, |holder| self.module_of(holder)),
            _ => outer_module(),
        }
    }

    fn external(&self, mut path: Vec<String>) -> Def<'ast> {
        if let Some(root) = path.first_mut() {
            if self.around.renamed.as_ref() == Some(root) {
                *root = "cml".into();
            } else if root == "core" || root == "alloc" {
                *root = "std".into();
            }
        }
        Def::External(path)
    }

    fn step(&self) -> bool {
        self.steps.replace(self.steps.get().saturating_sub(1)) > 0
    }
}

fn outer_module<'ast>() -> Def<'ast> {
    Def::External(vec!["super".into()])
}

/// Some well-known modules and macros share a name with one of our functions, and do not hide it.
fn binds(import: &[String], namespace: Namespace) -> bool {
    let import: Vec<&str> = import.iter().map(String::as_str).collect();
    namespace == Namespace::Type
        || !matches!(
            import[..],
            [
                "std" | "core" | "tokio" | "futures" | "crossbeam",
                "sync" | "select" | "join" | "poll" | "lock" | "channel"
            ]
        )
}
