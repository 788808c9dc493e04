//! What the block's own functions, methods and types tell us, summarised by name.
//!
//! Items that share a name share one summary, which covers them all.

use std::collections::{BTreeMap, BTreeSet};

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::visit::{self, Visit};
use syn::{FnArg, ReceiverKind, Signature, Stmt};

use super::effects::{Effects, Scan};
use super::vocabulary::{self, Receiver, listed};

/// Traits whose methods run with no call in sight.
const IMPLICIT_TRAITS: &str = "Add AddAssign Clone Debug Deref DerefMut Display Div Drop Extend \
    From FromIterator FromStr Hash Index IndexMut IntoIterator Mul MulAssign Neg Not Ord \
    PartialEq PartialOrd Sub SubAssign Sum Write";

#[derive(Default)]
pub(super) struct Items {
    effects: BTreeMap<String, Effects>,
    receivers: BTreeMap<String, Receiver>,
    functions: BTreeSet<String>,
    macros: BTreeSet<String>,
    /// The structs, with the names of their fields.
    structs: BTreeMap<String, BTreeSet<String>>,
    frozen: BTreeSet<String>,
}

impl Items {
    pub(super) fn of(body: &[Stmt]) -> Self {
        let mut collector = Collector::default();
        body.iter().for_each(|statement| collector.visit_stmt(statement));
        collector.finish()
    }

    pub(super) fn effects(&self, scan: &Scan) -> Effects {
        let named = scan.items.iter().filter_map(|name| self.effects.get(name));
        named.fold(scan.effects, |all, &effects| all | effects)
    }

    /// How a method takes its receiver, if the block and std agree on it.
    pub(super) fn receiver(&self, method: &str) -> Receiver {
        match (self.receivers.get(method), vocabulary::receiver(method)) {
            (None, known) | (Some(&known), Receiver::Unknown) => known,
            (Some(&own), known) if own == known => known,
            _ => Receiver::Unknown,
        }
    }

    pub(super) fn defines_method(&self, name: &str) -> bool {
        self.receivers.contains_key(name)
    }

    pub(super) fn defines_function(&self, name: &str) -> bool {
        self.functions.contains(name)
    }

    pub(super) fn defines_macro(&self, name: &str) -> bool {
        self.macros.contains(name)
    }

    pub(super) fn has_field(&self, structure: &str, field: &str) -> bool {
        self.structs.get(structure).is_some_and(|fields| fields.contains(field))
    }

    /// Whether the type of this name has no destructor, and nothing in it changes when shared.
    pub(super) fn is_frozen(&self, name: &str) -> bool {
        self.frozen.contains(name)
    }
}

#[derive(Clone, Copy)]
enum Role {
    Plain,
    /// A trait impl of the type `name`, which runs unseen.
    Implicit,
    /// A type that `self` may have.
    Receiver,
}

struct Definition {
    name: String,
    scan: Scan,
    /// Which of its effects `name` gets, and as what.
    role: Role,
}

#[derive(Default)]
struct Collector {
    items: Items,
    definitions: Vec<Definition>,
    /// For each type, the names in the types of its fields.
    parts: BTreeMap<String, BTreeSet<String>>,
    has_destructor: BTreeSet<String>,
}

impl Collector {
    fn define(&mut self, name: &impl ToString, tokens: TokenStream, role: Role) {
        let scan = Scan::of(tokens);
        self.definitions.push(Definition { name: name.to_string(), scan, role });
    }

