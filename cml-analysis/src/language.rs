//! The names that are in scope in a block with no import.

use crate::anf::{Builtin, Capacity, Operation};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Function {
    Create(Capacity),
    Operation(Operation),
    Builtin(Builtin),
    /// `sync` of `choose`.
    Select,
}

/// Each function, with its parameters as an error message shows them.
pub(crate) const FUNCTIONS: [(&str, &[&str], Function); 27] = [
    ("channel", &[], Function::Create(Capacity::Rendezvous)),
    ("buffered", &["capacity"], Function::Create(Capacity::Buffered)),
    ("mailbox", &[], Function::Create(Capacity::Unbounded)),
    ("send", &["channel", "message"], Function::Operation(Operation::Send)),
    ("recv", &["channel"], Function::Operation(Operation::Recv)),
    ("send_evt", &["channel", "message"], Function::Operation(Operation::SendEvt)),
    ("recv_evt", &["channel"], Function::Operation(Operation::RecvEvt)),
    ("closed_evt", &["end"], Function::Operation(Operation::ClosedEvt)),
    ("acquire", &["lock"], Function::Operation(Operation::Acquire)),
    ("release", &["lock"], Function::Operation(Operation::Release)),
    ("lock", &["mutex"], Function::Operation(Operation::Lock)),
    ("spawn", &["closure_or_future"], Function::Builtin(Builtin::Spawn)),
    ("join", &["thread"], Function::Builtin(Builtin::Join)),
    ("join_evt", &["thread"], Function::Builtin(Builtin::JoinEvt)),
    ("always", &["value"], Function::Builtin(Builtin::Always)),
    ("never", &[], Function::Builtin(Builtin::Never)),
    ("timeout_evt", &["duration"], Function::Builtin(Builtin::TimeoutEvt)),
    ("at_evt", &["instant"], Function::Builtin(Builtin::AtEvt)),
    ("wrap", &["event", "|result| .."], Function::Builtin(Builtin::Wrap)),
    ("guard", &["|| event"], Function::Builtin(Builtin::Guard)),
    ("with_nack", &["|nack| event"], Function::Builtin(Builtin::WithNack)),
    ("choose", &["(first, second)"], Function::Builtin(Builtin::Choose)),
    ("sync", &["event"], Function::Builtin(Builtin::Sync)),
    ("select", &["(first, second)"], Function::Select),
    ("poll", &["event"], Function::Builtin(Builtin::Poll)),
    ("reentrant_lock", &[], Function::Builtin(Builtin::ReentrantLock)),
    ("mutex", &["value"], Function::Builtin(Builtin::Mutex)),
];

pub(crate) const TYPES: [&str; 11] = [
    "Chan",
    "Sender",
    "Receiver",
    "Lock",
    "Mutex",
    "MutexGuard",
    "Event",
    "BoxEvent",
    "Nack",
    "Thread",
    "Topology",
];

pub(crate) fn function(name: &str) -> Option<(&'static [&'static str], Function)> {
    FUNCTIONS
        .iter()
        .find(|(known, ..)| *known == name)
        .map(|&(_, params, function)| (params, function))
}

/// Whether it is one of the functions or the types.
pub(crate) fn has(name: &str) -> bool {
    function(name).is_some() || TYPES.contains(&name)
}

impl Function {
    /// Whether it takes `.await` in async code.
    pub fn waits(self) -> bool {
        matches!(
            self,
            Self::Select
                | Self::Operation(Operation::Send | Operation::Recv | Operation::Lock)
                | Self::Builtin(Builtin::Sync | Builtin::Join)
        )
    }
}

pub(crate) fn name(function: Function) -> &'static str {
    FUNCTIONS.iter().find(|(.., known)| *known == function).map_or("sync", |(name, ..)| name)
}
