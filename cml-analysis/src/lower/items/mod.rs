//! Declares every item of the block, however deeply nested, before any body is lowered.

mod members;
mod types;
mod uses;

use super::attributes::{conditional, may_add_code};
use super::names::{Def, Names, Namespace, Scope, ScopeId};
use crate::anf::*;
use crate::rewrites::Address;
use crate::syntax::Form;
use members::{Member, changes_known_operations};
use rustc_hash::{FxHashMap, FxHashSet};
use syn::spanned::Spanned;
use syn::visit::{self, Visit};
use syn::{Attribute, Item, Visibility};

pub(super) struct Items<'ast> {
    pub names: Names<'ast>,
    pub root: ScopeId,
    /// The scope of each block that holds items.
    pub block_scopes: FxHashMap<Address, ScopeId>,
    pub modules: Vec<(Address, ScopeId)>,
    pub bodies: Vec<Body<'ast>>,
    pub parameter_types: FxHashMap<FnId, Vec<Ty>>,
    /// The functions that initialise a constant.
    pub constants: FxHashSet<FnId>,
    pub functions_named: FxHashMap<String, Vec<FnId>>,
    pub inherent: FxHashMap<(TypeId, String), Vec<FnId>>,
    /// The names of the functions that a path to an outside type or trait could still reach.
    pub trait_functions: FxHashSet<String>,
}

#[derive(Clone, Copy)]
pub(super) struct Body<'ast> {
    pub function: FnId,
    pub scope: ScopeId,
    pub code: Code<'ast>,
}

#[derive(Clone, Copy)]
pub(super) enum Code<'ast> {
    Function(&'ast syn::Signature, &'ast syn::Block),
    Initialiser(&'ast syn::Type, &'ast syn::Expr),
}

pub(super) fn declare<'ast>(
    form: &'ast Form,
    mut names: Names<'ast>,
    program: &mut Program,
) -> Items<'ast> {
    let library = form.items().is_some();
    let root =
        names.scopes.push(Scope { is_module: library, sees_outside: true, ..Scope::default() });
    let items = Items {
        names,
        root,
        block_scopes: FxHashMap::default(),
        modules: Vec::new(),
        bodies: Vec::new(),
        parameter_types: FxHashMap::default(),
        constants: FxHashSet::default(),
        functions_named: FxHashMap::default(),
        inherent: FxHashMap::default(),
        trait_functions: FxHashSet::default(),
    };
    let reexports = form.items().is_some_and(reexports);
    let mut collector = Collector {
        items,
        program,
        scope: root,
        exported: library,
        reexports,
        fields: Vec::new(),
        members: Vec::new(),
        impls: Vec::new(),
        uncertain: FxHashSet::default(),
    };
    if let Form::Function(function) = form {
        collector.items.root = collector.generic_scope(&function.sig.generics, None);
        collector.scope = collector.items.root;
    }
    form.visit(&mut collector);
    collector.finish()
}

fn reexports(items: &[Item]) -> bool {
    items.iter().any(|item| match item {
        Item::Use(import) => is_visible(&import.vis),
        Item::Mod(module) => module.content.as_ref().is_some_and(|(_, items)| reexports(items)),
        _ => false,
    })
}

fn is_visible(visibility: &Visibility) -> bool {
    !matches!(visibility, Visibility::Inherited)
}

