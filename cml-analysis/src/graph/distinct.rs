//! Sees that `items[i]` gives another element in each round of `for i in ..`.
//!
//! Such an access takes its element from a copy of the collection, made before the loop, and so
//! meets each element at most once. The loop must leave the collection as it is.

use super::builder::Builder;
use super::*;
use crate::anf::{self, Block, Expr, Literal, Operator, Place, Projection, StmtKind};
use crate::arena::Id;

#[derive(Default)]
pub(super) struct Distinct<'p> {
    loops: Vec<Loop<'p>>,
}

struct Loop<'p> {
    before: NodeId,
    body: &'p Block,
    /// Whether the body only reads a variable, for those asked about so far.
    reads_only: FxHashMap<VarId, bool>,
}

impl<'p> Distinct<'p> {
    pub fn enter_loop(&mut self, before: NodeId, body: &'p Block) {
        self.loops.push(Loop { before, body, reads_only: FxHashMap::default() });
    }

    /// The bodies of the enclosing loops.
    pub fn bodies(&self) -> impl Iterator<Item = &'p Block> {
        self.loops.iter().map(|enclosing| enclosing.body)
    }

    pub fn leave_loop(&mut self) {
        self.loops.pop();
    }
}

/// How far a chain of definitions is followed.
pub(super) const MAX_DEPTH: usize = 16;

impl<'p> Builder<'p> {
    /// The element that `root` and `path` name, if the path ends in an index that never repeats.
    pub(super) fn distinct_element(
        &mut self,
        root: VarId,
        path: &'p [Projection],
    ) -> Option<VarId> {
        let (Projection::Index(index), fields) = path.split_last()? else { return None };
        let current = self.distinct.loops.last()?;
        let (before, body) = (current.before, current.body);
        let (item, iterator) = loop_variable(body)?;
        let is_field = |projection: &Projection| {
            matches!(projection, Projection::Field(_) | Projection::Deref)
        };
        if !(fields.iter().all(is_field)
            && self.never_repeats(*index, root, (item, iterator), MAX_DEPTH))
        {
            return None;
        }
        let program = self.program;
        if !*self
            .distinct
            .loops
            .last_mut()?
            .reads_only
            .entry(root)
            .or_insert_with(|| only_reads(program, body, root))
        {
            return None;
        }
        let after = std::mem::take(&mut self.graph.nodes[before].next);
        let here = std::mem::replace(&mut self.cursor, vec![before]);
        let collection = self.lend_parts(root, fields);
        let unvisited = self.copy(collection);
        self.emit(Op::Discard { base: unvisited, key: Key::Element, all: false });
        self.graph.nodes[self.cursor[0]].next = after;
        self.cursor = here;
        Some(self.load(unvisited, Key::Element, LoadMode::Take))
    }

    /// What a variable that is set once was copied from.
    pub(super) fn source(&self, mut var: VarId) -> VarId {
        for _ in 0..MAX_DEPTH {
            match self.steady_definition(var) {
                Some(Expr::Read(place))
                    if place.path.is_empty() && !self.program.vars[place.root].mutable =>
                {
                    var = place.root
                }
                _ => break,
            }
        }
        var
    }

