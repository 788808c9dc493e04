//! A function's ANF as a flat list of instructions, so that a thread can pause anywhere in it.

use super::flatten::flatten;
use super::liveness::Liveness;
use crate::anf::*;
use crate::deadlock::survey::Survey;

pub struct Code<'p> {
    pub program: &'p Program,
    pub function: &'p Function,
    /// It is a model of a std function, whose places in the source mean nothing to the user.
    pub is_model: bool,
    pub instructions: Vec<Instruction<'p>>,
    pub liveness: Liveness,
}

pub struct Instruction<'p> {
    pub op: Op<'p>,
    pub loc: Loc,
    /// The temporaries that it consumes.
    pub operands: Vec<VarId>,
}

#[derive(Clone, Copy)]
pub enum Op<'p> {
    Let(VarId, &'p Expr),
    Assign(&'p Place),
    Discard,
    /// Drops a scope's variables.
    Leave(&'p [VarId]),
    Jump(usize),
    /// Goes on if its operand is true, and otherwise jumps.
    Branch(usize),
    /// Jumps if the place matches.
    Test(&'p Place, &'p Test, usize),
    /// Sets `item` to the `Option` that the iterator gives.
    Advance {
        item: VarId,
        iterator: VarId,
        rounds: Rounds,
    },
    /// Unwraps that `Option` and jumps, unless it is `None`.
    Unpack(VarId, usize),
    Return,
    Panic,
    /// No run gets here.
    Infeasible,
    /// The process ends.
    Exit,
    /// Code with this effect is about to be handed to something unknown.
    Foreign {
        unless_std: Option<VarId>,
        effect: Effect,
    },
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effect {
    None,
    Assigns,
    Synchronises,
}

/// What each round of a `for` loop does, which decides how closely the loop is counted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Rounds {
    Spawn,
    /// Nothing but a join, and the loop is never left early.
    Join,
    /// Nothing but locking and computing, with no collection that grows.
    Idle,
    Other,
}

impl<'p> Code<'p> {
    pub fn new(program: &'p Program, id: FnId, survey: &Survey<'p>) -> Self {
        let (function, is_model) = (&program.functions[id], !std::ptr::eq(program, survey.program));
        let instructions = flatten(function, (!is_model).then_some(survey));
        let liveness = Liveness::new(program, function, &instructions);
        Self { program, function, is_model, instructions, liveness }
    }

    pub fn is_live(&self, var: usize, pc: usize) -> bool {
        self.liveness.is_live(var, pc, &self.instructions)
    }

    /// Whether the test at `pc` leaves a loop when it fails.
    pub fn ends_loop(&self, pc: usize) -> bool {
        let Op::Test(.., matched) = self.instructions[pc].op else { return false };
        let Op::Jump(exit) = self.instructions[matched - 1].op else { return false };
        matches!(self.instructions[exit - 1].op, Op::Jump(start) if start <= pc)
    }

    /// Whether the variable is bound straight to this closure, and so has the closure's own type.
    pub fn binds_closure(&self, var: VarId, closure: FnId) -> bool {
        self.instructions.windows(2).any(|pair| match (&pair[0].op, &pair[1].op) {
            (Op::Let(_, Expr::Closure(id)), Op::Let(to, Expr::Read(_))) => {
                (*id, *to) == (closure, var)
            }
            _ => false,
        })
    }

    /// Whether nothing but drops comes between `pc` and the end of the variable's scope.
    pub fn drops_next(&self, var: VarId, mut pc: usize) -> bool {
        loop {
            pc = match self.instructions[pc].op {
                Op::Leave(vars) if vars.contains(&var) => return true,
                Op::Jump(to) if to > pc => to,
                Op::Discard | Op::Leave(_) | Op::Let(_, Expr::Literal(_) | Expr::Read(_)) => pc + 1,
                _ => return false,
            };
        }
    }

    /// The declared type of the variable that a temporary goes straight into.
    pub fn destination(&self, temporary: VarId) -> Option<&Ty> {
        match self.instructions[self.liveness.only_use(temporary)?].op {
            Op::Let(var, Expr::Read(place)) if place.path.is_empty() => {
                Some(&self.program.vars[var].ty)
            }
            _ => None,
        }
    }

    /// Whether the event in this temporary is synchronised before anything can drop its handle.
    pub fn is_synchronised_at_once(&self, mut event: VarId) -> bool {
        while let Some(pc) = self.liveness.only_use(event)
            && let Op::Let(result, expr) = self.instructions[pc].op
            && self.program.vars[result].name.is_none()
        {
            match expr {
                Expr::Builtin(Builtin::Sync | Builtin::Poll, _, mode) => {
                    return *mode != Mode::Deferred;
                }
                Expr::Await(_) => return true,
                Expr::Builtin(Builtin::Wrap | Builtin::Choose | Builtin::Arms { .. }, ..)
                | Expr::Construct(Constructor::Tuple, _)
                | Expr::List(_) => event = result,
                _ => break,
            }
        }
        false
    }
}
