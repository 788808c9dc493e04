//! The layout of a channel's state word: two sides, the lock, and the number of handles.
//!
//! Invariant: while the lock is held, only its holder changes the word, so the unlock is a store. The
//! one exception is a new handle of a `CHECKED` channel. A waiter that sits down and a handle that
//! goes away cannot miss each other.

/// The sending or the receiving side of a channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Send,
    Recv,
}

impl Side {
    pub(crate) const BOTH: [Side; 2] = [Side::Send, Side::Recv];

    #[inline(always)]
    pub(super) const fn of(sends: bool) -> Side {
        if sends { Side::Send } else { Side::Recv }
    }

    #[inline(always)]
    pub(crate) const fn other(self) -> Side {
        match self {
            Side::Send => Side::Recv,
            Side::Recv => Side::Send,
        }
    }

    /// Moves per-side `flags` to this side's byte of the word.
    #[inline(always)]
    pub(super) const fn bits(self, flags: u64) -> u64 {
        flags << (self as u32 * 8)
    }
}

/// Per-side `flags`, on both sides.
pub(super) const fn either(flags: u64) -> u64 {
    Side::Send.bits(flags) | Side::Recv.bits(flags)
}

/// Per side: the seat's offer stands.
pub(super) const OPEN: u64 = 1;
/// Per side: the open seat holds a waker.
pub(super) const ARMED: u64 = 1 << 1;
/// Per side: no partner can come through the handle of the open seat's owner.
pub(super) const ALONE: u64 = 1 << 2;
/// Per side: all the bits of the seat.
pub(super) const SEAT: u64 = OPEN | ARMED | ALONE;
/// Per side: the queue is not empty.
pub(super) const QUEUED: u64 = 1 << 3;
/// Per side: no handle is left that can act on it.
pub(super) const GONE: u64 = 1 << 4;

pub(super) const LOCKED: u64 = 1 << 16;
/// Cancelled receives have given messages back, which come before all others.
pub(super) const RETURNED: u64 = 1 << 17;
/// A `Sender` or `Receiver` has existed, so handles are counted by role.
pub(super) const SPLIT: u64 = 1 << 18;
/// An invariant watches the messages, so every operation takes the lock.
pub(super) const CHECKED: u64 = 1 << 19;
/// The one send of a one-shot or one-sync channel has been attempted.
pub(super) const SPENT: u64 = 1 << 20;
/// The ring belongs to the lock.
pub(super) const FROZEN: u64 = 1 << 21;
/// The annex may hold a census of places, which each lone waiter must keep up.
pub(super) const CENSUS: u64 = 1 << 22;

/// It was written as a rendezvous, and queues its one message since the receiver is as good as waiting.
pub(super) const AWAITED: u64 = 1 << 23;

/// One handle, in the count that fills the rest of the word.
pub(super) const HANDLE: u64 = 1 << 24;

#[inline(always)]
pub(super) const fn handles(state: u64) -> u64 {
    state / HANDLE
}
