//! Turns a function's scopes, loops and branches into instructions and jumps.
//!
//! Invariant: every way out of a scope passes an [`Op::Leave`] for it.

use super::code::{Effect, Instruction, Op, Rounds};
use crate::anf::*;
use crate::deadlock::survey::Survey;
use crate::deadlock::syntax::{assigns, operands};

/// The methods of std's collections and strings that give an iterator.
const SOURCES: &str = "iter iter_mut into_iter drain keys values values_mut chunks windows chars bytes lines split split_whitespace";

/// A model has no survey.
pub fn flatten<'p>(function: &'p Function, survey: Option<&Survey<'p>>) -> Vec<Instruction<'p>> {
    let mut flattener = Flattener { survey, out: Vec::new(), open: Vec::new() };
    flattener.block(&function.body);
    flattener.emit(Op::Infeasible, function.loc, Vec::new());
    flattener.out
}

/// A scope or a loop that is being flattened.
struct Open<'p> {
    label: Label,
    owns: &'p [VarId],
    body: &'p Block,
    start: usize,
    /// The jumps to its end.
    exits: Vec<usize>,
}

struct Flattener<'a, 'p> {
    survey: Option<&'a Survey<'p>>,
    out: Vec<Instruction<'p>>,
    open: Vec<Open<'p>>,
}