struct Collector<'ast, 'p> {
    items: Items<'ast>,
    program: &'p mut Program,
    scope: ScopeId,
    /// A `pub` item here can be named from outside the block.
    exported: bool,
    reexports: bool,
    /// Types can only be read once every name is declared.
    fields: Vec<(TypeId, ScopeId, Field, &'ast syn::Field)>,
    members: Vec<Member<'ast>>,
    impls: Vec<(ScopeId, &'ast syn::ItemImpl)>,
    /// The names that `#[cfg]` may give another meaning.
    uncertain: FxHashSet<String>,
}

impl<'ast> Collector<'ast, '_> {
    fn define(
        &mut self,
        namespace: Namespace,
        name: &syn::Ident,
        attrs: &[Attribute],
        def: Def<'ast>,
    ) {
        self.uncertain.extend(conditional(attrs).then(|| name.to_string()));
        let def = if conditional(attrs) { Def::Opaque } else { def };
        self.items.names.scopes[self.scope].defs.insert((namespace, name.to_string()), def);
    }

    fn generic_scope(&mut self, generics: &syn::Generics, self_type: Option<Def<'ast>>) -> ScopeId {
        let has_type_parameters =
            generics.type_params().next().is_some() || matches!(self_type, Some(Def::Opaque));
        let mut scope = Scope { parent: Some(self.scope), has_type_parameters, ..Scope::default() };
        scope.defs.extend(
            generics
                .type_params()
                .map(|param| ((Namespace::Type, param.ident.to_string()), Def::Opaque)),
        );
        for namespace in [Namespace::Type, Namespace::Value] {
            scope.defs.extend(self_type.clone().map(|def| ((namespace, "Self".to_owned()), def)));
        }
        self.items.names.scopes.push(scope)
    }

    fn inside(&mut self, scope: ScopeId, exported: bool, visit: impl FnOnce(&mut Self)) {
        let outer = (
            std::mem::replace(&mut self.scope, scope),
            std::mem::replace(&mut self.exported, exported),
        );
        visit(self);
        (self.scope, self.exported) = outer;
    }

    fn function(
        &mut self,
        name: &syn::Ident,
        kind: FnKind,
        public: bool,
        code: Code<'ast>,
    ) -> FnId {
        let loc = self.program.spans.push(name.span());
        let function = super::function::declare(self.program, &name.to_string(), kind, loc);
        if public {
            self.program.functions[function].reach = Reach::Public;
        }
        let scope = match code {
            Code::Function(signature, _) => self.generic_scope(&signature.generics, None),
            Code::Initialiser(..) => {
                self.items.constants.insert(function);
                self.scope
            }
        };
        self.items.functions_named.entry(name.to_string()).or_default().push(function);
        self.items.bodies.push(Body { function, scope, code });
        self.inside(scope, false, |this| match code {
            Code::Function(_, block) => this.visit_block(block),
            Code::Initialiser(_, value) => this.visit_expr(value),
        });
        function
    }

    /// An item under `#[cfg]` is not resolved, so its uses look like outside code's.
    fn is_public(&self, visibility: &Visibility, attrs: &[Attribute]) -> bool {
        (self.exported && is_visible(visibility)) || conditional(attrs) || may_add_code(attrs)
    }

    fn open(&mut self, unknown: &impl Spanned) {
        let loc = self.program.spans.push(unknown.span());
        self.program.open.get_or_insert(loc);
    }

    fn finish(mut self) -> Items<'ast> {
        self.read_fields();
        for member in std::mem::take(&mut self.members) {
            self.place_member(&member);
        }
        for (scope, item) in std::mem::take(&mut self.impls) {
            self.note_inheritance(scope, item);
        }
        self.open_uncertain();
        for Body { function, scope, code } in &self.items.bodies {
            let names = &self.items.names;
            let (params, returns) = match code {
                Code::Initialiser(ty, _) => (Vec::new(), names.ty(*scope, ty)),
                Code::Function(signature, _) => (
                    super::function::parameter_types(names, *scope, signature),
                    if signature.asyncness.is_some() {
                        Ty::Unknown
                    } else {
                        names.returns(*scope, &signature.output)
                    },
                ),
            };
            self.program.functions[*function].returns = returns;
            if changes_known_operations(&self.program.functions[*function], &params) {
                let loc = self.program.functions[*function].loc;
                self.program.open.get_or_insert(loc);
                self.program.overload.get_or_insert(loc);
            }
            self.items.parameter_types.insert(*function, params);
        }
        self.items
    }
}

impl<'ast> Visit<'ast> for Collector<'ast, '_> {
    fn visit_block(&mut self, block: &'ast syn::Block) {
        if !block.stmts.iter().any(|stmt| matches!(stmt, syn::Stmt::Item(_))) {
            return visit::visit_block(self, block);
        }
        let scope =
            self.items.names.scopes.push(Scope { parent: Some(self.scope), ..Scope::default() });
        self.items.block_scopes.insert(Address::of(block), scope);
        self.inside(scope, false, |this| visit::visit_block(this, block));
    }

    fn visit_item(&mut self, item: &'ast Item) {
        match item {
            Item::Fn(item) => {
                let name = &item.sig.ident;
                let public =
                    self.is_public(&item.vis, &item.attrs) || (self.exported && name == "main");
                let function = self.function(
                    name,
                    FnKind::Item,
                    public,
                    Code::Function(&item.sig, &item.block),
                );
                self.define(Namespace::Value, name, &item.attrs, Def::Function(function));
            }
            Item::Const(syn::ItemConst { ident, vis, attrs, ty, expr, .. }) => {
                let (public, code) = (self.is_public(vis, attrs), Code::Initialiser(ty, expr));
                let function = self.function(ident, FnKind::Constant, public, code);
                self.define(Namespace::Value, ident, attrs, Def::Const(function));
            }
            // Every thread can reach a static, so its value is treated as outside code's.
            Item::Static(syn::ItemStatic { ident, attrs, ty, expr, .. }) => {
                let function =
                    self.function(ident, FnKind::Constant, true, Code::Initialiser(ty, expr));
                self.define(Namespace::Value, ident, attrs, Def::Static(function));
            }
            Item::Struct(item) => self.declare_struct(item),
            Item::Union(item) => self.declare_union(item),
            Item::Enum(item) => self.declare_enum(item),
            Item::Type(item) => {
                let scope = self.generic_scope(&item.generics, None);
                self.define(Namespace::Type, &item.ident, &item.attrs, Def::Alias(&item.ty, scope));
            }
            Item::Use(item) => self.declare_imports(item),
            Item::Mod(
                module @ syn::ItemMod { ident, vis, attrs, content: Some((_, items)), .. },
            ) => {
                let scope = self.items.names.scopes.push(Scope {
                    holder: Some(self.scope),
                    is_module: true,
                    ..Scope::default()
                });
                self.define(Namespace::Type, ident, attrs, Def::Module(scope));
                self.items.modules.push((Address::of(module), scope));
                let exported = self.is_public(vis, attrs) || (self.exported && self.reexports);
                self.inside(scope, exported, |this| {
                    items.iter().for_each(|item| this.visit_item(item))
                });
            }
            Item::Impl(item) => self.declare_impl(item),
            Item::Trait(item) => self.declare_trait(item),
            Item::ForeignMod(item) => {
                for foreign in &item.items {
                    if let syn::ForeignItem::Fn(function) = foreign {
                        self.define(Namespace::Value, &function.sig.ident, &[], Def::Opaque);
                    }
                }
            }
            Item::Macro(syn::ItemMacro { ident: Some(_), .. })
            | Item::ExternCrate(_)
            | Item::TraitAlias(_) => {}
            unknown => self.open(unknown),
        }
    }
}
