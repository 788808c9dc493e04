//! Tells the elements of a collection apart by their indices, in two ways.
//!
//! One read in a loop, `links[i]`, gives another element in each round. It takes them from a copy
//! of the collection, made before the loop, and so meets each at most once. Two reads, `links[0]`
//! and `links[i + 1]`, give different elements if their bounds do not overlap.

use super::builder::Builder;
use super::definitions::MAX_DEPTH;
use super::numbers::{Number, Symbol};
use super::*;
use crate::anf::{self, Block, Expr, Operator, Place, Projection, StmtKind};

/// How many loops a bound is followed through. Each has two ends, so the work doubles.
const MAX_LOOPS: usize = 4;

/// A read of a collection in a variable, at an index within `low..=high`.
pub(crate) struct Access {
    collection: VarId,
    low: Number,
    high: Number,
}

impl Access {
    pub fn excludes(&self, other: &Self) -> bool {
        self.collection == other.collection
            && (self.high.is_below(&other.low) || other.high.is_below(&self.low))
    }

    /// Whether the bounds mean something else once this variable is set again.
    pub fn depends_on(&self, var: VarId) -> bool {
        self.collection == var || self.low.var() == Some(var) || self.high.var() == Some(var)
    }
}

/// A loop around the statement that is being built.
pub(super) struct Loop<'p> {
    before: NodeId,
    body: &'p Block,
    each: Option<Each>,
    /// Whether the body may change a variable, for those asked about so far.
    changes: FxHashMap<VarId, bool>,
}

/// The variables of a `for` loop.
#[derive(Clone, Copy)]
struct Each {
    item: VarId,
    iterator: VarId,
}

impl<'p> Loop<'p> {
    pub fn new(before: NodeId, body: &'p Block) -> Self {
        Self { before, body, each: Each::of(body), changes: FxHashMap::default() }
    }
}

impl Each {
    fn of(body: &Block) -> Option<Self> {
        match body.first()?.kind {
            StmtKind::Next { item, iterator, .. } => Some(Self { item, iterator }),
            StmtKind::Scope { ref body, .. } => Self::of(body),
            _ => None,
        }
    }
}

impl<'p> Builder<'p> {
    /// The element that `root` and `path` name, if the path ends in an index that never repeats.
    pub(super) fn distinct_element(
        &mut self,
        root: VarId,
        path: &'p [Projection],
    ) -> Option<VarId> {
        let (&Projection::Index(index), fields) = path.split_last()? else { return None };
        let each = self.loops.last()?.each?;
        if let Some((whole, size)) = self.windows(each, root).filter(|_| fields.is_empty()) {
            return self.element_of_window(each, whole, size, index);
        }
        if !(only_fields(fields) && self.never_repeats(index, root, each, MAX_DEPTH)) {
            return None;
        }
        let current = self.loops.last_mut()?;
        let changes = || self.changes.in_block(current.body, root);
        if *current.changes.entry(root).or_insert_with(changes) {
            return None;
        }
        self.unvisited_element(root, fields)
    }

    /// Takes an element from a copy of the collection that is made before the innermost loop.
    fn unvisited_element(&mut self, root: VarId, fields: &'p [Projection]) -> Option<VarId> {
        let before = self.loops.last()?.before;
        let after = std::mem::take(&mut self.graph.nodes[before].next);
        let here = std::mem::replace(&mut self.cursor, vec![before]);
        let collection = self.lend_parts(root, fields);
        let unvisited = self.copy(collection);
        self.emit(Op::Discard { base: unvisited, key: Key::Element, all: false });
        self.graph.nodes[self.cursor[0]].next = after;
        self.cursor = here;
        Some(self.load(unvisited, Key::Element, LoadMode::Take))
    }

    /// The collection and the size, if `window` is the item of `for window in whole.windows(size)`.
    fn windows(&self, each: Each, window: VarId) -> Option<(&'p Place, VarId)> {
        match self.iterated(each.iterator)? {
            Expr::Call(anf::Callee::Method(whole, name), args)
                if &**name == "windows"
                    && self.changes.is_reader(name)
                    && self.source(window) == each.item
                    && only_fields(&whole.path) =>
            {
                Some((whole, *args.first()?))
            }
            _ => None,
        }
    }

