//! The inside of the `concurrent-ml` macros and of `cargo cml`. **This is not an API.** Any release
//! may change all of it, and the crates that use it pin its exact version. Depend on `concurrent-ml`.

// A plain library, so that tests and the command call it without a compiler. `driver` runs the
// passes, each a function of the results before it; `docs/architecture.md` lists them.

mod analysis;
mod decide;
mod diagnostic;
mod driver;
mod emit;
mod graph;
mod language;
mod lower;
mod rewrites;
mod rule;
mod stack;
mod syntax;
mod threads;
mod unfused;
mod value_flow;

#[doc(hidden)]
pub mod anf;
#[doc(hidden)]
pub mod arena;
#[doc(hidden)]
pub mod deadlock;
#[doc(hidden)]
pub mod facts;
#[doc(hidden)]
pub mod options;
#[doc(hidden)]
pub mod pipeline;
#[doc(hidden)]
pub mod surroundings;
#[doc(hidden)]
pub mod topology;

#[doc(hidden)]
pub use {
    analysis::Analysis,
    diagnostic::{Diagnostic, Level},
    driver::{Outcome, analyse, lower},
    rule::Rule,
    stack::with_deep_stack,
    syntax::{Source, check_nesting},
    threads::{Origin, Thread},
};
