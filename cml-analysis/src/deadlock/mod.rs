//! The deadlock checker.

mod report;

pub use report::*;
