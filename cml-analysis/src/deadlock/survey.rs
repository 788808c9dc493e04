//! What can be told of a block without running it: which functions may synchronise, what each
//! closure captures, and which methods each type has.
//!
//! Invariant: an *inert* function that is given no handle neither creates one nor waits.

use super::syntax::place_of;
use crate::anf::*;
use crate::arena::Arena;
use rustc_hash::{FxHashMap, FxHashSet};

pub struct Survey<'p> {
    pub program: &'p Program,
    pub inert: Arena<FnId, bool>,
    pub may_panic: Arena<FnId, bool>,
    /// The type has a method that is not inert, so its values cannot be forgotten.
    pub active: Arena<TypeId, bool>,
    pub destructor: Arena<TypeId, Option<FnId>>,
    pub makes_locks: bool,
    pub makes_deques: bool,
    pub spawns: bool,
    /// The variables that several branches ask for.
    pub flags: FxHashSet<VarId>,
    pub indexes: bool,
    associated: FxHashMap<&'p str, Vec<FnId>>,
}

/// One way in which a closure's body uses a captured variable.
#[derive(Clone)]
pub struct CaptureUse<'p> {
    /// The fields that lead to the part that is used: since edition 2021, all that is captured.
    pub path: Vec<&'p Projection>,
    pub manner: Manner<'p>,
}

#[derive(Clone, Copy)]
pub enum Manner<'p> {
    Borrows,
    Reads,
    Calls(&'p str),
}

/// A method that waits if its receiver is a channel, a lock, a thread or the like.
pub fn method_may_wait(name: &str, arguments: usize) -> bool {
    let stem = name.strip_prefix("try_").unwrap_or(name).split('_').next();
    matches!(stem, Some("send" | "recv" | "lock" | "acquire" | "release" | "wait"))
        || (arguments == 0 && matches!(name, "join" | "read" | "write" | "closed_evt"))
}

pub fn makes_atomic(path: &str) -> bool {
    path.strip_suffix("::new").is_some_and(|owner| owner.starts_with("std::sync::atomic::Atomic"))
}

fn is_deque(ty: &Ty) -> bool {
    matches!(ty, Ty::Collection(Collection::Deque, _))
}

fn synchronises(expr: &Expr) -> bool {
    match expr {
        Expr::Channel(..) | Expr::Operation { .. } | Expr::Builtin(..) => true,
        Expr::Call(Callee::Std(function), _) => matches!(function, StdFn::Spawn),
        Expr::Call(Callee::Method(_, name), args) => method_may_wait(name, args.len()),
        _ => false,
    }
}

fn flags(program: &Program) -> FxHashSet<VarId> {
    // What each variable is a copy or a negation of.
    let mut sources: Arena<VarId, Option<VarId>> = program.vars.map(|_| None);
    let mut conditions = Vec::new();
    for function in program.functions.values() {
        function.captures.iter().for_each(|capture| sources[capture.inner] = Some(capture.outer));
        each_statement(&function.body, &mut |stmt| match &stmt.kind {
            StmtKind::Let(var, Expr::Read(place)) => sources[*var] = place.as_var(),
            StmtKind::Let(var, Expr::Operator(Operator::Not, operands)) => {
                sources[*var] = operands.first().copied()
            }
            StmtKind::Let(_, Expr::Call(Callee::Function(callee), args)) => {
                let params = program.functions[*callee].params.iter();
                params.zip(args).for_each(|(param, arg)| _ = sources[*param].get_or_insert(*arg));
            }
            StmtKind::If { condition, .. } => conditions.push(*condition),
            _ => {}
        });
    }
    let (mut once, mut flags) = (FxHashSet::default(), FxHashSet::default());
    for condition in conditions {
        let chain = std::iter::successors(Some(condition), |var| sources[*var]).take(32);
        flags.extend(
            chain
                .filter(|var| program.vars[*var].name.is_some())
                .last()
                .filter(|var| !once.insert(*var)),
        );
    }
    flags
}

