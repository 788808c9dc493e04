//! Tokens to ANF, to facts, to decisions, to tokens.

#![allow(dead_code, reason = "emission is not written yet")]

pub mod anf;
pub mod arena;
pub mod deadlock;
mod diagnostic;
mod decide;
pub mod facts;
mod graph;
mod language;
mod lower;
pub mod options;
pub mod pipeline;
mod rewrites;
pub mod surroundings;
mod syntax;
mod rule;
mod value_flow;
pub mod topology;

pub use diagnostic::{Diagnostic, Level};
pub use syntax::{Source, check_nesting, with_deep_stack};

/// The front end alone: a block's ANF and its options.
pub fn lower(
    source: Source,
    around: &surroundings::Surroundings,
) -> Result<(anf::Program, options::Options), Vec<Diagnostic>> {
    source.check_nesting().map_err(|error| vec![error])?;
    with_deep_stack(|| {
        let parsed = syntax::parse(source, around)?;
        let lowered = lower::lower(&parsed, around);
        let errors = [parsed.diagnostics, lowered.diagnostics].concat();
        if errors.is_empty() { Ok((lowered.program, parsed.options)) } else { Err(errors) }
    })
}
