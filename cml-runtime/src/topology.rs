//! The six topologies, as values and as types.
//!
//! Invariant: a topology as a type is only ever a hint, which is checked against the channel.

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
