//! Every kind of channel, chosen at run time so that a test is compiled once.

use cml_runtime::__private::Site;
use cml_runtime::{Chan, Topology};

pub const UNBOUNDED: usize = usize::MAX;

#[derive(Clone, Copy, Debug)]
pub struct Flavour {
    pub topology: Topology,
    /// 0 for a rendezvous, and [`UNBOUNDED`] for a mailbox.
    pub capacity: usize,
}

/// Evaluates `$body` with `$marker` as the type that stands for a topology.
#[macro_export]
macro_rules! with_marker {
    ($topology:expr, $marker:ident => $body:expr) => {
        $crate::with_marker!($topology, $marker => $body,
            ManyToMany OneToMany ManyToOne OneToOne OneShot OneSync)
    };
    ($topology:expr, $marker:ident => $body:expr, $($name:ident)*) => {
        match $topology {
            $(cml_runtime::Topology::$name => {
                type $marker = cml_runtime::__private::$name;
                $body
            })*
            other => unreachable!("{other} has no marker"),
        }
    };
}

pub const TOPOLOGIES: [Topology; 6] = [
    Topology::ManyToMany,
    Topology::OneToMany,
    Topology::ManyToOne,
    Topology::OneToOne,
    Topology::OneShot,
    Topology::OneSync,
];

pub fn flavours() -> impl Iterator<Item = Flavour> + Clone {
    let of = |topology| [0, 1, 3, UNBOUNDED].map(|capacity| Flavour { topology, capacity });
    TOPOLOGIES.into_iter().flat_map(of)
}

impl Flavour {
    #[track_caller]
    pub fn channel<T>(self) -> Chan<T> {
        with_marker!(self.topology, F => match self.capacity {
            0 => Site::<F>::channel(),
            UNBOUNDED => Site::<F>::mailbox(),
            capacity => Site::<F>::buffered(capacity),
        })
    }

    /// Whether more than one send may be attempted.
    pub fn is_reusable(&self) -> bool {
        !matches!(self.topology, Topology::OneShot | Topology::OneSync)
    }

    pub fn shares_sends(&self) -> bool {
        matches!(self.topology, Topology::ManyToMany | Topology::ManyToOne)
    }

    pub fn shares_receives(&self) -> bool {
        matches!(self.topology, Topology::ManyToMany | Topology::OneToMany | Topology::OneShot)
    }
}
