//! The primitive steps. Each names its variables, so liveness and the analyses need no other table.

use super::{AccessId, Classes, Key, ObjectId};
use crate::anf::{FnId, Name, SiteId, Ty, VarId};
use crate::topology::Side;

pub(crate) enum Op {
    Skip,
    /// A value that holds no channel of the block's, but for those that have escaped.
    Outside(VarId, Ty),
    Create(VarId, SiteId),
    Copy {
        to: VarId,
        from: VarId,
    },
    /// A copy that other threads can reach too: what a lock guards.
    Share {
        to: VarId,
        from: VarId,
    },
    /// Passes on the values of these classes. If there is none, no run goes past it.
    Filter {
        to: VarId,
        from: VarId,
        classes: Classes,
    },
    End {
        to: VarId,
        from: VarId,
        side: Side,
    },
    New {
        to: VarId,
        object: ObjectId,
        fields: Vec<(Key, VarId)>,
    },
    Load {
        to: VarId,
        base: VarId,
        key: Key,
        mode: LoadMode,
    },
    /// No run passes unless nothing is under the key: the `None` edge, an iterator's end.
    Absent {
        base: VarId,
        key: Key,
    },
    /// The element has just been read from a collection, at an index within known bounds.
    Indexed {
        element: VarId,
        access: AccessId,
    },
    /// The elements of this collection may change places.
    Reorder(VarId),
    /// Drops everything under the key if `all`, and otherwise any part of it.
    Discard {
        base: VarId,
        key: Key,
        all: bool,
    },
    Store {
        base: VarId,
        key: Key,
        value: VarId,
    },
    /// `*target = value`.
    Replace {
        target: VarId,
        value: VarId,
    },
    /// `settles`: the callee is an event's first half, and the offers it gathers are made now.
    Call {
        to: VarId,
        callee: Callee,
        args: Vec<VarId>,
        settles: bool,
    },
    /// A call to unknown code.
    Escape {
        to: VarId,
        args: Vec<VarId>,
        callee: Name,
    },
    Operator {
        to: VarId,
        args: Vec<VarId>,
        compares: bool,
    },
    /// Unknown code runs what follows as it likes, and has these variables. It sets the `results`.
    Release {
        vars: Vec<VarId>,
        results: Vec<VarId>,
        sees_fields: bool,
        to: Name,
    },
    Attempt {
        side: Side,
        channel: VarId,
        wait: Wait,
    },
    Put {
        channel: VarId,
        message: VarId,
    },
    Get {
        to: VarId,
        channel: VarId,
    },
    Spawn {
        to: VarId,
        body: VarId,
        thread: ObjectId,
    },
    Join {
        to: VarId,
        thread: VarId,
    },
    Return(VarId),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum LoadMode {
    /// A field, or any one element.
    Part,
    /// A part of a tuple pattern, which is no struct's field.
    Tuple,
    /// All the elements, each once, on their way to another container.
    All,
    /// One element, which leaves the container.
    Take,
}

pub(crate) enum Callee {
    Function(FnId),
    Value(VarId),
    /// The receiver is the first argument. Unless `only_own`, it may be an outside method.
    Method {
        name: Name,
        only_own: bool,
    },
    Associated(Name),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Wait {
    Blocking,
    Awaited,
    /// It can give up: a `try_` form, a timeout, a future that is not awaited on the spot.
    Withdrawable,
    /// An offer in a choice, made when the choice settles.
    Offer,
}

impl Op {
    pub fn defined(&self) -> Option<VarId> {
        match *self {
            Self::Outside(to, _)
            | Self::Create(to, _)
            | Self::Copy { to, .. }
            | Self::Share { to, .. }
            | Self::Filter { to, .. }
            | Self::End { to, .. }
            | Self::New { to, .. }
            | Self::Load { to, .. }
            | Self::Call { to, .. }
            | Self::Escape { to, .. }
            | Self::Operator { to, .. }
            | Self::Get { to, .. }
            | Self::Spawn { to, .. }
            | Self::Join { to, .. } => Some(to),
            _ => None,
        }
    }

    pub fn each_used(&self, used: &mut dyn FnMut(VarId)) {
        match self {
            Self::Skip
            | Self::Reorder(_)
            | Self::Outside(..)
            | Self::Create(..)
            | Self::Release { .. } => {}
            Self::Copy { from: var, .. }
            | Self::Share { from: var, .. }
            | Self::Filter { from: var, .. }
            | Self::End { from: var, .. }
            | Self::Load { base: var, .. }
            | Self::Indexed { element: var, .. }
            | Self::Absent { base: var, .. }
            | Self::Discard { base: var, .. }
            | Self::Attempt { channel: var, .. }
            | Self::Get { channel: var, .. }
            | Self::Spawn { body: var, .. }
            | Self::Join { thread: var, .. }
            | Self::Return(var) => used(*var),
            Self::Store { base: first, value: second, .. }
            | Self::Replace { target: first, value: second }
            | Self::Put { channel: first, message: second } => {
                used(*first);
                used(*second);
            }
            Self::New { fields, .. } => fields.iter().for_each(|(_, var)| used(*var)),
            Self::Call { args, .. } | Self::Escape { args, .. } | Self::Operator { args, .. } => {
                if let Self::Call { callee: Callee::Value(callee), .. } = self {
                    used(*callee);
                }
                args.iter().copied().for_each(used);
            }
        }
    }
}
