//! Declares structs, enums and unions, and finds who can see their fields.

use super::{Collector, is_visible};
use crate::anf::*;
use crate::lower::attributes::{conditional, derives, may_add_code};
use crate::lower::names::{Def, Namespace, ScopeId};
use crate::lower::{field, name_of};
use syn::{Attribute, Visibility};

impl<'ast> Collector<'ast, '_> {
    pub(super) fn declare_struct(&mut self, item: &'ast syn::ItemStruct) {
        let (id, scope) = self.type_def(&item.ident, &item.vis, &item.attrs, &item.generics);
        if !matches!(item.fields, syn::Fields::Named(_)) {
            self.define(Namespace::Value, &item.ident, &item.attrs, Def::Type(id));
        }
        self.add_fields(id, scope, None, &item.fields);
    }

    pub(super) fn declare_union(&mut self, item: &'ast syn::ItemUnion) {
        let (id, scope) = self.type_def(&item.ident, &item.vis, &item.attrs, &item.generics);
        self.program.types[id].open = true;
        self.add_fields(id, scope, None, &item.fields.named);
    }

    pub(super) fn declare_enum(&mut self, item: &'ast syn::ItemEnum) {
        let (id, scope) = self.type_def(&item.ident, &item.vis, &item.attrs, &item.generics);
        for (index, variant) in (0..).zip(&item.variants) {
            let name = variant.ident.to_string();
            self.program.types[id].variants.push(name.as_str().into());
            let index = *self.items.names.variants.entry((id, name)).or_insert(index);
            if variant.attrs.iter().any(|attr| attr.path().is_ident("default"))
                && !conditional(&variant.attrs)
            {
                self.program.types[id].default_variant = Some(index);
            }
            self.add_fields(id, scope, Some(index), &variant.fields);
        }
    }

    fn type_def(
        &mut self,
        name: &syn::Ident,
        vis: &Visibility,
        attrs: &[Attribute],
        generics: &syn::Generics,
    ) -> (TypeId, ScopeId) {
        let id = self.program.types.push(TypeDef {
            name: name.to_string().into(),
            variants: Vec::new(),
            fields: Vec::new(),
            public: is_visible(vis) && self.program.main.is_none(),
            open: conditional(attrs) || may_add_code(attrs),
            derives_clone: derives(attrs).iter().any(|name| name == "Clone"),
            derives_default: derives(attrs).iter().any(|name| name == "Default"),
            default_variant: None,
            implicit: false,
            inherits: false,
            loc: self.program.spans.push(name.span()),
        });
        self.define(Namespace::Type, name, attrs, Def::Type(id));
        (id, self.generic_scope(generics, Some(Def::Type(id))))
    }

    fn add_fields(
        &mut self,
        id: TypeId,
        scope: ScopeId,
        variant: Option<u32>,
        fields: impl IntoIterator<Item = &'ast syn::Field>,
    ) {
        for (index, syntax) in fields.into_iter().enumerate() {
            let name = syntax.ident.as_ref().map_or_else(|| index.to_string(), name_of).into();
            // A `#[cfg]` renumbers the fields after it.
            self.program.types[id].open |= syntax.ident.is_none() && conditional(&syntax.attrs);
            self.fields.push((id, scope, field(variant, name), syntax));
        }
    }

    pub(super) fn read_fields(&mut self) {
        for (id, scope, field, syntax) in std::mem::take(&mut self.fields) {
            let public = matches!(field, Field::Variant(..)) || is_visible(&syntax.vis);
            let ty = self.items.names.ty(scope, &syntax.ty);
            self.program.types[id].fields.push(FieldDef { field, ty, public });
        }
    }
}
