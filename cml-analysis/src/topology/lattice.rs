//! The six topologies, as a pair of answers: one for the sends and one for the receives.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    Send,
    Recv,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::Send, Self::Recv];

    #[must_use]
    pub fn opposite(self) -> Self {
        match self {
            Self::Send => Self::Recv,
            Self::Recv => Self::Send,
        }
    }

    pub fn verb(self) -> &'static str {
        match self {
            Self::Send => "send",
            Self::Recv => "receive",
        }
    }
}

/// How the attempts on one side of one channel relate, from the cheapest to the most general.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Usage {
    Once,
    Ordered,
    Competing,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Topology {
    ManyToMany,
    OneToMany,
    ManyToOne,
    OneToOne,
    OneShot,
    OneSync,
}

impl Topology {
    pub const ALL: [Self; 6] = [
        Self::ManyToMany,
        Self::OneToMany,
        Self::ManyToOne,
        Self::OneToOne,
        Self::OneShot,
        Self::OneSync,
    ];

    pub fn cheapest(sends: Usage, receives: Usage) -> Self {
        match (sends, receives == Usage::Competing) {
            (Usage::Once, false) => Self::OneSync,
            (Usage::Once, true) => Self::OneShot,
            (Usage::Ordered, false) => Self::OneToOne,
            (Usage::Ordered, true) => Self::OneToMany,
            (Usage::Competing, false) => Self::ManyToOne,
            (Usage::Competing, true) => Self::ManyToMany,
        }
    }

    /// The most general usage of one side that this topology allows.
    pub fn allows(self, side: Side) -> Usage {
        match (side, self) {
            (Side::Send, Self::OneShot | Self::OneSync) => Usage::Once,
            (Side::Send, Self::ManyToMany | Self::ManyToOne)
            | (Side::Recv, Self::ManyToMany | Self::OneToMany | Self::OneShot) => Usage::Competing,
            _ => Usage::Ordered,
        }
    }

    /// Whether every use that `other` allows is allowed here.
    pub fn covers(self, other: Self) -> bool {
        Side::BOTH.iter().all(|&side| self.allows(side) >= other.allows(side))
    }

    /// The name that declares it: `OneToOne`.
    pub(crate) fn type_name(self) -> String {
        format!("{self:?}")
    }
}

impl fmt::Display for Topology {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(match self {
            Self::ManyToMany => "many-to-many",
            Self::OneToMany => "one-to-many",
            Self::ManyToOne => "many-to-one",
            Self::OneToOne => "one-to-one",
            Self::OneShot => "one-shot",
            Self::OneSync => "one-sync",
        })
    }
}