impl<'p> Survey<'p> {
    pub fn new(program: &'p Program) -> Self {
        let mut survey = Self {
            program,
            inert: program.functions.map(|_| true),
            may_panic: program.functions.map(|_| false),
            active: program.types.map(|_| false),
            destructor: program.types.map(|_| None),
            makes_locks: false,
            makes_deques: program
                .types
                .values()
                .flat_map(|def| &def.fields)
                .any(|def| is_deque(&def.ty)),
            spawns: false,
            flags: flags(program),
            indexes: false,
            associated: FxHashMap::default(),
        };
        for (id, function) in program.functions.iter() {
            if let FnKind::Associated { owner, .. } = function.kind {
                survey.associated.entry(&function.name).or_default().push(id);
                if let (Owner::Type(owner), Reach::Implicit, "drop") =
                    (owner, function.reach, &*function.name)
                {
                    survey.destructor[owner] = Some(id);
                }
            }
        }
        survey.follow_calls();
        survey
    }

    fn follow_calls(&mut self) {
        let program = self.program;
        let mut callers: Arena<FnId, Vec<FnId>> = program.functions.map(|_| Vec::new());
        let mut builders: Arena<TypeId, Vec<FnId>> = program.types.map(|_| Vec::new());
        let (mut waiting, mut panicking) = (Vec::new(), Vec::new());
        for (id, function) in program.functions.iter() {
            each_statement(&function.body, &mut |stmt| match &stmt.kind {
                StmtKind::Panic => panicking.push(id),
                StmtKind::Let(_, expr) => {
                    self.each_callee(expr, |callee| callers[callee].push(id));
                    waiting.extend(synchronises(expr).then_some(id));
                    self.indexes |= place_of(expr).is_some_and(|place| {
                        place.path.iter().any(|step| matches!(step, Projection::Index(_)))
                    });
                    match expr {
                        Expr::Construct(
                            Constructor::Struct(ty) | Constructor::Variant(ty, _),
                            _,
                        )
                        | Expr::Default(Ty::Named(ty)) => builders[*ty].push(id),
                        Expr::Builtin(Builtin::Mutex | Builtin::ReentrantLock, ..)
                        | Expr::Call(Callee::Std(StdFn::SharedCell(_)), _) => {
                            self.makes_locks = true
                        }
                        Expr::Default(ty) => self.makes_deques |= is_deque(ty),
                        Expr::Builtin(Builtin::Spawn, ..)
                        | Expr::Call(Callee::Std(StdFn::Spawn), _) => self.spawns = true,

                        _ => {}
                    }
                }
                _ => {}
            });
        }
        while let Some(id) = panicking.pop() {
            if !std::mem::replace(&mut self.may_panic[id], true) {
                panicking.extend(&callers[id]);
            }
        }
        while let Some(id) = waiting.pop() {
            if !std::mem::replace(&mut self.inert[id], false) {
                continue;
            }
            waiting.extend(&callers[id]);
            if let FnKind::Associated { owner: Owner::Type(ty), .. } = program.functions[id].kind
                && !std::mem::replace(&mut self.active[ty], true)
            {
                waiting.extend(&builders[ty]);
            }
        }
    }

    fn each_callee(&self, expr: &Expr, mut visit: impl FnMut(FnId)) {
        match expr {
            Expr::Function(id)
            | Expr::Closure(id)
            | Expr::Static(id)
            | Expr::Call(Callee::Function(id), _) => visit(*id),
            Expr::Call(Callee::Method(_, name) | Callee::Associated(name), _) => {
                self.named(name).iter().copied().for_each(visit);
            }
            _ => {}
        }
    }

    /// Whether the expression may synchronise, or name a function that may.
    pub fn is_active(&self, expr: &Expr) -> bool {
        let mut active = synchronises(expr);
        self.each_callee(expr, |callee| active |= !self.inert[callee]);
        active
    }