impl<'p> Flattener<'_, 'p> {
    fn emit(&mut self, op: Op<'p>, loc: Loc, operands: Vec<VarId>) -> usize {
        self.out.push(Instruction { op, loc, operands });
        self.out.len() - 1
    }

    /// Makes an earlier jump go to the next instruction.
    fn land(&mut self, jump: usize) {
        let here = self.out.len();
        if let Op::Jump(to) | Op::Branch(to) | Op::Test(_, _, to) | Op::Unpack(_, to) =
            &mut self.out[jump].op
        {
            *to = here;
        }
    }

    fn block(&mut self, block: &'p Block) {
        for (index, stmt) in block.iter().enumerate() {
            let loc = stmt.loc;
            match &stmt.kind {
                StmtKind::Let(var, expr) => _ = self.emit(Op::Let(*var, expr), loc, operands(expr)),
                StmtKind::Assign(place, var) => _ = self.emit(Op::Assign(place), loc, vec![*var]),
                StmtKind::Drop(var) => _ = self.emit(Op::Discard, loc, vec![*var]),
                StmtKind::Scope { label, owns, body } => {
                    let scope = self.within(*label, owns, body);
                    if !owns.is_empty() {
                        self.emit(
                            Op::Leave(owns),
                            self.out.last().map_or(loc, |last| last.loc),
                            Vec::new(),
                        );
                    }
                    scope.exits.into_iter().for_each(|exit| self.land(exit));
                }
                StmtKind::Loop { label, body } => {
                    let scope = self.within(*label, &[], body);
                    self.emit(Op::Jump(scope.start), loc, Vec::new());
                    scope.exits.into_iter().for_each(|exit| self.land(exit));
                }
                StmtKind::Break(label) => self.break_to(*label, loc),
                StmtKind::Continue(label) => {
                    let target = self.leave(Some(*label), loc);
                    self.emit(Op::Jump(self.open[target].start), loc, Vec::new());
                }
                StmtKind::If { condition, then, otherwise } => {
                    let branch = self.emit(Op::Branch(0), loc, vec![*condition]);
                    self.block(then);
                    let skip = self.emit(Op::Jump(0), loc, Vec::new());
                    self.land(branch);
                    self.block(otherwise);
                    self.land(skip);
                }
                StmtKind::Test { place, test, otherwise } => {
                    let test = self.emit(Op::Test(place, test, 0), loc, Vec::new());
                    self.break_to(*otherwise, loc);
                    self.land(test);
                }
                StmtKind::Next { item, iterator, otherwise } => {
                    let rounds = self.rounds(*otherwise);
                    self.emit(
                        Op::Advance { item: *item, iterator: *iterator, rounds },
                        loc,
                        Vec::new(),
                    );
                    let unpack = self.emit(Op::Unpack(*item, 0), loc, Vec::new());
                    self.break_to(*otherwise, loc);
                    self.land(unpack);
                }
                StmtKind::Return(var) => {
                    self.leave(None, loc);
                    self.emit(Op::Return, loc, vec![*var]);
                }
                StmtKind::Panic => _ = self.emit(Op::Panic, loc, Vec::new()),
                // After the last arm of a `match`, or else after a call to `process::exit`.
                StmtKind::Unreachable => {
                    let arms = index
                        .checked_sub(1)
                        .is_none_or(|last| matches!(block[last].kind, StmtKind::Scope { .. }));
                    self.emit(if arms { Op::Infeasible } else { Op::Exit }, loc, Vec::new());
                }
                StmtKind::Foreign { unless_std, body } => {
                    let effect = match (self.may_synchronise(body), assigns(body)) {
                        (true, _) => Effect::Synchronises,
                        (_, true) => Effect::Assigns,
                        _ => Effect::None,
                    };
                    let is_in_doubt = match *unless_std {
                        Some(source) => !self.is_std_iterator(source),
                        None => effect == Effect::Synchronises,
                    };
                    if is_in_doubt {
                        self.emit(Op::Foreign { unless_std: *unless_std, effect }, loc, Vec::new());
                    }
                    self.block(body);
                }
            }
        }
    }

    fn within(&mut self, label: Label, owns: &'p [VarId], body: &'p Block) -> Open<'p> {
        self.open.push(Open { label, owns, body, start: self.out.len(), exits: Vec::new() });
        self.block(body);
        self.open.pop().expect("it was pushed above")
    }

    /// Drops the scopes up to and including the label's, or all of them. Gives the last one's depth.
    fn leave(&mut self, label: Option<Label>, loc: Loc) -> usize {
        let target = self.open.iter().rposition(|open| Some(open.label) == label).unwrap_or(0);
        for depth in (target..self.open.len()).rev() {
            if !self.open[depth].owns.is_empty() {
                self.emit(Op::Leave(self.open[depth].owns), loc, Vec::new());
            }
        }
        target
    }

    fn break_to(&mut self, label: Label, loc: Loc) {
        let target = self.leave(Some(label), loc);
        let jump = self.emit(Op::Jump(0), loc, Vec::new());
        self.open[target].exits.push(jump);
    }

    fn may_synchronise(&self, block: &Block) -> bool {
        let mut found = false;
        each_statement(block, &mut |stmt| {
            if let (StmtKind::Let(_, expr), Some(survey)) = (&stmt.kind, self.survey) {
                found |= survey.may_synchronise(expr);
            }
        });
        found
    }

    /// Whether it was made by a method that std's collections, strings or iterators have.
    fn is_std_iterator(&self, mut source: VarId) -> bool {
        for instruction in self.out.iter().rev().take(64) {
            match instruction.op {
                Op::Let(var, Expr::Call(Callee::Method(place, name), _)) if var == source => {
                    match &**name {
                        "skip" | "take" | "rev" | "zip" | "chain" | "enumerate" | "cloned"
                        | "copied" | "step_by" => source = place.root,
                        name => return SOURCES.split(' ').any(|known| known == name),
                    }
                }
                _ => {}
            }
        }
        false
    }

    fn rounds(&self, label: Label) -> Rounds {
        let (Some(survey), Some(depth)) =
            (self.survey, self.open.iter().rposition(|open| open.label == label))
        else {
            return Rounds::Other;
        };
        let (mut spawns, mut joins, mut locks, mut other, mut leaves) =
            (false, false, false, false, false);
        let mut builds = false;
        let is_outer = |label: &Label, open: &[Open]| open.iter().any(|open| open.label == *label);
        each_statement(self.open[depth].body, &mut |stmt| match &stmt.kind {
            StmtKind::Let(_, expr) => match expr {
                Expr::Builtin(Builtin::Spawn, ..) | Expr::Call(Callee::Std(StdFn::Spawn), _) => {
                    spawns = true
                }
                Expr::Builtin(Builtin::Join, ..) | Expr::Await(_) => joins = true,
                Expr::Call(Callee::Method(_, name), _) if &**name == "join" => joins = true,
                Expr::Call(Callee::Method(_, name), _)
                    if name.starts_with("push") || &**name == "insert" =>
                {
                    builds = true
                }
                Expr::Operation { operation: Operation::Lock, .. } => locks = true,
                _ => other |= survey.may_synchronise(expr),
            },
            StmtKind::Return(_) => leaves = true,
            StmtKind::Break(to) | StmtKind::Test { otherwise: to, .. } => {
                leaves |= is_outer(to, &self.open[..=depth])
            }
            StmtKind::Continue(to) => leaves |= is_outer(to, &self.open[..depth]),
            _ => {}
        });
        match (spawns, other, joins) {
            (true, ..) => Rounds::Spawn,
            (_, false, true) if !locks && !leaves => Rounds::Join,
            (_, false, false) if !builds => Rounds::Idle,
            _ => Rounds::Other,
        }
    }
}
