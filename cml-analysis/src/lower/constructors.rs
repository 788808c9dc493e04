//! Lowers tuples, structs and variants, and knows their fields.

use super::attributes::conditional;
use super::builder::{Lowerer, Role};
use super::call::{name_span, path_text};
use super::names::{Def, Namespace};
use super::{field, member_name, std_paths};
use crate::anf::*;
use crate::syntax::bare;

impl<'ast> Lowerer<'ast> {
    pub fn constructor(&self, path: &syn::Path, namespace: Namespace) -> Option<Constructor> {
        let names = &self.items.names;
        match names.unalias(names.resolve(self.scope, path, namespace)) {
            Def::Type(id) => Some(Constructor::Struct(id)),
            Def::Variant(id, index) => Some(Constructor::Variant(id, index)),
            Def::External(path) => std_paths::constructor(&path),
            _ => None,
        }
    }

    /// How many fields a constructor has, if they are known by position.
    pub fn arity(&self, constructor: Constructor) -> usize {
        let count = |id: TypeId, variant| {
            let fields = self.program.types[id].fields.iter();
            fields
                .filter(
                    |def| !matches!(def.field, Field::Variant(index, _) if Some(index) != variant),
                )
                .count()
        };
        match constructor {
            Constructor::Struct(id) => count(id, None),
            Constructor::Variant(id, index) => count(id, Some(index)),
            Constructor::None | Constructor::Tuple => 0,
            Constructor::Some | Constructor::Ok | Constructor::Err | Constructor::Arm(_) => 1,
        }
    }

    pub fn field_type(&self, constructor: Constructor, field: &Field) -> Ty {
        let (Constructor::Struct(id) | Constructor::Variant(id, _)) = constructor else {
            return Ty::Unknown;
        };
        let mut fields = self.program.types[id].fields.iter();
        fields.find(|def| def.field == *field).map(|def| def.ty.clone()).unwrap_or_default()
    }

    pub fn tuple(&mut self, tuple: &'ast syn::ExprTuple, expected: &Ty) -> VarId {
        let types: &[Ty] = if let Ty::Tuple(types) = expected { types } else { &[] };
        let parts = self.arguments(&tuple.elems, &mut types.iter().cloned());
        self.construct(Constructor::Tuple, parts)
    }

    pub fn construct(&mut self, constructor: Constructor, parts: Vec<VarId>) -> VarId {
        let fields = parts
            .into_iter()
            .enumerate()
            .map(|(index, var)| (field_of(constructor, index.to_string().into()), var));
        self.bind(Expr::Construct(constructor, fields.collect()))
    }

    pub fn record(&mut self, record: &'ast syn::ExprStruct) -> VarId {
        let constructor =
            self.constructor(&record.path, Namespace::Type).filter(|_| record.qself.is_none());
        let known = constructor.unwrap_or(Constructor::Tuple);
        let (mut fields, mut values) = (Vec::new(), Vec::new());
        for part in &record.fields {
            let name = member_name(&part.member);
            let is_closure =
                matches!(bare(&part.expr), syn::Expr::Closure(_) | syn::Expr::Async(_));
            self.cast(
                &part.expr,
                if is_closure { Role::Outlives } else { Role::Named(name.clone()) },
            );
            let field = field_of(known, name);
            let value = self.operand_after(&values, |this| match conditional(&part.attrs) {
                true => this.conditional_part(&part.expr, true),
                false => this.value_as(&part.expr, &this.field_type(known, &field)),
            });
            values.push(value);
            fields.push((field, value));
        }
        let (Some(rest), Constructor::Struct(id)) = (&record.rest, known) else {
            if constructor.is_some() {
                return self.bind(Expr::Construct(known, fields));
            }
            values.extend(record.rest.as_ref().map(|rest| self.value(rest)));
            self.at(name_span(&record.path));
            return self.outside_call(&path_text(&record.path), values);
        };
        let base = self.place_as(rest, &Ty::Named(id));
        let declared: Vec<Field> =
            self.program.types[id].fields.iter().map(|def| def.field.clone()).collect();
        for field in declared {
            if !fields.iter().any(|(given, _)| *given == field) {
                let value = self.bind(Expr::Read(base.project(Projection::Field(field.clone()))));
                fields.push((field, value));
            }
        }
        self.bind(Expr::Construct(known, fields))
    }
}

pub(super) fn field_of(constructor: Constructor, name: Name) -> Field {
    match constructor {
        Constructor::Some | Constructor::Ok | Constructor::Arm(_) => Field::Payload,
        Constructor::Err => Field::Error,
        Constructor::Variant(_, index) => field(Some(index), name),
        Constructor::Struct(_) | Constructor::Tuple | Constructor::None => field(None, name),
    }
}