    /// The functions of this name in the block's `impl`s and traits.
    pub fn named(&self, name: &str) -> &[FnId] {
        self.associated.get(name).map_or(&[], Vec::as_slice)
    }

    /// Those of them that belong to `owner`. An inherent method hides those of traits.
    pub fn methods(&self, owner: Owner, name: &str) -> Vec<FnId> {
        let of = |inherent: bool| -> Vec<FnId> {
            let belongs = |id: &FnId| {
                let function = &self.program.functions[*id];
                matches!(function.kind, FnKind::Associated { owner: its, in_trait, takes_self: true }
                    if its == owner && inherent != (in_trait || function.reach == Reach::Implicit))
            };
            self.named(name).iter().copied().filter(belongs).collect()
        };
        Some(of(true)).filter(|found| !found.is_empty()).unwrap_or_else(|| of(false))
    }

    /// Whether the function gives a future of the block's.
    pub fn is_async(&self, id: FnId) -> bool {
        let (mut futures, mut is_async) = (Vec::new(), false);
        each_statement(&self.program.functions[id].body, &mut |stmt| match stmt.kind {
            StmtKind::Let(var, Expr::Closure(body))
                if self.program.functions[body].kind == FnKind::Future =>
            {
                futures.push(var)
            }
            StmtKind::Return(var) => is_async |= futures.contains(&var),
            _ => {}
        });
        is_async
    }

    /// For each of the closure's captures, its uses.
    pub fn capture_uses(&self, closure: FnId) -> Vec<Vec<CaptureUse<'p>>> {
        let function = &self.program.functions[closure];
        let mut uses = vec![Vec::new(); function.captures.len()];
        let position = |var| function.captures.iter().position(|capture| capture.inner == var);
        each_statement(&function.body, &mut |stmt| {
            let (place, manner) = match &stmt.kind {
                StmtKind::Let(_, Expr::Closure(inner)) => {
                    let captures = self.program.functions[*inner].captures.iter();
                    for (capture, inner_uses) in captures.zip(self.capture_uses(*inner)) {
                        let Some(index) = position(capture.outer) else { continue };
                        uses[index].extend(inner_uses.into_iter().map(|inner| CaptureUse {
                            manner: if capture.moved { Manner::Reads } else { inner.manner },
                            ..inner
                        }));
                    }
                    return;
                }
                StmtKind::Let(_, Expr::Read(place)) => (place, Manner::Reads),
                StmtKind::Let(_, Expr::Call(Callee::Method(place, name), _)) => {
                    (place, Manner::Calls(name))
                }
                StmtKind::Let(_, expr) => match place_of(expr) {
                    Some(place) => (place, Manner::Borrows),
                    None => return,
                },
                StmtKind::Assign(place, _) | StmtKind::Test { place, .. } => {
                    (place, Manner::Borrows)
                }
                _ => return,
            };
            let Some(index) = position(place.root) else { return };
            let is_field = |step: &&Projection| {
                matches!(
                    step,
                    Projection::Tuple(_)
                        | Projection::Field(Field::Member(_))
                        | Projection::Part(Field::Member(_))
                )
            };
            let path: Vec<_> = place.path.iter().take_while(is_field).collect();
            // Nothing can be moved out of an element or from behind a pointer.
            let inside = matches!(
                place.path.get(path.len()),
                Some(Projection::Index(_) | Projection::Deref)
            );
            uses[index]
                .push(CaptureUse { path, manner: if inside { Manner::Borrows } else { manner } });
        });
        for (capture, uses) in function.captures.iter().zip(&mut uses) {
            // An `async fn` owns the whole of each parameter.
            let outer = &self.program.functions[self.program.vars[capture.outer].function];
            if function.kind == FnKind::Future && outer.params.contains(&capture.outer) {
                uses.push(CaptureUse { path: Vec::new(), manner: Manner::Borrows });
            }
        }
        uses
    }
}
