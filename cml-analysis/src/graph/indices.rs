//! Bounds the indices at which a collection is read, so that `links[0]` and `links[i + 1]` are
//! known to be different elements.

use super::builder::Builder;
use super::distinct::{MAX_DEPTH, loop_variable, may_change};
use super::*;
use crate::anf::{self, Expr, Literal, Operator, Projection, StmtKind};

/// A read of a collection in a variable, at an index within `low..=high`.
#[derive(Clone, Copy)]
pub(crate) struct Access {
    pub collection: VarId,
    low: Bound,
    high: Bound,
}

/// A number that is not known but does not change, if any, plus one that is known.
#[derive(Clone, Copy)]
struct Bound(Option<Symbol>, i128);

#[derive(Clone, Copy, PartialEq)]
enum Symbol {
    Var(VarId),
    Constant(FnId),
    /// The collection's own length.
    Length,
}

impl Bound {
    /// A symbol is part of an index, so it is not negative.
    fn is_below(self, other: Self) -> bool {
        self.1 < other.1 && (self.0 == other.0 || self.0.is_none())
    }

    fn plus(self, offset: i128) -> Option<Self> {
        Some(Self(self.0, self.1.checked_add(offset)?))
    }
}

impl Access {
    pub fn excludes(&self, other: &Self) -> bool {
        self.collection == other.collection
            && (self.high.is_below(other.low) || other.high.is_below(self.low))
    }

    /// Whether the bounds mean something else once this variable is set again.
    pub fn depends_on(&self, var: VarId) -> bool {
        self.collection == var
            || [self.low, self.high].iter().any(|bound| bound.0 == Some(Symbol::Var(var)))
    }
}

impl<'p> Builder<'p> {
    /// Notes the bounds of `collection[index]`, which has just been read into `element`.
    pub(super) fn bound_access(
        &mut self,
        collection: VarId,
        projection: &Projection,
        element: VarId,
    ) {
        let Projection::Index(index) = projection else { return };
        if self.indexed.get(&self.function).is_some_and(|indexed| indexed.contains(&collection))
            && let Some((low, high)) = self.bounds(*index, collection, MAX_DEPTH)
        {
            let access = self.graph.accesses.push(Access { collection, low, high });
            self.emit(Op::Indexed { element, access });
        }
    }

    /// Precedes a statement that could move the elements of a collection that is read by index.
    pub(super) fn unsettle(&mut self, stmt: &StmtKind) {
        let indexed = self.indexed.get(&self.function).into_iter().flatten();
        let changed: Vec<VarId> =
            indexed.copied().filter(|&var| may_change(self.program, stmt, var)).collect();
        changed.into_iter().for_each(|var| _ = self.emit(Op::Reorder(var)));
    }

    fn bounds(&self, var: VarId, collection: VarId, depth: usize) -> Option<(Bound, Bound)> {
        let (var, depth) = (self.source(var), depth.checked_sub(1)?);
        let exactly = |bound| Some((bound, bound));
        if let Some((_, iterator)) =
            self.distinct.bodies().filter_map(loop_variable).find(|(item, _)| *item == var)
        {
            let Some(Expr::Range { start: Some(start), end: Some(end), inclusive }) =
                self.iterated(iterator)
            else {
                return None;
            };
            let (low, high) = (
                self.bounds(*start, collection, depth)?.0,
                self.bounds(*end, collection, depth)?.1,
            );
            return Some((low, high.plus(if *inclusive { 0 } else { -1 })?));
        }
        match self.steady_definition(var) {
            Some(Expr::Literal(Literal::Int(number))) => exactly(Bound(None, *number)),
            Some(Expr::Operator(operator @ (Operator::Add | Operator::Sub), operands)) => {
                let Some(Expr::Literal(Literal::Int(offset))) =
                    self.steady_definition(self.source(operands[1]))
                else {
                    return None;
                };
                let (offset, (low, high)) = (
                    if *operator == Operator::Add { *offset } else { -offset },
                    self.bounds(operands[0], collection, depth)?,
                );
                Some((low.plus(offset)?, high.plus(offset)?))
            }
            Some(Expr::Call(anf::Callee::Method(place, name), _))
                if &**name == "len"
                    && place.as_var() == Some(collection)
                    && self.program.vars[var].name.is_none()
                    && self.is_frozen(collection) =>
            {
                exactly(Bound(Some(Symbol::Length), 0))
            }
            _ => {
                let declared = &self.program.vars[var];
                let steady = (!declared.mutable && !self.graph.vars[var].reassigned)
                    .then_some(Symbol::Var(var));
                exactly(Bound(Some(self.constant(var).map(Symbol::Constant).or(steady)?), 0))
            }
        }
    }
}

/// For each function, the variables that it indexes. It keeps to the first few, as every
/// statement is checked against each.
pub(super) fn indexed_variables(program: &anf::Program) -> FxHashMap<FnId, Vec<VarId>> {
    const MAX_VARIABLES: usize = 16;
    let mut indexed: FxHashMap<FnId, Vec<VarId>> = FxHashMap::default();
    for (id, function) in program.functions.iter().filter(|_| !program.sites.is_empty()) {
        anf::each_statement(&function.body, &mut |stmt| {
            if let StmtKind::Let(
                _,
                Expr::Read(place)
                | Expr::Borrow { place, .. }
                | Expr::Operation { handle: place, .. }
                | Expr::Call(anf::Callee::Method(place, _), _),
            ) = &stmt.kind
                && matches!(place.path.first(), Some(Projection::Index(_)))
            {
                let known = indexed.entry(id).or_default();
                known.extend(
                    (known.len() < MAX_VARIABLES && !known.contains(&place.root))
                        .then_some(place.root),
                );
            }
        });
    }
    indexed
}

/// Each access is compared with its neighbours in the source, which is where its rivals are.
pub(super) fn exclusive(accesses: &Arena<AccessId, Access>) -> Arena<AccessId, bool> {
    const NEIGHBOURS: usize = 32;
    let all = accesses.values().as_slice();
    let near =
        |index: usize| &all[index.saturating_sub(NEIGHBOURS)..all.len().min(index + NEIGHBOURS)];
    all.iter()
        .enumerate()
        .map(|(index, access)| near(index).iter().any(|other| access.excludes(other)))
        .collect()
}
