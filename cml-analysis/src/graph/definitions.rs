//! What a variable's definition says of it: where it was copied from, and whether it surely holds
//! a value or may hold a pointer to one, which the graph otherwise sees through.

use super::builder::Builder;
use crate::anf::{Callee, Expr, Field, Place, Pointer, Projection, Ty, VarId};
use crate::arena::Id;

/// How far a chain of definitions is followed.
pub(super) const MAX_DEPTH: usize = 16;

fn is_value(ty: &Ty) -> bool {
    !matches!(ty, Ty::Unknown | Ty::Pointer(..))
}

impl<'p> Builder<'p> {
    /// The expression that sets a variable, if only one has so far.
    pub(super) fn definition(&self, var: VarId) -> Option<&'p Expr> {
        (var.index() < self.definitions.len() && !self.graph.vars[var].reassigned)
            .then(|| self.definitions[var])?
    }

    /// The same, for a variable that cannot be changed either.
    pub(super) fn steady_definition(&self, var: VarId) -> Option<&'p Expr> {
        self.definition(var).filter(|_| self.is_steady(var))
    }

    pub(super) fn is_steady(&self, var: VarId) -> bool {
        !self.program.vars[var].mutable && !self.graph.vars[var].reassigned
    }

    /// The first of the steady variables that this one is a copy of.
    pub(super) fn source(&self, mut var: VarId) -> VarId {
        for _ in 0..MAX_DEPTH {
            match self.steady_definition(var) {
                Some(Expr::Read(place)) if place.path.is_empty() && self.is_steady(place.root) => {
                    var = place.root
                }
                _ => break,
            }
        }
        var
    }

    /// What a `for` loop's iterator was made from.
    pub(super) fn iterated(&self, iterator: VarId) -> Option<&'p Expr> {
        let Some(Expr::Iterate(items)) = self.definition(iterator) else { return None };
        self.steady_definition(self.source(*items))
    }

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
