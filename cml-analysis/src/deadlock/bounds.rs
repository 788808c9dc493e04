//! Finds the `for` loops that count to one and the same variable, so that they can be kept in step
//! even though its value is unknown.
//!
//! Invariant: while that variable has been bound just once, each of its loops ends at its value.

use crate::anf::*;
use rustc_hash::{FxHashMap, FxHashSet};

/// A loop, by the variable that holds its iterator.
#[derive(Clone, Copy)]
pub struct Loop {
    pub iterator: VarId,
    pub bound: VarId,
}

/// How the variables of a program get their values.
#[derive(Default)]
struct Definitions {
    /// Each place that binds a variable, with the variable that it copies there, if it is a copy.
    sources: FxHashMap<VarId, Vec<Option<VarId>>>,
    changed: FxHashSet<VarId>,
    /// The end of each range, and the range behind each iterator.
    ends: FxHashMap<VarId, VarId>,
    iterators: Vec<(VarId, VarId)>,
    originals: FxHashMap<VarId, Option<VarId>>,
}

impl Definitions {
    fn new(program: &Program) -> Self {
        let mut found = Self::default();
        for function in program.functions.values() {
            for capture in &function.captures {
                found.bind(capture.inner, Some(capture.outer));
            }
            if function.kind != FnKind::Item || function.reach != Reach::Private {
                function.params.iter().for_each(|param| found.bind(*param, None));
            }
            each_statement(&function.body, &mut |stmt| match &stmt.kind {
                StmtKind::Let(var, expr) => found.add(program, *var, expr),
                StmtKind::Assign(place, _) => _ = found.changed.insert(place.root),
                StmtKind::Next { item, .. } => _ = found.changed.insert(*item),
                _ => {}
            });
        }
        // A closure that changes what it captures may change the variable itself.
        let captures = || program.functions.values().flat_map(|function| &function.captures);
        let outer: FxHashMap<VarId, VarId> =
            captures().map(|capture| (capture.inner, capture.outer)).collect();
        for var in found.changed.clone() {
            found.changed.extend(std::iter::successors(Some(var), |var| outer.get(var).copied()));
        }
        found
    }

    fn bind(&mut self, var: VarId, source: Option<VarId>) {
        self.sources.entry(var).or_default().push(source);
    }

    fn add(&mut self, program: &Program, var: VarId, expr: &Expr) {
        self.bind(var, if let Expr::Read(place) = expr { place.as_var() } else { None });
        match expr {
            Expr::Range { end: Some(end), .. } => _ = self.ends.insert(var, *end),
            Expr::Iterate(range) => self.iterators.push((var, *range)),
            Expr::Borrow { place, mutable: true } => _ = self.changed.insert(place.root),
            Expr::Call(Callee::Method(place, _), _) if program.vars[place.root].mutable => {
                _ = self.changed.insert(place.root)
            }
            Expr::Function(callee) => {
                program.functions[*callee].params.iter().for_each(|param| self.bind(*param, None));
            }
            Expr::Call(Callee::Function(callee), args) => {
                let params = program.functions[*callee].params.iter();
                params.zip(args).for_each(|(param, arg)| self.bind(*param, Some(*arg)));
            }
            _ => {}
        }
    }

    /// The earliest named variable of which this one is always a copy.
    fn original(&mut self, program: &Program, var: VarId) -> Option<VarId> {
        if let Some(known) = self.originals.get(&var) {
            return *known;
        }
        // This is also the answer for a copy of itself, as a recursive call makes.
        self.originals.insert(var, None);
        if self.changed.contains(&var) {
            return None;
        }
        let sources = self.sources.get(&var)?.clone();
        let mut originals = sources
            .into_iter()
            .map(|source| crate::with_deep_stack(|| self.original(program, source?)));
        let first = originals.next()?;
        let common = first.filter(|_| originals.all(|other| other == first));
        let original = common.or(program.vars[var].name.is_some().then_some(var));
        self.originals.insert(var, original);
        original
    }
}

/// The loops whose bound is also another loop's.
pub fn loops_in_step(program: &Program) -> Vec<Loop> {
    let mut found = Definitions::new(program);
    let iterators = std::mem::take(&mut found.iterators);
    let bounded = |(iterator, range): (VarId, VarId)| {
        let end = *found.ends.get(&range).filter(|_| found.sources[&range].len() == 1)?;
        Some(Loop { iterator, bound: found.original(program, end)? })
    };
    let mut loops: Vec<_> = iterators.into_iter().filter_map(bounded).collect();
    let mut counts = FxHashMap::<VarId, usize>::default();
    loops.iter().for_each(|found| *counts.entry(found.bound).or_default() += 1);
    loops.retain(|found| counts[&found.bound] > 1);
    loops
}