    /// In round `i`, `window[k]` is `whole[i + k]`. The loop borrows the whole, so it stays as it is.
    fn element_of_window(
        &mut self,
        each: Each,
        whole: &'p Place,
        size: VarId,
        index: VarId,
    ) -> Option<VarId> {
        if !self.is_fixed(index, whole.root, each) {
            return None;
        }
        let element = self.unvisited_element(whole.root, &whole.path)?;
        if let (Some(collection), Some(offset), Some(size)) =
            (whole.as_var(), self.integer(index), self.integer(size))
        {
            let low = Number { symbol: None, offset };
            let high = Number { symbol: Some(Symbol::Length), offset: offset - size };
            self.note_access(element, Access { collection, low, high });
        }
        Some(element)
    }

    fn never_repeats(&self, index: VarId, collection: VarId, each: Each, depth: usize) -> bool {
        let (index, items) = (self.source(index), self.iterated(each.iterator));
        let Some(Expr::Range { start, end, inclusive }) = items else { return false };
        let varies = |var| depth > 0 && self.never_repeats(var, collection, each, depth - 1);
        let is_fixed = |var| self.is_fixed(var, collection, each);
        match self.steady_definition(index) {
            _ if index == each.item => true,
            Some(Expr::Operator(Operator::Add | Operator::Sub, sides)) => {
                (is_fixed(sides[1]) && varies(sides[0])) || (is_fixed(sides[0]) && varies(sides[1]))
            }
            // A run of at most `n` consecutive numbers stays distinct modulo `n`.
            Some(Expr::Operator(Operator::Rem, sides)) => {
                let count = end.filter(|_| !inclusive).and_then(|end| self.number(end, collection));
                matches!(start.and_then(|start| self.integer(start)), Some(0..))
                    && count.is_some()
                    && count == self.number(sides[1], collection)
                    && varies(sides[0])
            }
            _ => false,
        }
    }

    /// Whether a number is the same in every round. Variables are numbered in the order they appear.
    fn is_fixed(&self, var: VarId, collection: VarId, each: Each) -> bool {
        self.number(var, collection)
            .is_some_and(|number| number.var().is_none_or(|var| var < each.iterator))
    }

    /// Notes the bounds of `collection[index]`, which has just been read into `element`.
    pub(super) fn bound_access(&mut self, collection: VarId, index: VarId, element: VarId) {
        if let Some((low, high)) = self.bounds(index, collection, MAX_LOOPS) {
            self.note_access(element, Access { collection, low, high });
        }
    }

    fn note_access(&mut self, element: VarId, access: Access) {
        let watched = self.indexed.get(&self.function);
        if watched.is_some_and(|watched| watched.contains(&access.collection)) {
            let access = self.graph.accesses.push(access);
            self.emit(Op::Indexed { element, access });
        }
    }

    /// Precedes a statement that could move the elements of a collection that is read by index.
    pub(super) fn unsettle(&mut self, stmt: &StmtKind) {
        let indexed = self.indexed.get(&self.function).into_iter().flatten();
        let changed: Vec<VarId> =
            indexed.copied().filter(|&var| self.changes.in_statement(stmt, var)).collect();
        changed.into_iter().for_each(|var| _ = self.emit(Op::Reorder(var)));
    }

    /// The least and the most that a number can be, with each loop's item put as its range.
    fn bounds(&self, var: VarId, collection: VarId, depth: usize) -> Option<(Number, Number)> {
        let number = self.number(var, collection)?;
        let mut loops = self.loops.iter().filter_map(|enclosing| enclosing.each);
        let Some(each) = loops.find(|each| Some(each.item) == number.var()) else {
            return Some((number.clone(), number));
        };
        let &Expr::Range { start, end, inclusive } = self.iterated(each.iterator)? else {
            return None;
        };
        let depth = depth.checked_sub(1)?;
        let (low, _) = self.bounds(start?, collection, depth)?;
        let (_, high) = self.bounds(end?, collection, depth)?;
        Some((low.plus(number.offset)?, high.plus(number.offset)?.plus(-i128::from(!inclusive))?))
    }
}

fn only_fields(path: &[Projection]) -> bool {
    path.iter().all(|projection| matches!(projection, Projection::Field(_) | Projection::Deref))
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
