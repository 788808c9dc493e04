//! The deadlock checker, on the labelled programs in `programs/` and on generated ones.

mod drops;
mod evaluation;
mod facts;
mod labelled;
mod limits;
mod messages;

use cml_analysis::anf::Program;
use cml_analysis::deadlock::{Report, check};
use cml_analysis::options::Options;
use cml_analysis::surroundings::Surroundings;
use cml_analysis::{Source, lower};

/// Checks what stands inside `cml! { .. }`.
fn checked(block: &str) -> (Program, Options, Report) {
    let source = Source::Macro(block.parse().unwrap());
    let (program, options) = lower(source, &Surroundings::default()).unwrap();
    let report = check(&program, &options);
    (program, options, report)
}
