//! Finds the statements that could change a collection, and so what its indices mean.

use crate::anf::*;
use rustc_hash::FxHashSet;

/// The methods of std's containers and of our handles that move nothing.
const READERS: [&str; 10] = [
    "clone", "len", "is_empty", "iter", "windows", "send", "recv", "send_evt", "recv_evt",
    "topology",
];

pub(super) struct Changes<'p> {
    program: &'p Program,
    /// The [`READERS`] to which the block gives no meaning of its own.
    readers: FxHashSet<&'static str>,
}

impl<'p> Changes<'p> {
    pub fn new(program: &'p Program) -> Self {
        let mut readers = FxHashSet::from_iter(READERS);
        for own in program.functions.values().filter(|own| &*own.name != "clone") {
            readers.remove(&*own.name);
        }
        Self { program, readers }
    }

    pub fn is_reader(&self, method: &str) -> bool {
        self.readers.contains(method)
    }

    pub fn in_block(&self, block: &Block, var: VarId) -> bool {
        let mut changes = false;
        each_statement(block, &mut |stmt| changes |= self.in_statement(&stmt.kind, var));
        changes
    }

    /// Whether the statement itself could set the variable, or move or add anything within it.
    pub fn in_statement(&self, stmt: &StmtKind, var: VarId) -> bool {
        match stmt {
            StmtKind::Let(set, _) | StmtKind::Next { item: set, .. } if *set == var => true,
            StmtKind::Assign(place, _)
            | StmtKind::Let(
                _,
                Expr::Borrow { place, mutable: true } | Expr::Call(Callee::Value(place), _),
            ) => place.root == var,
            // It may be a `&mut` that is passed on.
            StmtKind::Let(_, Expr::Read(place)) => {
                place.root == var
                    && !place.path.iter().any(|part| matches!(part, Projection::Index(_)))
            }
            StmtKind::Let(_, Expr::Call(Callee::Method(place, name), _)) => {
                place.root == var && !self.is_reader(name)
            }
            StmtKind::Let(_, Expr::Closure(closure)) => {
                self.program.functions[*closure].captures.iter().any(|capture| capture.outer == var)
            }
            _ => false,
        }
    }
}
