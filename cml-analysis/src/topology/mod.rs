//! Classifies each channel.

mod lattice;

pub use lattice::{Side, Topology, Usage};
