//! Prints each thread's behaviour: its code with all but the synchronisation left out.
//!
//! These are the paper's effects. `+` is an internal choice, and a function's effect is polymorphic
//! in the handles that it is given. The machine unfolds them with the actual handles filled in.

use super::survey::{Survey, method_may_wait};
use crate::anf::*;
use crate::arena::Arena;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Behaviour {
    /// The thread, or the function or closure that threads run.
    pub thread: String,
    pub loc: Loc,
    /// One action a line.
    pub effect: String,
}

pub fn behaviours(program: &Program) -> Vec<Behaviour> {
    let survey = Survey::new(program);
    let mut printer = Printer {
        survey: &survey,
        sources: program.vars.map(|_| None),
        guards: Vec::new(),
        loops: Vec::new(),
        branches: 0,
    };
    let behaviour = |id: FnId| {
        let function = &program.functions[id];
        let lines = crate::with_deep_stack(|| printer.block(&function.body));
        let effect = if lines.is_empty() { "ε".into() } else { lines.join("\n") };
        Behaviour { thread: title(program, id), loc: function.loc, effect }
    };
    program.functions.ids().filter(|id| !survey.inert[*id]).map(behaviour).collect()
}

fn title(program: &Program, id: FnId) -> String {
    let function = &program.functions[id];
    let params: Vec<&str> = function
        .params
        .iter()
        .map(|param| program.vars[*param].name.as_deref().unwrap_or("_"))
        .collect();
    match function.kind {
        FnKind::Main => "the block's thread".into(),
        FnKind::Closure { .. } | FnKind::Future => {
            format!("{}@{}", function.name, program.line(function.loc))
        }
        _ => format!("fn {}({})", function.name, params.join(", ")),
    }
}

struct Printer<'a, 'p> {
    survey: &'a Survey<'p>,
    /// What each temporary was computed from.
    sources: Arena<VarId, Option<&'p Expr>>,
    /// The variables that hold a guard, and the name of its mutex.
    guards: Vec<(VarId, String)>,
    loops: Vec<Label>,
    branches: usize,
}

fn nested(head: &str, lines: Vec<String>) -> Vec<String> {
    let inner = lines.into_iter().map(|line| format!("  {line}"));
    std::iter::once(format!("{head}{{")).chain(inner).chain(["}".into()]).collect()
}

fn choice(mut branches: Vec<Vec<String>>) -> Vec<String> {
    branches.dedup();
    if branches.len() < 2 {
        return branches.concat();
    }
    let mut lines: Vec<String> = Vec::new();
    for branch in branches {
        let head = lines.pop().map_or("", |_| "} + ");
        lines.extend(nested(head, if branch.is_empty() { vec!["ε".into()] } else { branch }));
    }
    lines
}

