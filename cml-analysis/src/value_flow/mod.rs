//! Value flow (0CFA): which channels, closures and objects reach each variable.
//!
//! It also finds what the world outside can do. A value that reaches unknown code *escapes*, and
//! [`Atom::Outside`] then stands for it too. A value that unknown code holds but cannot open, in a
//! private field or a closure, comes back marked *shared*: any thread may have it at any time.
//! A use that makes no sense for a value, which means that a type was misjudged, lets it escape.

mod calls;
mod entries;
mod escape;
mod exposure;
mod solver;
mod steps;
mod values;

pub(crate) use exposure::{Cause, Escape, Exposure};
pub(crate) use solver::solve;
pub(crate) use values::{Atom, Route, Value, Values};

use crate::anf::{FnId, SiteId, VarId};
use crate::arena::{Arena, Id, ids};
use crate::graph::{Key, NodeId, ObjectId};
use crate::topology::Side;
use rustc_hash::FxHashMap;

ids! {
    /// Something that holds values: a variable, a part of an object, a channel's messages, a result.
    pub(crate) Slot;
}

impl From<VarId> for Slot {
    #[inline(always)]
    fn from(var: VarId) -> Self {
        Self::new(var.index())
    }
}

#[derive(Default)]
pub(crate) struct Flow {
    pub values: Values,
    pub contents: Arena<Slot, Vec<Value>>,
    /// The slots whose values each slot may get.
    pub sources: Arena<Slot, Vec<Slot>>,
    /// How far the values of each slot escape.
    pub leaks: Arena<Slot, Exposure>,
    /// The slots from which a handle may reach outside code.
    pub given_away: Vec<Slot>,
    pub parts: FxHashMap<(ObjectId, Key), Slot>,
    /// Whether some run gets past each node.
    pub passed: Arena<NodeId, bool>,
    pub targets: FxHashMap<NodeId, Targets>,
    pub callers: Arena<FnId, Vec<NodeId>>,
    /// How each function is exposed to callers outside the block.
    pub entries: Arena<FnId, Exposure>,
    pub messages: Arena<SiteId, Slot>,
    /// Pairs of objects of which one has replaced the other, so that either may stand for both.
    pub merged: Vec<(ObjectId, ObjectId)>,
    pub owned_params: Vec<OwnedParam>,
    pub escapes: FxHashMap<(SiteId, Side), Escape>,
    /// The slot from which each channel first came to a slot.
    pub came_from: FxHashMap<(Slot, SiteId), Slot>,
    /// The budget ran out, so none of the above is complete.
    pub exhausted: bool,
}

/// A parameter through which outside code passes a value that it alone has.
pub(crate) struct OwnedParam {
    pub param: VarId,
    pub object: ObjectId,
    /// It is a `&mut`.
    pub borrowed: bool,
}

/// What a call or a spawn may run.
#[derive(Default)]
pub(crate) struct Targets {
    pub functions: Vec<FnId>,
    pub unknown: bool,
}

impl Flow {
    pub fn of(&self, var: VarId) -> &[Value] {
        &self.contents[var.into()]
    }

    /// The sites whose channels a variable may hold, each with whether it is shared there.
    pub fn sites(&self, var: VarId) -> impl Iterator<Item = (SiteId, bool)> {
        self.of(var).iter().filter_map(|&value| match self.values.atom(value) {
            Atom::Channel(site, _) => Some((site, value.route() == Route::Shared)),
            _ => None,
        })
    }

    pub fn objects(&self, var: VarId) -> impl Iterator<Item = ObjectId> {
        self.of(var).iter().filter_map(|&value| self.values.object(value))
    }

    pub fn functions_of(&self, node: NodeId) -> &[FnId] {
        self.targets.get(&node).map_or(&[], |targets| &targets.functions)
    }
}
