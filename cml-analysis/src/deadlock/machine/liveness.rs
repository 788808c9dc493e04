//! Which variables a function may still read, so that states do not differ by dead values.

use super::code::{Instruction, Op};
use crate::anf::{Expr, Function, Place, Program, Projection, VarId};
use crate::arena::Id;
use crate::deadlock::syntax::place_of;
use fixedbitset::FixedBitSet;
use std::cell::OnceCell;

pub struct Liveness {
    /// The function's lowest variable. `vars` starts with it.
    first: usize,
    vars: Vec<Uses>,
    predecessors: OnceCell<Vec<Vec<usize>>>,
}

#[derive(Clone, Default)]
struct Uses {
    sets: Vec<usize>,
    reads: Vec<usize>,
    /// For a temporary with no loop between its first and last mention: those two.
    span: Option<(usize, usize)>,
    live: OnceCell<FixedBitSet>,
}

impl Liveness {
    pub fn new(program: &Program, function: &Function, code: &[Instruction<'_>]) -> Self {
        let mut mentions = Vec::new();
        let mut loops_before = vec![0; code.len() + 1];
        for (pc, instruction) in code.iter().enumerate() {
            let mut mention = |var: VarId, sets| mentions.push((var.index(), pc, sets));
            instruction.operands.iter().for_each(|var| mention(*var, false));
            let mut place: Option<&Place> = None;
            match instruction.op {
                Op::Let(var, expr) => {
                    mention(var, true);
                    place = place_of(expr);
                    if let Expr::Closure(id) = expr {
                        program.functions[*id]
                            .captures
                            .iter()
                            .for_each(|capture| mention(capture.outer, false));
                    }
                }
                // A captured variable may stand for a place elsewhere, which is written through it.
                Op::Assign(Place { root, path })
                    if path.is_empty()
                        && function.captures.iter().all(|capture| capture.inner != *root) =>
                {
                    mention(*root, true);
                }
                Op::Assign(used) | Op::Test(used, ..) => place = Some(used),
                Op::Advance { item, iterator, .. } => {
                    mention(item, true);
                    mention(iterator, false);
                }
                Op::Unpack(var, _) | Op::Foreign { unless_std: Some(var), .. } => {
                    mention(var, false)
                }
                Op::Jump(to) if to <= pc => loops_before[to] = 1,
                _ => {}
            }
            if let Some(place) = place {
                mention(place.root, false);
                for step in &place.path {
                    if let Projection::Index(index) = step {
                        mention(*index, false);
                    }
                }
            }
        }
        for pc in 1..loops_before.len() {
            loops_before[pc] += loops_before[pc - 1];
        }
        let first = mentions.iter().map(|mention| mention.0).min().unwrap_or(0);
        let last = mentions.iter().map(|mention| mention.0).max().unwrap_or(0);
        let mut vars = vec![Uses::default(); last + 1 - first];
        for (var, pc, sets) in mentions {
            let uses = &mut vars[var - first];
            if sets { &mut uses.sets } else { &mut uses.reads }.push(pc);
        }
        for (index, uses) in vars.iter_mut().enumerate() {
            if let (Some(&start), Some(&end)) = (uses.sets.first(), uses.reads.last())
                && loops_before[start] == loops_before[end]
                && program.vars[VarId::new(first + index)].name.is_none()
            {
                uses.span = Some((start, end));
            }
        }
        Self { first, vars, predecessors: OnceCell::new() }
    }

    pub fn only_use(&self, var: VarId) -> Option<usize> {
        match self.vars[var.index() - self.first].reads[..] {
            [pc] => Some(pc),
            _ => None,
        }
    }

    /// Whether a run from `pc` may read the variable before it sets it.
    pub fn is_live(&self, var: usize, pc: usize, code: &[Instruction<'_>]) -> bool {
        let vars = self.vars.as_slice();
        if var < self.first || var - self.first >= vars.len() {
            return false;
        }
        let uses = &vars[var - self.first];
        match uses.span {
            Some((start, end)) => start < pc && pc <= end,
            None => uses.live.get_or_init(|| self.walk_back(uses, code)).contains(pc),
        }
    }

    fn walk_back(&self, uses: &Uses, code: &[Instruction<'_>]) -> FixedBitSet {
        let predecessors = self.predecessors.get_or_init(|| predecessors(code));
        let mut live = FixedBitSet::with_capacity(code.len());
        let mut pending = uses.reads.clone();
        while let Some(pc) = pending.pop() {
            if !live.put(pc) {
                for before in predecessors[pc].as_slice() {
                    if !uses.sets.contains(before) {
                        pending.push(*before);
                    }
                }
            }
        }
        live
    }
}

fn predecessors(code: &[Instruction<'_>]) -> Vec<Vec<usize>> {
    let mut predecessors = vec![Vec::new(); code.len() + 1];
    for (pc, instruction) in code.iter().enumerate() {
        if let Op::Jump(to) | Op::Branch(to) | Op::Test(_, _, to) | Op::Unpack(_, to) =
            instruction.op
        {
            predecessors[to].push(pc);
        }
        if !matches!(
            instruction.op,
            Op::Jump(_) | Op::Return | Op::Panic | Op::Infeasible | Op::Exit
        ) {
            predecessors[pc + 1].push(pc);
        }
    }
    predecessors
}
