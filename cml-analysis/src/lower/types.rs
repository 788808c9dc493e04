//! Reads written types.

use super::names::{Def, Names, Namespace, ScopeId};
use super::std_paths;
use crate::anf::{Collection, Pointer, Ty};
use std::rc::Rc;
use syn::{GenericArgument, PathArguments, Type};

/// Aliases can make a type exponentially large; past this many parts, the rest is unknown.
const MAX_PARTS: u32 = 64;

impl Names<'_> {
    pub fn ty(&self, scope: ScopeId, ty: &Type) -> Ty {
        self.part(scope, ty, &mut { MAX_PARTS })
    }

    pub fn returns(&self, scope: ScopeId, output: &syn::ReturnType) -> Ty {
        match output {
            syn::ReturnType::Type(_, ty) => self.ty(scope, ty),
            syn::ReturnType::Default => Ty::Unknown,
        }
    }

    /// The type in `::<T>`.
    pub fn first_argument(
        &self,
        scope: ScopeId,
        arguments: &syn::AngleBracketedGenericArguments,
    ) -> Ty {
        type_arguments(arguments).next().map_or(Ty::Unknown, |ty| self.ty(scope, ty))
    }

    fn part(&self, scope: ScopeId, ty: &Type, parts_left: &mut u32) -> Ty {
        if *parts_left == 0 {
            return Ty::Unknown;
        }
        *parts_left -= 1;
        let mut inner = |ty| self.part(scope, ty, parts_left);
        match ty {
            Type::Group(group) => inner(&group.elem),
            Type::Paren(paren) => inner(&paren.elem),
            Type::Reference(reference) => {
                Ty::Pointer(reference_kind(reference.mutability), Rc::new(inner(&reference.elem)))
            }
            Type::Array(array) => Ty::Collection(Collection::Array, Rc::new(inner(&array.elem))),
            Type::Slice(slice) => Ty::Collection(Collection::List, Rc::new(inner(&slice.elem))),
            Type::Tuple(tuple) if tuple.elems.is_empty() => Ty::Data,
            Type::Tuple(tuple) => Ty::Tuple(tuple.elems.iter().map(inner).collect()),
            Type::Path(named) if named.qself.is_none() => {
                match self.resolve(scope, &named.path, Namespace::Type) {
                    Def::Type(id) => Ty::Named(id),
                    Def::Alias(target, scope) => self.part(scope, target, parts_left),
                    Def::External(path) => std_paths::ty(&path, |index| {
                        match named.path.segments.last().map(|segment| &segment.arguments) {
                            Some(PathArguments::AngleBracketed(list)) => {
                                type_arguments(list).nth(index).map_or(Ty::Unknown, &mut inner)
                            }
                            _ => Ty::Unknown,
                        }
                    }),
                    _ => Ty::Unknown,
                }
            }
            _ => Ty::Unknown,
        }
    }
}

fn type_arguments(list: &syn::AngleBracketedGenericArguments) -> impl Iterator<Item = &Type> {
    list.args.iter().filter_map(|argument| match argument {
        GenericArgument::Type(ty) => Some(ty),
        _ => None,
    })
}

pub(super) fn reference_kind(mutability: Option<syn::Token![mut]>) -> Pointer {
    if mutability.is_some() { Pointer::Mut } else { Pointer::Ref }
}
