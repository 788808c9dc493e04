//! The flow graph: the ANF as nodes and edges, over a handful of primitive steps.
//!
//! Everything larger is spelled out in them, so that the analyses need not know it: events are
//! closures (see [`events`]), and a std method is a few loads and stores behind a [`Op::Filter`]
//! on its receiver's kind (see [`methods`]). References are transparent: `&x` is the value of `x`.
//! The graph keeps the ANF's variables and functions under their ids, and adds its own.

mod build;
mod builder;
mod changes;
mod definitions;
mod events;
mod exprs;
mod indices;
mod iterators;
mod liveness;
mod method_table;
mod methods;
mod numbers;
mod objects;
mod ops;
mod slices;
mod std_calls;
mod tokio;

pub(crate) use build::build;
pub(crate) use liveness::Liveness;
pub(crate) use objects::{Classes, Key, Object, ObjectId, Shape};
pub(crate) use ops::{Callee, LoadMode, Op, Wait};

use crate::anf::{FnId, Loc, Name, Ty, TypeId, VarId};
use crate::arena::{Arena, ids};
use crate::topology::Side;
use rustc_hash::{FxHashMap, FxHashSet};

ids! {
    pub(crate) NodeId;
    pub(crate) AccessId;
}

#[derive(Default)]
pub(crate) struct Graph {
    pub nodes: Arena<NodeId, Node>,
    pub routines: Arena<FnId, Routine>,
    pub vars: Arena<VarId, Variable>,
    pub objects: Arena<ObjectId, Object>,
    /// The one object that stands for every value of a struct or an enum.
    pub named: Arena<TypeId, ObjectId>,
    pub accesses: Arena<AccessId, indices::Access>,
    /// Whether each access excludes some other.
    pub exclusive: Arena<AccessId, bool>,
    /// The parameters that are declared `&mut`.
    pub mutable_params: FxHashSet<VarId>,
    /// The variables of which a `&mut` may be kept, or which are one.
    pub lent_mutably: Vec<VarId>,
    /// The variables that hold a box, a counted pointer or a guard.
    pub wrapped: Vec<VarId>,
    /// Gives derived `Default`s their fields, as outside code can call them.
    pub setup: Option<FnId>,
    /// The node of each use of a variable by value, and of each closure's creation.
    pub uses: FxHashMap<Loc, NodeId>,
    /// For each fused chain, by its source, the node that is passed if that is not one of std's.
    pub unknown_chains: FxHashMap<VarId, NodeId>,
    /// The operations that name their handle's place.
    pub handles: FxHashMap<Loc, Handle>,
}

pub(crate) struct Node {
    pub op: Op,
    pub next: Vec<NodeId>,
    pub function: FnId,
    pub loc: Loc,
}

pub(crate) struct Routine {
    pub entry: NodeId,
    /// A closure's first parameter is the closure itself.
    pub params: Vec<VarId>,
    pub takes_closure: bool,
}

pub(crate) struct Variable {
    pub function: FnId,
    /// The place that this temporary borrows, so that what is taken from it leaves that place.
    pub origin: Option<Origin>,
    pub reassigned: bool,
}

#[derive(Clone)]
pub(crate) struct Origin {
    pub root: VarId,
    pub keys: Vec<Key>,
}

pub(crate) struct Handle {
    pub value: VarId,
    pub function: FnId,
    pub place: HandlePlace,
}

#[derive(Clone, Copy)]
pub(crate) enum HandlePlace {
    Var(VarId),
    Part(VarId, Key),
    Pointee,
}

impl Graph {
    /// The place that a variable stands for: the one it borrows, or else itself.
    pub fn place_of(&self, var: VarId) -> (VarId, &[Key]) {
        match &self.vars[var].origin {
            Some(origin) => (origin.root, &origin.keys),
            None => (var, &[]),
        }
    }

    /// What a call or a spawn passes to one of its targets, in the order of that one's parameters.
    pub fn arguments(&self, node: NodeId, target: FnId) -> Vec<VarId> {
        let (closure, args) = match &self.nodes[node].op {
            Op::Call { callee: Callee::Value(closure), args, .. } => {
                (Some(*closure), args.as_slice())
            }
            Op::Call { args, .. } => (None, args.as_slice()),
            Op::Spawn { body, .. } => (Some(*body), &[][..]),
            _ => (None, &[][..]),
        };
        closure
            .filter(|_| self.routines[target].takes_closure)
            .into_iter()
            .chain(args.iter().copied())
            .collect()
    }
}
