//! Runs the stages that `#[pipeline]` cuts a loop into.
//!
//! Every stage sees the messages of the one before it, all of them and in order, whether the two
//! share a thread or not. Nothing flows backwards but the request to stop.

#![allow(missing_docs, reason = "only generated code calls this")]

mod balance;
pub(crate) mod batch;
mod chain;
mod exit;
mod plain;
mod run;
mod verdict;

pub use chain::{Carried, Either, End, Outlet, apart, first_stage, later_stage, take};
pub use exit::{Exit, Question, branch, impossible};
pub use plain::{Frozen, Owned};
pub use verdict::{No, Type, Yes, never, runs_as_written};
