//! The oracle: runs generated programs on an interpreter, and holds the analyses to what happens.

pub mod check;
pub mod compiled;
pub mod explore;
pub mod generate;
mod machine;
mod replay;
pub mod shrink;
pub mod survey;
