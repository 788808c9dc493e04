//! Real runs of generated programs and of the traps.

use crate::traps::traps;
use cml_oracle::compiled::{Determinate, compare, determinate_samples};
use std::path::Path;

#[test]
fn compiled_programs_give_the_interpreters_total_specialised_or_not() {
    // A trap notes nothing. If its channel is too cheap, it panics.
    let traps = traps().map(|(title, sample)| Determinate {
        title: title.into(),
        sample,
        specialize: true,
        total: 0,
    });
    let samples: Vec<_> = determinate_samples(0, 30).into_iter().chain(traps).collect();
    let target = Path::new(env!("CARGO_TARGET_TMPDIR")).parent().unwrap();
    let comparison = compare(&samples, target).unwrap_or_else(|error| panic!("{error}"));
    assert!(comparison.disagreements.is_empty(), "{}", comparison.disagreements.join("\n"));
    let [general, inferred] = comparison.cheap_channels;
    assert!(inferred > 0 && general == 0, "the two builds differ in name only: {comparison:?}");
}