    fn function(&mut self, signature: &Signature, body: impl ToTokens) {
        let output = &signature.output;
        self.define(&signature.ident, quote!(#output #body), Role::Plain);
        let Some(FnArg::Receiver(receiver)) = signature.inputs.first() else { return };
        let kind = match &receiver.kind {
            ReceiverKind::Reference(_, _, Some(_)) => Receiver::Exclusive,
            ReceiverKind::Reference(..) => Receiver::Shared,
            _ => Receiver::Unknown,
        };
        let known = self.items.receivers.entry(signature.ident.to_string()).or_insert(kind);
        if *known != kind {
            *known = Receiver::Unknown;
        }
    }

    fn data<'a>(&mut self, name: &syn::Ident, fields: impl Iterator<Item = &'a syn::Field>) {
        let types: Vec<_> = fields.map(|field| &field.ty).collect();
        let mut parts = TypeNames::default();
        types.iter().for_each(|ty| parts.visit_type(ty));
        self.parts.entry(name.to_string()).or_default().extend(parts.0);
        self.define(name, quote!(#(#types,)*), Role::Plain);
    }

    fn finish(mut self) -> Items {
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for definition in &self.definitions {
                let effects = self.items.effects(&definition.scan);
                let effects = match definition.role {
                    Role::Plain => effects,
                    Role::Implicit if effects.any(Effects::OPERATES | Effects::PRINTS) => {
                        Effects::HIDDEN
                    }
                    Role::Implicit => Effects::NONE,
                    Role::Receiver => effects & Effects::HIDDEN,
                };
                let known = self.items.effects.entry(definition.name.clone()).or_default();
                changed |= *known | effects != *known;
                *known |= effects;
            }
        }
        let mut frozen: BTreeSet<_> = self.parts.keys().cloned().collect();
        frozen.retain(|name| !self.has_destructor.contains(name));
        let tables = [vocabulary::SCALARS, vocabulary::OWNERS, vocabulary::PLAIN_TYPES];
        let is_plain = |frozen: &BTreeSet<String>, part: &String| {
            frozen.contains(part)
                || !self.parts.contains_key(part) && tables.iter().any(|table| listed(table, part))
        };
        while let Some(thawed) =
            frozen.iter().find(|name| !self.parts[*name].iter().all(|part| is_plain(&frozen, part)))
        {
            frozen.remove(&thawed.clone());
        }
        Items { frozen, ..self.items }
    }
}

impl<'ast> Visit<'ast> for Collector {
    fn visit_item_fn(&mut self, item: &'ast syn::ItemFn) {
        self.items.functions.insert(item.sig.ident.to_string());
        self.function(&item.sig, &item.block);
        visit::visit_item_fn(self, item);
    }

    fn visit_impl_item_fn(&mut self, item: &'ast syn::ImplItemFn) {
        self.function(&item.sig, &item.block);
        visit::visit_impl_item_fn(self, item);
    }

    fn visit_trait_item_fn(&mut self, item: &'ast syn::TraitItemFn) {
        self.function(&item.sig, &item.default);
        visit::visit_trait_item_fn(self, item);
    }

    fn visit_item_impl(&mut self, item: &'ast syn::ItemImpl) {
        let implemented = item.trait_.as_ref().and_then(|(path, _)| path.segments.last());
        if let Some(implemented) = implemented.map(|segment| segment.ident.to_string())
            && let Some(name) = super::shape::type_name(&item.self_ty)
        {
            let members = &item.items;
            if implemented == "Iterator" {
                self.define(&name, quote!(impl #(#members)*), Role::Plain);
            } else if listed(IMPLICIT_TRAITS, &implemented) {
                self.define(&name, quote!(#(#members)*), Role::Implicit);
            }
            if implemented == "Drop" {
                self.has_destructor.insert(name);
            }
        }
        self.define(&"self", item.self_ty.to_token_stream(), Role::Receiver);
        visit::visit_item_impl(self, item);
    }

    fn visit_item_struct(&mut self, item: &'ast syn::ItemStruct) {
        let fields = item.fields.members().map(|member| member.to_token_stream().to_string());
        self.items.structs.insert(item.ident.to_string(), fields.collect());
        self.data(&item.ident, item.fields.iter());
    }

    fn visit_item_enum(&mut self, item: &'ast syn::ItemEnum) {
        self.data(&item.ident, item.variants.iter().flat_map(|variant| &variant.fields));
    }

    fn visit_item_static(&mut self, item: &'ast syn::ItemStatic) {
        self.define(&item.ident, item.ty.to_token_stream(), Role::Plain);
    }

    fn visit_item_type(&mut self, item: &'ast syn::ItemType) {
        self.define(&item.ident, item.ty.to_token_stream(), Role::Plain);
    }

    fn visit_item_macro(&mut self, item: &'ast syn::ItemMacro) {
        self.items.macros.extend(item.ident.as_ref().map(ToString::to_string));
    }
}

/// The last segment of each path in a type, and an impossible name for what is not plain data.
#[derive(Default)]
struct TypeNames(BTreeSet<String>);

impl<'ast> Visit<'ast> for TypeNames {
    fn visit_type(&mut self, ty: &'ast syn::Type) {
        use syn::Type::{Array, Group, Paren, Path, Reference, Slice, Tuple};
        match ty {
            Path(_) => self.0.extend(super::shape::type_name(ty)),
            Reference(reference) if reference.mutability.is_none() => {}
            Array(_) | Group(_) | Paren(_) | Slice(_) | Tuple(_) => {}
            _ => self.0.extend([String::new()]),
        }
        visit::visit_type(self, ty);
    }
}
