//! Concurrent ML for Rust.

pub use cml_macros::{block, cml};
#[doc(hidden)]
pub use cml_runtime::__private;
pub use cml_runtime::*;
