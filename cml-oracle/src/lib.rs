//! The oracle: runs generated programs on an interpreter, and holds the analyses to what happens.

pub mod explore;
pub mod generate;
pub mod machine;
pub mod shrink;
