//! The six topologies, and the protocol that each one allows.
//!
//! Invariant: a protocol only picks which path an operation tries first. Every path is safe against
//! every other, so a wrong topology costs a panic and never memory safety.

use std::fmt;

/// How many parties may compete on each side of a channel.
///
/// A side is *ordered* if each attempt on it ends before the next begins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Topology {
    /// Sends may compete, and so may receives.
    ManyToMany,
    /// Sends are ordered; receives may compete.
    OneToMany,
    /// Sends may compete; receives are ordered.
    ManyToOne,
    /// Sends are ordered, and so are receives.
    OneToOne,
    /// At most one send is attempted; receives may compete.
    OneShot,
    /// At most one send is attempted; receives are ordered.
    OneSync,
}

impl fmt::Display for Topology {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Topology::ManyToMany => "many-to-many",
            Topology::OneToMany => "one-to-many",
            Topology::ManyToOne => "many-to-one",
            Topology::OneToOne => "one-to-one",
            Topology::OneShot => "one-shot",
            Topology::OneSync => "one-sync",
        })
    }
}

/// Where the parties on one side wait for a partner.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Access {
    /// In the side's seat, without the lock. Anybody else found on this side is a rival.
    Ordered,
    /// In the seat if it is free and nobody queues, else in the queue.
    FirstCome,
    /// In the side's queue, under the lock.
    Queued,
}

impl Topology {
    #[inline(always)]
    pub(crate) const fn senders(self) -> Access {
        match self {
            Topology::ManyToMany => Access::Queued,
            Topology::ManyToOne => Access::FirstCome,
            _ => Access::Ordered,
        }
    }

    #[inline(always)]
    pub(crate) const fn receivers(self) -> Access {
        match self {
            Topology::ManyToMany | Topology::OneToMany => Access::Queued,
            Topology::OneShot => Access::FirstCome,
            _ => Access::Ordered,
        }
    }

    /// Whether there is one send at most, so that seats need no clearing and a queue no ring.
    #[inline(always)]
    pub(crate) const fn sends_once(self) -> bool {
        matches!(self, Topology::OneShot | Topology::OneSync)
    }
}

/// The topology that an operation expects, as a type.
pub trait Hint {
    /// `None` if the operation may meet several.
    const EXPECTED: Option<Topology>;
}

/// One topology, as a type.
pub trait Flavour {
    /// The topology named.
    const TOPOLOGY: Topology;
}

impl<F: Flavour> Hint for F {
    const EXPECTED: Option<Topology> = Some(F::TOPOLOGY);
}

/// The hint of an operation that dispatches on the handle's tag.
pub enum Any {}

impl Hint for Any {
    const EXPECTED: Option<Topology> = None;
}

macro_rules! flavours {
    ($($name:ident)*) => {$(
        #[doc = concat!("[`Topology::", stringify!($name), "`] as a type.")]
        pub enum $name {}

        impl Flavour for $name {
            const TOPOLOGY: Topology = Topology::$name;
        }
    )*};
}

flavours!(ManyToMany OneToMany ManyToOne OneToOne OneShot OneSync);