impl<'p> Printer<'_, 'p> {
    fn block(&mut self, block: &'p [Stmt]) -> Vec<String> {
        let mut lines = Vec::new();
        for stmt in block {
            match &stmt.kind {
                StmtKind::Let(var, expr) => lines.extend(self.action(*var, expr)),
                StmtKind::Scope { label, owns, body } => {
                    lines.extend(self.scope(*label, body));
                    lines.extend(owns.iter().rev().filter_map(|var| self.unlock(*var)));
                }
                StmtKind::Loop { label, body } => {
                    self.loops.push(*label);
                    let round = self.block(body);
                    self.loops.pop();
                    if round.iter().any(|line| {
                        !matches!(line.trim(), "break" | "continue" | "{" | "}" | "} + {" | "ε")
                    }) {
                        lines.extend(nested("repeat ", round));
                    }
                }
                StmtKind::If { then, otherwise, .. } => {
                    let branches = vec![self.branch(then), self.branch(otherwise)];
                    lines.extend(choice(branches));
                }
                StmtKind::Foreign { body, .. } => lines.extend(self.block(body)),
                StmtKind::Break(label) if self.loops.contains(label) => lines.push("break".into()),
                StmtKind::Return(_) if self.branches > 0 => lines.push("return".into()),
                StmtKind::Continue(_) => lines.push("continue".into()),
                _ => {}
            }
        }
        lines
    }

    fn branch(&mut self, block: &'p [Stmt]) -> Vec<String> {
        self.branches += 1;
        let lines = self.block(block);
        self.branches -= 1;
        lines
    }

    /// A `match` is a scope of scopes, each of which ends by leaving it.
    fn scope(&mut self, label: Label, body: &'p [Stmt]) -> Vec<String> {
        let is_arm = |stmt: &&Stmt| {
            let StmtKind::Scope { body, .. } = &stmt.kind else { return false };
            matches!(body.last(), Some(Stmt { kind: StmtKind::Break(to), .. }) if *to == label)
        };
        let (arms, rest) = body.split_at(body.iter().take_while(is_arm).count());
        let mut branches: Vec<_> =
            arms.iter().map(|arm| self.branch(std::slice::from_ref(arm))).collect();
        if !matches!(rest, [Stmt { kind: StmtKind::Unreachable, .. }]) {
            branches.push(self.block(rest));
        }
        choice(branches)
    }

    fn unlock(&mut self, var: VarId) -> Option<String> {
        let index = self.guards.iter().position(|(holder, _)| *holder == var)?;
        Some(format!("unlock({})", self.guards.remove(index).1))
    }

    fn action(&mut self, var: VarId, expr: &'p Expr) -> Option<String> {
        self.sources[var] = Some(expr);
        match expr {
            Expr::Read(place) => {
                let moved =
                    self.guards.iter_mut().find(|(holder, _)| Some(*holder) == place.as_var());
                moved.into_iter().for_each(|(holder, _)| *holder = var);
                return None;
            }
            Expr::Call(Callee::Std(StdFn::Drop), args) => return self.unlock(*args.first()?),
            Expr::Operation { operation: Operation::Lock, handle, .. } => {
                self.guards.push((var, self.place(handle)))
            }
            Expr::Operation {
                operation: Operation::SendEvt | Operation::RecvEvt | Operation::ClosedEvt,
                ..
            } => return None,
            Expr::Operation { .. } | Expr::Await(_) => {}
            Expr::Builtin(Builtin::Spawn | Builtin::Join | Builtin::Sync | Builtin::Poll, ..) => {}
            Expr::Call(Callee::Method(_, name), args)
                if method_may_wait(name, args.len()) && !name.ends_with("_evt") => {}
            Expr::Call(..) if self.survey.is_active(expr) => {}
            _ => return None,
        }
        Some(self.expr(expr, 0))
    }

    fn place(&self, place: &Place) -> String {
        place.path.iter().fold(self.var(place.root, 2), |base, step| match step {
            Projection::Field(Field::Member(name)) | Projection::Part(Field::Member(name)) => {
                format!("{base}.{name}")
            }
            Projection::Index(_) => format!("{base}[_]"),
            _ => base,
        })
    }

    fn var(&self, var: VarId, depth: usize) -> String {
        match (&self.survey.program.vars[var].name, self.sources[var]) {
            (Some(name), _) => name.to_string(),
            (None, Some(expr)) if depth < 8 => self.expr(expr, depth + 1),
            _ => "_".into(),
        }
    }

    fn expr(&self, expr: &Expr, depth: usize) -> String {
        let all = |vars: &[VarId], between: &str| {
            vars.iter().map(|var| self.var(*var, depth)).collect::<Vec<_>>().join(between)
        };
        let program = self.survey.program;
        match expr {
            Expr::Read(place) | Expr::Borrow { place, .. }
                if program.vars[place.root].name.is_some() =>
            {
                self.place(place)
            }
            Expr::Closure(id) => title(program, *id),
            Expr::Operation { operation, handle, .. } => {
                format!(
                    "{}({})",
                    format!("{operation:?}").trim_end_matches("Evt").to_lowercase(),
                    self.place(handle)
                )
            }
            Expr::Builtin(Builtin::Wrap, args, _) => all(&args[..1], ""),
            Expr::Builtin(Builtin::Choose | Builtin::Arms { .. }, args, _) | Expr::List(args) => {
                all(args, " | ")
            }
            Expr::Construct(Constructor::Tuple, parts) => {
                all(&parts.iter().map(|(_, var)| *var).collect::<Vec<_>>(), " | ")
            }
            Expr::Builtin(Builtin::TimeoutEvt | Builtin::AtEvt, ..) => "timeout".into(),
            Expr::Builtin(builtin, args, _) => format!(
                "{}({})",
                format!("{builtin:?}").trim_end_matches("Evt").to_lowercase(),
                all(args, ", ")
            ),
            Expr::Await(future) => format!("await({})", self.var(*future, depth)),
            Expr::Call(Callee::Function(id), args) => {
                format!("{}({})", program.functions[*id].name, all(args, ", "))
            }
            Expr::Call(Callee::Associated(name), args) => format!("{name}({})", all(args, ", ")),
            Expr::Call(Callee::Std(StdFn::Spawn), args) => format!("spawn({})", all(args, ", ")),
            Expr::Call(Callee::Method(this, name), _) if depth < 3 => {
                format!("{}.{name}()", self.place(this))
            }
            _ => "_".into(),
        }
    }
}