    pub(super) fn steady_definition(&self, var: VarId) -> Option<&'p Expr> {
        self.definition(var).filter(|_| !self.program.vars[var].mutable)
    }

    /// What a `for` loop's iterator was made from.
    pub(super) fn iterated(&self, iterator: VarId) -> Option<&'p Expr> {
        let Some(Expr::Iterate(items)) = self.definition(iterator) else { return None };
        self.steady_definition(self.source(*items))
    }

    fn never_repeats(
        &self,
        index: VarId,
        collection: VarId,
        (item, iterator): (VarId, VarId),
        depth: usize,
    ) -> bool {
        let index = self.source(index);
        let items = self.iterated(iterator);
        match self.steady_definition(index) {
            _ if index == item => matches!(items, Some(Expr::Range { .. })),
            _ if depth == 0 => false,
            Some(Expr::Operator(Operator::Add | Operator::Sub, operands)) => {
                let varies = |var| self.never_repeats(var, collection, (item, iterator), depth - 1);
                (varies(operands[0]) && self.is_fixed(operands[1], iterator))
                    || (varies(operands[1]) && self.is_fixed(operands[0], iterator))
            }
            // A run of at most `n` consecutive numbers stays distinct modulo `n`.
            Some(Expr::Operator(Operator::Rem, operands)) => {
                let Some(Expr::Range { start: Some(start), end: Some(end), inclusive: false }) =
                    items
                else {
                    return false;
                };
                matches!(
                    self.steady_definition(self.source(*start)),
                    Some(Expr::Literal(Literal::Int(0..)))
                ) && self.same_number(*end, operands[1], collection)
                    && self.never_repeats(operands[0], collection, (item, iterator), depth - 1)
            }
            _ => false,
        }
    }

    /// Whether a number is the same in every round of the loop over `iterator`.
    fn is_fixed(&self, var: VarId, iterator: VarId) -> bool {
        let var = self.source(var);
        let declared = &self.program.vars[var];
        matches!(self.steady_definition(var), Some(Expr::Literal(_)))
            || self.constant(var).is_some()
            || (var.index() < iterator.index()
                && !declared.mutable
                && !self.graph.vars[var].reassigned)
    }

    /// The initialiser, if the variable is one of the block's constants.
    pub(super) fn constant(&self, var: VarId) -> Option<FnId> {
        match self.steady_definition(var)? {
            Expr::Call(anf::Callee::Function(function), _)
                if self.program.functions[*function].kind == anf::FnKind::Constant =>
            {
                Some(*function)
            }
            _ => None,
        }
    }

    fn same_number(&self, first: VarId, second: VarId, collection: VarId) -> bool {
        let (first, second) = (self.source(first), self.source(second));

        match (self.steady_definition(first), self.steady_definition(second)) {
            _ if first == second => true,
            (
                Some(Expr::Literal(Literal::Int(first))),
                Some(Expr::Literal(Literal::Int(second))),
            ) => first == second,
            (Some(Expr::Outside(first, _)), Some(Expr::Outside(second, _))) => first == second,
            (
                Some(Expr::Call(anf::Callee::Method(first, one), _)),
                Some(Expr::Call(anf::Callee::Method(second, other), _)),
            ) => {
                // The loop only reads the indexed collection, and nothing else can change it.
                let steady = |place: &Place| {
                    place.as_var() == Some(collection) && self.is_frozen(collection)
                };
                &**one == "len" && one == other && first == second && steady(first)
            }
            _ => self.constant(first).is_some() && self.constant(first) == self.constant(second),
        }
    }
}

/// The item and the iterator of a `for` loop's body.
pub(super) fn loop_variable(body: &Block) -> Option<(VarId, VarId)> {
    match &body.first()?.kind {
        StmtKind::Next { item, iterator, .. } => Some((*item, *iterator)),
        StmtKind::Scope { body, .. } => loop_variable(body),
        _ => None,
    }
}

fn only_reads(program: &anf::Program, block: &Block, var: VarId) -> bool {
    let mut changes = false;
    anf::each_statement(block, &mut |stmt| changes |= may_change(program, &stmt.kind, var));
    !changes
}

/// Whether the statement itself could set the variable, or move or add anything within it.
pub(super) fn may_change(program: &anf::Program, stmt: &StmtKind, var: VarId) -> bool {
    const READERS: [&str; 7] = ["clone", "len", "send", "recv", "send_evt", "recv_evt", "topology"];
    let is_own_mutator =
        |name: &Name| program.functions.values().any(|own| own.name == *name && &**name != "clone");
    match stmt {
        StmtKind::Let(defined, _) | StmtKind::Next { item: defined, .. } if *defined == var => true,
        StmtKind::Assign(place, _)
        | StmtKind::Let(
            _,
            Expr::Borrow { place, mutable: true } | Expr::Call(anf::Callee::Value(place), _),
        ) => place.root == var,
        // It may be a `&mut` that is passed on.
        StmtKind::Let(_, Expr::Read(place)) => {
            place.root == var && !place.path.iter().any(|part| matches!(part, Projection::Index(_)))
        }
        StmtKind::Let(_, Expr::Call(anf::Callee::Method(place, name), _)) => {
            place.root == var && (!READERS.contains(&&**name) || is_own_mutator(name))
        }
        StmtKind::Let(_, Expr::Closure(closure)) => {
            program.functions[*closure].captures.iter().any(|capture| capture.outer == var)
        }
        _ => false,
    }
}
