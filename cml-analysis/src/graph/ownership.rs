//! Tells the places that surely hold a value from those that may hold a pointer to one, which the
//! graph otherwise sees through.

use super::builder::Builder;
use super::distinct::MAX_DEPTH;
use crate::anf::{Callee, Expr, Field, Place, Pointer, Projection, Ty, VarId};

fn is_value(ty: &Ty) -> bool {
    !matches!(ty, Ty::Unknown | Ty::Pointer(..))
}

impl Builder<'_> {
    pub(super) fn holds_a_value(&self, place: &Place) -> bool {
        match place.path.last() {
            None => self.is_a_value(place.root),
            Some(Projection::Field(field)) => {
                let mut declared = self
                    .program
                    .types
                    .values()
                    .flat_map(|def| &def.fields)
                    .filter(|def| def.field == *field)
                    .peekable();
                // A number may also be a tuple's part, whose type is not declared.
                !matches!(field, Field::Member(name) if name.parse::<u32>().is_ok())
                    && declared.peek().is_some()
                    && declared.all(|def| is_value(&def.ty))
            }
            Some(_) => false,
        }
    }

    /// Whether nothing can change the collection in a variable.
    pub(super) fn is_frozen(&self, var: VarId) -> bool {
        let declared = &self.program.vars[var];
        !declared.mutable
            && (matches!(declared.ty, Ty::Pointer(Pointer::Ref, _)) || self.is_a_value(var))
    }

    /// A variable's type never changes, so its first definition tells.
    fn is_a_value(&self, mut var: VarId) -> bool {
        for _ in 0..MAX_DEPTH {
            if self.program.vars[var].ty != Ty::Unknown {
                return is_value(&self.program.vars[var].ty);
            }
            match self.definitions[var] {
                Some(Expr::Read(place)) => match (&place.path[..], self.definitions[place.root]) {
                    ([], _) => var = place.root,
                    (&[Projection::Tuple(index)], Some(Expr::Construct(_, parts)))
                        if parts.len() > index as usize =>
                    {
                        var = parts[index as usize].1
                    }
                    _ => return false,
                },
                Some(Expr::Call(Callee::Function(function), _)) => {
                    return is_value(&self.program.functions[*function].returns);
                }
                Some(
                    Expr::Channel(..)
                    | Expr::Construct(..)
                    | Expr::List(_)
                    | Expr::Repeat { .. }
                    | Expr::Default(_),
                ) => return true,
                _ => return false,
            }
        }
        false
    }
}
