//! The protocol that each topology allows.
//!
//! | topology     | senders wait in  | receivers wait in | after a message        |
//! | ------------ | ---------------- | ----------------- | ---------------------- |
//! | many-to-many | first-come seat  | first-come seat   | the seat is vacated    |
//! | one-to-many  | their own seat   | first-come seat   | the seat is vacated    |
//! | many-to-one  | first-come seat  | their own seat    | the seat is vacated    |
//! | one-to-one   | their own seat   | their own seat    | the seat is vacated    |
//! | one-shot     | their own seat   | first-come seat   | the seat is left as is |
//! | one-sync     | their own seat   | their own seat    | the seat is left as is |
//!
//! A side that owns its seat never queues to wait, keeps no record of who sits there, and
//! numbers no messages. Whoever finds a first-come seat taken joins the queue behind it.
//!
//! Invariant: a kind only picks the path that an operation tries first. Every path is safe against
//! every other, so a wrong topology costs a panic and never memory safety.

use super::Side;
use crate::topology::Topology;

const SENDS_ORDERED: u8 = 1;
const RECEIVES_ORDERED: u8 = 1 << 1;
const SENDS_ONCE: u8 = 1 << 2;
const BUFFERED: u8 = 1 << 3;

/// A topology, and whether there is a queue. It fits in the low bits of a handle.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Kind(u8);

impl Kind {
    pub(super) const MASK: usize = 0b1111;

    #[inline(always)]
    pub(super) const fn new(topology: Topology, buffered: bool) -> Self {
        let bits = match topology {
            Topology::ManyToMany => 0,
            Topology::OneToMany => SENDS_ORDERED,
            Topology::ManyToOne => RECEIVES_ORDERED,
            Topology::OneToOne => SENDS_ORDERED | RECEIVES_ORDERED,
            Topology::OneShot => SENDS_ONCE | SENDS_ORDERED,
            Topology::OneSync => SENDS_ONCE | SENDS_ORDERED | RECEIVES_ORDERED,
        };
        Kind(bits | if buffered { BUFFERED } else { 0 })
    }

    #[inline(always)]
    pub(super) fn from_tag(tag: usize) -> Self {
        Kind((tag & Self::MASK) as u8)
    }

    #[inline(always)]
    pub(super) fn tag(self) -> usize {
        self.0.into()
    }

    #[inline(always)]
    pub(super) fn topology(self) -> Topology {
        match (self.sends_once(), self.is_ordered(Side::Send), self.is_ordered(Side::Recv)) {
            (false, false, false) => Topology::ManyToMany,
            (false, true, false) => Topology::OneToMany,
            (false, false, true) => Topology::ManyToOne,
            (false, true, true) => Topology::OneToOne,
            (true, _, false) => Topology::OneShot,
            (true, _, true) => Topology::OneSync,
        }
    }

    /// This kind as the compiler can know it, if it has no ring and the `expected` topology.
    #[inline(always)]
    pub(super) fn confirm(self, expected: Topology) -> Option<Kind> {
        let plain = Kind::new(expected, false);
        let free = if plain.sends_once() { BUFFERED } else { 0 };
        (self.0 & !free == plain.0).then_some(Kind(plain.0 | self.0 & free))
    }

    /// Whether `side` owns its seat, so that anybody else found on that side is a rival.
    #[inline(always)]
    pub(super) fn is_ordered(self, side: Side) -> bool {
        self.0 & if side == Side::Send { SENDS_ORDERED } else { RECEIVES_ORDERED } != 0
    }

    #[inline(always)]
    pub(super) fn sends_once(self) -> bool {
        self.0 & SENDS_ONCE != 0
    }

    #[inline(always)]
    pub(super) fn has_ring(self) -> bool {
        self.0 & (BUFFERED | SENDS_ONCE) == BUFFERED
    }

    /// A queue for a single message is a seat that its sender walks away from.
    #[inline(always)]
    pub(super) fn posts(self) -> bool {
        self.0 & (BUFFERED | SENDS_ONCE) == BUFFERED | SENDS_ONCE
    }
}
