//! What one thread knows of the followed channel at one node.

use super::paths::Path;
use crate::anf::VarId;
use crate::graph::{AccessId, NodeId, ObjectId};

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct State {
    /// Every place that may hold the channel, sorted.
    pub holders: Vec<Holder>,
    /// An attempt has been made, here or in something that was forked from here.
    pub attempted: bool,
    /// The latest operation made an attempt, which lasts until after its message is delivered.
    pub under_way: bool,
    /// The offers that wait for their choice to settle: the first two are enough.
    pub offers: Vec<NodeId>,
    /// There is at most one, since two would compete.
    pub running: Option<Running>,
    /// What this function has stored in objects that its callers may have, sorted.
    pub stored: Vec<Stored>,
    /// What this function has taken out of its parameters, sorted.
    pub removed: Vec<Removed>,
    /// The reads by index, in this function, that found the one copy at this path, sorted.
    pub found_by: Vec<(AccessId, Path)>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Holder {
    pub var: VarId,
    pub at: Position,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Position {
    pub path: Path,
    /// More than one of the places that the path stands for may hold the channel.
    pub many: bool,
}

/// A fork that may be making attempts.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Running {
    pub fork: NodeId,
    pub attempt: NodeId,
    /// Where the thread's handle certainly is, if joining it would end all of those attempts.
    pub handle: Option<(VarId, Path)>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Stored {
    pub object: ObjectId,
    pub at: Position,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Removed {
    pub param: VarId,
    pub path: Path,
    /// Everything under the path went, not just one copy at it.
    pub all: bool,
}

impl State {
    pub fn positions(&self, var: VarId) -> Vec<Position> {
        self.holders.iter().filter(|holder| holder.var == var).map(|holder| holder.at).collect()
    }

    pub fn handle(&self) -> Option<(VarId, Path)> {
        self.running?.handle
    }

    pub fn move_handle(&mut self, handle: Option<(VarId, Path)>) {
        if let Some(running) = &mut self.running {
            running.handle = handle;
        }
    }

    /// The variable gets a new value.
    pub fn forget(&mut self, var: VarId) {
        self.holders.retain(|holder| holder.var != var);
        if self.handle().is_some_and(|(root, _)| root == var) {
            self.move_handle(None);
        }
    }

    pub fn offer(&mut self, attempt: NodeId) {
        if self.offers.len() < 2 {
            self.offers.push(attempt);
        }
    }
}

pub(super) fn insert_sorted<T: Ord>(items: &mut Vec<T>, item: T) {
    if let Err(index) = items.binary_search(&item) {
        items.insert(index, item);
    }
}
