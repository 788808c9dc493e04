//! Lowering and emission, without a compiler.

mod limits;
mod snapshots;
mod warnings;

use cml_analysis::surroundings::Surroundings;
use cml_analysis::{Outcome, Source};

fn analyse(block: &str) -> Outcome {
    cml_analysis::analyse(Source::Macro(block.parse().unwrap()), &Surroundings::default())
}
