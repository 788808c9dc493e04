//! Decoupled software pipelining of `#[pipeline]` loops.

mod plan;

pub use plan::{Plan, Stage};
