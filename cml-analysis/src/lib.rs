//! The analyses and the emitter behind `cml!` and `cargo cml`. It is a plain library, so tests and
//! the command call it without a compiler. It is not a public API: any release may change it.
//!
//! Data flows one way, and each pass is a function of the results before it:
//!
//! | pass | gives |
//! | --- | --- |
//! | `syntax`, `lower` | the [`anf`] |
//! | `graph`, `value_flow` | the [`facts`] |
//! | [`topology`], [`deadlock`] | each channel's class, and the block's verdict |
//! | `decide` | direct calls, handle copies and the waits that can be ended |
//! | `emit`, [`pipeline`] | tokens |
//!
//! Only the first and the last know `syn`.

mod analysis;
pub mod anf;
pub mod arena;
pub mod deadlock;
mod decide;
mod diagnostic;
mod driver;
mod emit;
pub mod facts;
mod graph;
mod language;
mod lower;
pub mod options;
pub mod pipeline;
mod rewrites;
mod rule;
mod stack;
pub mod surroundings;
mod syntax;
mod threads;
pub mod topology;
mod unfused;
mod value_flow;

pub use analysis::Analysis;
pub use diagnostic::{Diagnostic, Level};
pub use driver::{Outcome, analyse, lower};
pub use rule::Rule;
pub use stack::with_deep_stack;
pub use syntax::{Source, check_nesting};
pub use threads::{Origin, Thread};
