//! How far a value is exposed to code outside the block, and why.

use super::Slot;
use crate::anf::{Loc, Name};
use std::ops::BitOr;

/// Where and how a value leaves the block.
#[derive(Clone, Debug)]
pub(crate) struct Escape {
    pub loc: Loc,
    pub cause: Cause,
    /// The last slot that was seen to hold it.
    pub slot: Option<Slot>,
}

impl Escape {
    pub fn new(loc: Loc, cause: Cause) -> Self {
        Self { loc, cause, slot: None }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Cause {
    /// It is given to this outside function, method or macro.
    Passed(Name),
    /// It is the result of a function that outside code can call, or of the block.
    Returned(Name),
    /// It is sent on a channel that outside code has.
    Sent,
    /// It is stored in something that outside code has.
    Stored,
    /// It is written through a reference, or overwritten through one.
    Overwrites,
    /// It is in a field of this type that outside code can reach.
    Field(Name),
    /// An unknown macro could use any function of the block's.
    Macro,
    /// An operator or a method of an outside type is given a meaning of the block's.
    Overload,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Exposure(u8);

impl Exposure {
    pub const NONE: Self = Self(0);
    /// Outside code has it, as the result of a function that it called.
    pub(super) const RETURNED: Self = Self(1);
    /// Outside code has it, by any way.
    pub const OWNED: Self = Self(1 | 8);
    /// Unseen code may put another value where the block keeps it.
    pub(super) const SWAPPED: Self = Self(2);
    pub const LENT: Self = Self(1 | 2 | 8);
    /// Outside code can reach its private fields.
    pub(super) const OPENED: Self = Self(4);
    pub const ALL: Self = Self(1 | 2 | 4 | 8);

    pub fn includes(self, other: Self) -> bool {
        self.0 & other.0 == other.0
    }
}

impl BitOr for Exposure {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}
