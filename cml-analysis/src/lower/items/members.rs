//! Declares the functions of `impl`s and traits, and finds who can call each.

use super::{Code, Collector, is_visible};
use crate::anf::*;
use crate::lower::attributes::{conditional, may_add_code};
use crate::lower::names::{Def, Namespace, ScopeId};

/// A function in an `impl`.
pub(super) struct Member<'ast> {
    function: FnId,
    scope: ScopeId,
    within: &'ast syn::ItemImpl,
    visible: bool,
}

impl<'ast> Collector<'ast, '_> {
    pub(super) fn declare_impl(&mut self, item: &'ast syn::ItemImpl) {
        let generics = self.generic_scope(&item.generics, None);
        let mut scope = generics;
        self.inside(generics, false, |this| {
            scope = this.generic_scope(
                &syn::Generics::default(),
                Some(Def::Alias(&item.self_ty, generics)),
            );
        });
        self.impls.push((scope, item));
        self.inside(scope, false, |this| {
            for member in &item.items {
                let (name, vis, attrs, code) = match member {
                    syn::ImplItem::Fn(f) => {
                        (&f.sig.ident, &f.vis, &f.attrs, Code::Function(&f.sig, &f.block))
                    }
                    syn::ImplItem::Const(c) => {
                        (&c.ident, &c.vis, &c.attrs, Code::Initialiser(&c.ty, &c.expr))
                    }
                    syn::ImplItem::Type(_) => continue,
                    unknown => {
                        this.open(unknown);
                        continue;
                    }
                };
                let public = may_add_code(attrs)
                    || may_add_code(&item.attrs)
                    || matches!(code, Code::Initialiser(..));
                let function = this.function(
                    name,
                    associated(Owner::Other, code, item.trait_.is_some()),
                    public,
                    code,
                );
                this.members.push(Member {
                    function,
                    scope,
                    within: item,
                    visible: is_visible(vis),
                });
            }
        });
    }

    pub(super) fn declare_trait(&mut self, item: &'ast syn::ItemTrait) {
        let public = is_visible(&item.vis) && self.program.main.is_none();
        self.define(Namespace::Type, &item.ident, &item.attrs, Def::Trait { public });
        let scope = self.generic_scope(&item.generics, Some(Def::Opaque));
        self.inside(scope, false, |this| {
            for member in &item.items {
                let (name, code) = match member {
                    syn::TraitItem::Fn(syn::TraitItemFn { sig, default: Some(block), .. }) => {
                        (&sig.ident, Code::Function(sig, block))
                    }
                    syn::TraitItem::Const(syn::TraitItemConst {
                        ident,
                        ty,
                        default: Some((_, value)),
                        ..
                    }) => (ident, Code::Initialiser(ty, value)),
                    syn::TraitItem::Fn(_) | syn::TraitItem::Const(_) | syn::TraitItem::Type(_) => {
                        continue;
                    }
                    unknown => {
                        this.open(unknown);
                        continue;
                    }
                };
                let public =
                    public || may_add_code(&item.attrs) || matches!(code, Code::Initialiser(..));
                this.function(name, associated(Owner::Trait, code, true), public, code);
                this.items.trait_functions.insert(name.to_string());
            }
        });
    }

    /// Finds the type and the trait of a function in an `impl`, and so who can call it.
    pub(super) fn place_member(&mut self, member: &Member<'ast>) {
        let names = &self.items.names;
        let self_type = match names.ty(member.scope, &member.within.self_ty).pointee() {
            Ty::Named(id) => Some(*id),
            _ => None,
        };
        let type_is_public = self_type.is_none_or(|id| self.program.types[id].public);
        let reach = match member
            .within
            .trait_
            .as_ref()
            .map(|(path, _)| names.resolve(member.scope, path, Namespace::Type))
        {
            None if member.visible && type_is_public => Reach::Public,
            Some(Def::Trait { public: true }) => Reach::Public,
            None | Some(Def::Trait { .. }) => Reach::Private,
            Some(_) => Reach::Implicit,
        };
        let function = &mut self.program.functions[member.function];
        if function.reach == Reach::Private || reach == Reach::Implicit {
            function.reach = reach;
        }
        if let (Some(id), FnKind::Associated { owner, .. }) = (self_type, &mut function.kind) {
            *owner = Owner::Type(id);
            self.program.types[id].implicit |= reach == Reach::Implicit;
        }
        let name = function.name.to_string();
        match self_type {
            Some(id) if member.within.trait_.is_none() => {
                self.items.inherent.entry((id, name)).or_default().push(member.function)
            }
            // Outside code that implements the call reaches these as it reaches any public function.
            _ if reach == Reach::Implicit => {}
            _ => drop(self.items.trait_functions.insert(name)),
        }
    }

    pub(super) fn note_inheritance(&mut self, scope: ScopeId, item: &syn::ItemImpl) {
        /// The traits of std's that provide no method which is worth hiding.
        const PLAIN: [&str; 18] = [
            "Drop",
            "Debug",
            "Display",
            "Clone",
            "Copy",
            "Default",
            "PartialEq",
            "Eq",
            "PartialOrd",
            "Ord",
            "Hash",
            "From",
            "Deref",
            "DerefMut",
            "AsRef",
            "IntoIterator",
            "Send",
            "Sync",
        ];
        let names = &self.items.names;
        let is_rich = |(path, _): &(syn::Path, _)| match names.resolve(scope, path, Namespace::Type)
        {
            Def::Trait { .. } => false,
            Def::External(path) => !path.last().is_some_and(|name| PLAIN.contains(&name.as_str())),
            _ => true,
        };
        let has_optional = conditional(&item.attrs)
            || item.items.iter().any(
                |member| matches!(member, syn::ImplItem::Fn(method) if conditional(&method.attrs)),
            );
        if let Ty::Named(id) = names.ty(scope, &item.self_ty).pointee() {
            let def = &mut self.program.types[*id];
            def.inherits |=
                item.trait_.as_ref().is_some_and(is_rich) || (has_optional && def.implicit);
        }
    }
}

fn associated(owner: Owner, code: Code<'_>, in_trait: bool) -> FnKind {
    let takes_self = matches!(code, Code::Function(signature, _) if signature.receiver().is_some());
    FnKind::Associated { owner, takes_self, in_trait }
}

/// Whether the function is an operator or a method that runs where the analysis sees only std's:
/// an outside trait on an outside type, or a comparison with something that is not the block's.
pub(super) fn changes_known_operations(function: &Function, params: &[Ty]) -> bool {
    let compares =
        matches!(&*function.name, "eq" | "ne" | "partial_cmp" | "lt" | "le" | "gt" | "ge");
    let is_foreign = |ty: &Ty| !matches!(ty.pointee(), Ty::Named(_) | Ty::Data);
    function.reach == Reach::Implicit
        && (function.extends_outside_types() || (compares && params.iter().any(is_foreign)))
}
