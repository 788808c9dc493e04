//! What can be told of a block without running it: which functions may synchronise, and which
//! methods each type has.
//!
//! Invariant: an *inert* function that is given no handle neither creates one nor waits.

use super::bounds::{Loop, loops_in_step};
use super::flags::flags;
use super::receivers::StdReceivers;
use super::syntax::{each_type, place_of};
use crate::anf::*;
use crate::arena::Arena;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::OnceCell;

pub const ONCE: &str = "std::sync::Once::new";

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
    pub std_receivers: StdReceivers,
    associated: FxHashMap<&'p str, Vec<FnId>>,
    loops_in_step: OnceCell<Vec<Loop>>,
}

/// A method that waits if its receiver is a channel, a lock, a thread or the like.
pub fn method_may_wait(name: &str, arguments: usize) -> bool {
    let stem = name.strip_prefix("try_").unwrap_or(name).split('_').next();
    matches!(stem, Some("send" | "recv" | "lock" | "acquire" | "release" | "wait"))
        || (arguments == 0 && matches!(name, "join" | "read" | "write" | "closed_evt"))
}

fn has_deque(ty: &Ty) -> bool {
    let mut found = false;
    each_type(ty, &mut |part| found |= matches!(part, Ty::Collection(Collection::Deque, _)));
    found
}

fn synchronises(expr: &Expr) -> bool {
    match expr {
        Expr::Channel(..) | Expr::Operation { .. } | Expr::Builtin(..) => true,
        Expr::Call(Callee::Std(function), _) => matches!(function, StdFn::Spawn),
        Expr::Call(Callee::Outside(path), _) => &**path == ONCE,
        Expr::Call(Callee::Method(_, name), args) => method_may_wait(name, args.len()),
        _ => false,
    }
}

impl<'p> Survey<'p> {
    pub fn new(program: &'p Program) -> Self {
        let fields = program.types.values().flat_map(|def| &def.fields).map(|field| &field.ty);
        let mut survey = Self {
            program,
            inert: program.functions.map(|_| true),
            may_panic: program.functions.map(|_| false),
            active: program.types.map(|_| false),
            destructor: program.types.map(|_| None),
            makes_locks: false,
            makes_deques: fields.chain(program.vars.values().map(|var| &var.ty)).any(has_deque),
            spawns: false,
            flags: flags(program),
            indexes: false,
            std_receivers: StdReceivers::new(program),
            associated: FxHashMap::default(),
            loops_in_step: OnceCell::new(),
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
                        Expr::Call(Callee::Outside(path), _) => self.makes_locks |= &**path == ONCE,
                        Expr::Default(ty) => self.makes_deques |= has_deque(ty),
                        Expr::Outside(path, _) => self.makes_deques |= path.contains("VecDeque"),
                        Expr::Call(Callee::Method(_, name), _) => {
                            self.makes_deques |= matches!(&**name, "push_back" | "push_front")
                        }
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
            Expr::Call(Callee::Method(this, _), _)
                if self.std_receivers.type_of(this).is_some() => {}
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

    /// The same, or it calls a value, which may be any function.
    pub fn may_synchronise(&self, expr: &Expr) -> bool {
        self.is_active(expr) || matches!(expr, Expr::Call(Callee::Value(_), _))
    }

    /// The declared type of a method's `self`.
    pub fn receiver(&self, method: FnId) -> Option<&'p Ty> {
        let program = self.program;
        program.functions[method].params.first().map(|this| &program.vars[*this].ty)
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

    pub fn loops_in_step(&self) -> &[Loop] {
        self.loops_in_step.get_or_init(|| loops_in_step(self.program))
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
}
