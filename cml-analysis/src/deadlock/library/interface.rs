//! What a library block offers to outside code, as far as its declarations tell.

use crate::anf::{FnId, FnKind, Owner, Program, Reach, Ty, TypeId, VarId};
use crate::arena::Arena;
use crate::deadlock::machine::{Tag, Value};
use crate::deadlock::survey::Survey;
use crate::deadlock::syntax::each_type;
use rustc_hash::FxHashSet;

pub struct Interface<'p> {
    pub program: &'p Program,
    /// The functions that outside code can call.
    pub entries: Vec<FnId>,
    /// Those of them that take a value of each type.
    pub takers: Arena<TypeId, Vec<FnId>>,
    holds_handles: Arena<TypeId, bool>,
    clones_by_hand: FxHashSet<TypeId>,
}

/// One of the library's values, within what a root gave.
pub struct Part {
    pub ty: TypeId,
    pub path: Vec<usize>,
    pub in_arc: bool,
    pub value: Value,
}

/// Visits the block's types that a type mentions.
pub fn named_in(ty: &Ty, visit: &mut impl FnMut(TypeId)) {
    each_type(ty, &mut |part| {
        if let Ty::Named(id) = part {
            visit(*id);
        }
    });
}

fn may_be_handle(ty: &Ty) -> bool {
    match ty {
        Ty::Data | Ty::Named(_) => false,
        Ty::Tuple(parts) => parts.iter().any(may_be_handle),
        Ty::Map(key, value) => may_be_handle(key) || may_be_handle(value),
        Ty::Fallible(part) | Ty::Collection(_, part) | Ty::Pointer(_, part) => may_be_handle(part),
        _ => true,
    }
}

impl<'p> Interface<'p> {
    pub fn new(survey: &Survey<'p>) -> Self {
        let program = survey.program;
        let mut containers: Arena<TypeId, Vec<TypeId>> = program.types.map(|_| Vec::new());
        let (mut holds_handles, mut pending) = (program.types.map(|_| false), Vec::new());
        for (id, def) in program.types.iter() {
            for field in &def.fields {
                named_in(&field.ty, &mut |part| containers[part].push(id));
            }
            if survey.active[id] || def.fields.iter().any(|field| may_be_handle(&field.ty)) {
                pending.push(id);
            }
        }
        while let Some(id) = pending.pop() {
            holds_handles[id] = true;
            pending.append(&mut containers[id]);
        }
        let is_entry = |id: &FnId| program.functions[*id].reach != Reach::Private;
        let entries: Vec<FnId> = program.functions.ids().filter(is_entry).collect();
        let mut takers = program.types.map(|_| Vec::new());
        for &entry in &entries {
            for param in &program.functions[entry].params {
                named_in(&program.vars[*param].ty, &mut |id| takers[id].push(entry));
            }
        }
        let has_clone = |id: &TypeId| !survey.methods(Owner::Type(*id), "clone").is_empty();
        let clones_by_hand = program.types.ids().filter(has_clone).collect();
        Self { program, entries, takers, holds_handles, clones_by_hand }
    }

    /// The type of a parameter that is one of the library's values, or a pointer to one.
    pub fn own_type(&self, param: VarId) -> Option<TypeId> {
        let Ty::Named(id) = self.program.vars[param].ty.pointee() else { return None };
        self.holds_handles[*id].then_some(*id)
    }

    pub fn is_clone(&self, ty: TypeId) -> bool {
        self.program.types[ty].derives_clone || self.clones_by_hand.contains(&ty)
    }

    pub fn is_root(&self, function: FnId) -> bool {
        self.program.functions[function].params.iter().all(|param| self.own_type(*param).is_none())
    }

    pub fn gives_value(&self, function: FnId) -> bool {
        let mut gives = false;
        named_in(&self.program.functions[function].returns, &mut |id| {
            gives |= self.holds_handles[id]
        });
        gives
    }

    pub fn owner(&self, function: FnId) -> Option<TypeId> {
        match self.program.functions[function].kind {
            FnKind::Associated { owner: Owner::Type(id), .. } => Some(id),
            _ => None,
        }
    }

    pub fn parts(&self, value: &Value) -> Vec<Part> {
        if let Some(ty) = value.tag().and_then(Tag::type_id) {
            return Vec::from_iter(self.holds_handles[ty].then(|| Part {
                ty,
                path: Vec::new(),
                in_arc: false,
                value: value.clone(),
            }));
        }
        let mut found = Vec::new();
        for (index, inner) in value.parts().iter().enumerate() {
            for mut part in self.parts(inner) {
                part.path.insert(0, index);
                part.in_arc |= value.tag() == Some(Tag::Shared);
                found.push(part);
            }
        }
        found
    }
}
