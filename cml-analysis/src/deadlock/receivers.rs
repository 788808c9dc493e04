//! Finds the method calls whose receiver is declared to be one of std's types, so that `map.get(..)`
//! is not taken for the block's own `get` when the map's contents are unknown.
//!
//! Invariant: a type comes only from what is written, and from what std's methods make of that.

use crate::anf::*;
use crate::arena::Arena;
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

/// The type of each such receiver, by the address of its place. A map's entry counts as an `Option`.
pub struct StdReceivers(FxHashMap<*const Place, Ty>);

impl StdReceivers {
    pub fn new(program: &Program) -> Self {
        // The block may give methods to std's types, and a list's `clone` calls its items'.
        let is_extension = |function: &&Function| match function.kind {
            FnKind::Associated { owner: Owner::Type(_), .. } => function.reach == Reach::Implicit,
            FnKind::Associated { .. } => true,
            _ => false,
        };
        let extensions: FxHashSet<&Name> =
            program.functions.values().filter(is_extension).map(|found| &found.name).collect();
        let mut types = Types { program, vars: program.vars.map(|var| var.ty.clone()) };
        let mut receivers = FxHashMap::default();
        for function in program.functions.values() {
            for capture in &function.captures {
                types.learn(capture.inner, types.vars[capture.outer].clone());
            }
            each_statement(&function.body, &mut |stmt| {
                let StmtKind::Let(var, expr) = &stmt.kind else { return };
                let result = match expr {
                    Expr::Call(Callee::Method(place, name), _) if !extensions.contains(name) => {
                        let this = types.of_place(place).pointee().clone();
                        let result = returned(&this, name);
                        if matches!(
                            this,
                            Ty::Data | Ty::Fallible(_) | Ty::Collection(..) | Ty::Map(..)
                        ) {
                            receivers.insert(std::ptr::from_ref(place), this);
                        }
                        result
                    }
                    _ => types.of_expr(expr),
                };
                types.learn(*var, result);
            });
        }
        Self(receivers)
    }

    pub fn type_of(&self, receiver: &Place) -> Option<&Ty> {
        self.0.get(&std::ptr::from_ref(receiver))
    }
}

struct Types<'p> {
    program: &'p Program,
    vars: Arena<VarId, Ty>,
}

impl Types<'_> {
    fn learn(&mut self, var: VarId, ty: Ty) {
        if self.vars[var] == Ty::Unknown {
            self.vars[var] = ty;
        }
    }

    fn of_expr(&self, expr: &Expr) -> Ty {
        match expr {
            Expr::Read(place) => self.of_place(place),
            Expr::Borrow { place, .. } => pointer_to(self.of_place(place).into()),
            Expr::Default(ty) => ty.clone(),
            Expr::Builtin(Builtin::Mutex, args, _) if args.len() == 1 => {
                Ty::Mutex(self.vars[args[0]].clone().into())
            }
            Expr::Operation { operation: Operation::Lock, handle, mode, .. }
                if *mode != Mode::Deferred =>
            {
                match self.of_place(handle).pointee() {
                    Ty::Mutex(contents) => pointer_to(Rc::clone(contents)),
                    _ => Ty::Unknown,
                }
            }
            _ => Ty::Unknown,
        }
    }

    /// It may have fewer pointers round it than the real type, which no method call can tell.
    fn of_place(&self, place: &Place) -> Ty {
        let mut ty = &self.vars[place.root];
        for step in &place.path {
            ty = match (ty.pointee(), step) {
                (Ty::Named(id), Projection::Field(field) | Projection::Part(field)) => {
                    let fields = &self.program.types[*id].fields;
                    fields
                        .iter()
                        .find(|def| def.field == *field)
                        .map_or(&Ty::Unknown, |def| &def.ty)
                }
                (Ty::Fallible(payload), Projection::Part(Field::Payload)) => payload,
                (target, Projection::Deref) if matches!(ty, Ty::Pointer(..)) => target,
                _ => &Ty::Unknown,
            };
        }
        ty.clone()
    }
}

fn pointer_to(target: Rc<Ty>) -> Ty {
    Ty::Pointer(Pointer::Ref, target)
}

fn returned(this: &Ty, method: &str) -> Ty {
    match (this, method) {
        (Ty::Map(_, item), "get" | "get_mut" | "remove" | "insert" | "entry")
        | (Ty::Collection(_, item), "pop" | "pop_front" | "pop_back" | "front" | "back")
        | (Ty::Fallible(item), "cloned" | "copied" | "as_ref" | "as_mut" | "take" | "ok") => {
            Ty::Fallible(Rc::clone(item))
        }
        (Ty::Fallible(_), "map" | "and_then" | "map_err" | "ok_or" | "ok_or_else") => {
            Ty::Fallible(Rc::default())
        }
        (
            Ty::Fallible(item),
            "unwrap" | "expect" | "unwrap_or_default" | "or_default" | "or_insert"
            | "or_insert_with",
        ) => Ty::clone(item),
        _ => Ty::Unknown,
    }
}
