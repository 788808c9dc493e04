//! What `Default::default` gives, and what `mem::take` leaves.

use super::place::Spot;
use super::*;
use crate::anf::{Collection, Pointer, Ty, TypeDef};

const NOT_FOLLOWED: &str = "a default value is not followed";

impl Machine<'_> {
    pub(super) fn default(&mut self, ty: &Ty, depth: usize) -> Run<Value> {
        self.steps += 1;
        let all = |this: &mut Self, types: &mut dyn Iterator<Item = &Ty>| {
            types.map(|ty| this.default(ty, depth + 1)).collect::<Run<Vec<_>>>()
        };
        Ok(match ty {
            _ if depth > 8 => return self.give_up("a default value is nested too deeply"),
            Ty::Data => Value::Zero,
            Ty::Fallible(_) => Value::option(None),
            Ty::Collection(Collection::Array, item) => match self.default(item, depth + 1)? {
                Value::Zero => Value::Zero,
                item if item.is_plain() => UNKNOWN,
                _ => return self.give_up(NOT_FOLLOWED),
            },
            Ty::Collection(Collection::List | Collection::Deque, _) => Tag::List.of(Vec::new()),
            Ty::Collection(Collection::Set, _) => Tag::Map { is_set: true }.of(Vec::new()),
            Ty::Map(..) => Tag::Map { is_set: false }.of(Vec::new()),
            Ty::Tuple(parts) => Tag::Tuple.of(all(self, &mut parts.iter())?),
            Ty::Pointer(Pointer::Counted, inner) => {
                let inner = self.default(inner, depth + 1)?;
                self.share(inner)
            }
            Ty::Pointer(_, inner) => self.default(inner, depth + 1)?,
            Ty::Named(id) => match &self.survey.program.types[*id] {
                def if def.derives_default && def.variants.is_empty() => {
                    let parts = all(self, &mut def.fields.iter().map(|field| &field.ty))?;
                    self.record(Tag::Struct(*id), parts)
                }
                TypeDef { derives_default: true, default_variant: Some(index), .. } => {
                    self.record(Tag::Variant(*id, *index), Vec::new())
                }
                _ if self.survey.active[*id] => return self.give_up(NOT_FOLLOWED),
                _ => UNKNOWN,
            },
            _ => UNKNOWN,
        })
    }

    /// `mem::take`.
    pub(super) fn take_default(&mut self, spot: &Spot) -> Run<Value> {
        let empty = match (&spot.value, spot.value.tag()) {
            (_, Some(Tag::Some | Tag::None)) => Value::option(None),
            (_, Some(tag @ Tag::Map { .. })) => tag.of(Vec::new()),
            (list, Some(Tag::List)) if !self.may_be_array_with_default(list.parts()) => {
                Tag::List.of(Vec::new())
            }
            (Value::Int(..) | Value::Bool(..) | Value::Zero, _) => Value::Zero,
            (Value::Data(_), _) => spot.value.clone(),
            (value, _) if value.is_plain() => UNKNOWN,
            _ => return self.give_up(NOT_FOLLOWED),
        };
        self.write(spot, empty)?;
        Ok(spot.value.clone())
    }

    /// The default of an array keeps its length, and a list's value does not say if it is one.
    fn may_be_array_with_default(&self, items: &[Value]) -> bool {
        (1..=self.survey.program.longest_array).contains(&items.len())
            && !items.iter().any(|item| self.lacks_default(item))
    }

    fn lacks_default(&self, value: &Value) -> bool {
        match (value, value.tag()) {
            (Value::Handle(handle, _), _) => !matches!(
                handle,
                Handle::StdMutex | Handle::Atomic | Handle::RefCell | Handle::Counted
            ),
            (_, Some(Tag::Tuple)) => value.parts().iter().any(|part| self.lacks_default(part)),
            (_, Some(Tag::Struct(id) | Tag::Variant(id, _))) => {
                let def = &self.survey.program.types[id];
                !(def.derives_default || def.open || def.implicit)
            }
            _ => false,
        }
    }
}
