//! Tokens to ANF, to facts, to decisions, to tokens.

pub mod anf;
pub mod arena;
pub mod deadlock;
mod diagnostic;
pub mod options;
pub mod pipeline;
pub mod surroundings;
pub mod topology;

pub use diagnostic::{Diagnostic, Level};
