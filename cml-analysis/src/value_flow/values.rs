//! The abstract values, each a small number.

use crate::anf::{SiteId, Ty};
use crate::arena::{Arena, Id, ids};
use crate::graph::{Classes, Graph, Key, ObjectId};
use crate::topology::Side;
use rustc_hash::FxHashMap;

ids! {
    AtomId;
    pub(crate) TyId;
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Atom {
    /// A `Chan` from this site, or its end for one side.
    Channel(SiteId, Option<Side>),
    Object(ObjectId),
    /// A value of this type that the block did not make, or that has escaped from it.
    Outside(TyId),
}

/// How a value came to be where it is, from the best known way to the least.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Route {
    /// Through the block's own code alone.
    Direct,
    /// Out of a value that outside code owns, cannot copy, and has passed back by value or `&mut`.
    Owned,
    /// Through something that any thread may reach at any time.
    Shared,
}

/// An atom and its route.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Value(u32);

impl Value {
    pub const UNKNOWN: Self = Self(0);
    pub const DATA: Self = Self(4);

    #[inline(always)]
    pub fn route(self) -> Route {
        match self.0 & 3 {
            0 => Route::Direct,
            1 => Route::Owned,
            _ => Route::Shared,
        }
    }

    #[inline(always)]
    pub fn direct(self) -> Self {
        Self(self.0 & !3)
    }
}

pub(crate) struct Values {
    atoms: Arena<AtomId, (Atom, Classes)>,
    atom_ids: FxHashMap<Atom, AtomId>,
    types: Arena<TyId, Ty>,
    type_ids: FxHashMap<Ty, TyId>,
}

impl Default for Values {
    fn default() -> Self {
        let mut values = Self {
            atoms: Arena::default(),
            atom_ids: FxHashMap::default(),
            types: Arena::default(),
            type_ids: FxHashMap::default(),
        };
        // In the order of `Value::UNKNOWN` and `Value::DATA`.
        values.typed(&Ty::Unknown);
        values.typed(&Ty::Data);
        values
    }
}

impl Values {
    #[inline(always)]
    pub fn atom(&self, value: Value) -> Atom {
        self.atoms[AtomId::new(value.0 as usize / 4)].0
    }

    #[inline(always)]
    pub fn class(&self, value: Value) -> Classes {
        self.atoms[AtomId::new(value.0 as usize / 4)].1
    }

    pub fn object(&self, value: Value) -> Option<ObjectId> {
        match self.atom(value) {
            Atom::Object(object) => Some(object),
            _ => None,
        }
    }

    fn intern(&mut self, atom: Atom, class: Classes) -> Value {
        let id = *self.atom_ids.entry(atom).or_insert_with(|| self.atoms.push((atom, class)));
        Value(id.index() as u32 * 4)
    }

    fn typed(&mut self, ty: &Ty) -> Value {
        let id = self.type_ids.get(ty).copied().unwrap_or_else(|| {
            let id = self.types.push(ty.clone());
            self.type_ids.insert(ty.clone(), id);
            id
        });
        self.intern(Atom::Outside(id), Classes::of_type(ty))
    }

    pub(super) fn channel(&mut self, site: SiteId, end: Option<Side>) -> Value {
        let class = match end {
            None => Classes::CHAN,
            Some(Side::Send) => Classes::SENDER,
            Some(Side::Recv) => Classes::RECEIVER,
        };
        self.intern(Atom::Channel(site, end), class)
    }

    pub(super) fn of_object(&mut self, graph: &Graph, object: ObjectId) -> Value {
        self.intern(Atom::Object(object), graph.objects[object].shape.class())
    }

    /// A value of this type from outside. One of the block's own types is shared.
    pub(super) fn outside(&mut self, graph: &Graph, ty: &Ty) -> Value {
        match ty.pointee() {
            Ty::Unknown => Value::UNKNOWN,
            Ty::Data => Value::DATA,
            Ty::Named(id) => {
                let value = self.of_object(graph, graph.named[*id]);
                self.via(Route::Shared, value)
            }
            other => self.typed(other),
        }
    }

    /// Values from outside have no route, as nothing is ever proved of them.
    #[inline(always)]
    pub(super) fn via(&self, route: Route, value: Value) -> Value {
        match route as u32 {
            route if route > value.0 & 3 && !matches!(self.atom(value), Atom::Outside(_)) => {
                Value(value.0 & !3 | route)
            }
            _ => value,
        }
    }

    /// The type of an outside value's part. `None` asks for a channel's messages.
    pub(super) fn part_type(&self, whole: TyId, key: Option<Key>) -> Ty {
        match (&self.types[whole], key) {
            (Ty::Data, _) => Ty::Data,
            (Ty::Tuple(parts), Some(Key::Position(index))) => {
                parts.get(index as usize).cloned().unwrap_or_default()
            }
            (Ty::Chan(part) | Ty::Sender(part) | Ty::Receiver(part), None)
            | (Ty::Mutex(part), Some(Key::Content))
            | (Ty::Fallible(part), Some(Key::Payload))
            | (Ty::Collection(_, part) | Ty::Map(_, part), Some(Key::Element | Key::MapDefault))
            | (Ty::Map(part, _), Some(Key::Lookup)) => (**part).clone(),
            _ => Ty::Unknown,
        }
    }
}
