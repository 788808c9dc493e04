//! Makes a failing program smaller by editing the tape that it was generated from.

use crate::generate::{Sample, Tape, generate};

/// Candidates tried for one program.
const ATTEMPTS: usize = 1000;

/// The smallest program found, from this seed's, for which `fails` still holds.
pub fn shrink(seed: u64, mut fails: impl FnMut(&Sample) -> bool) -> Sample {
    let mut tape = Tape::seeded(seed);
    let mut best = generate(&mut tape);
    let (mut attempts, mut position) = (0, 0);
    loop {
        let scripts = simpler_scripts(&tape);
        // Going on from the last success avoids retrying the edits that have just failed.
        let order = (0..scripts.len()).map(|offset| (position + offset) % scripts.len());
        let smaller = order.into_iter().find_map(|index| {
            let mut tape = Tape::scripted(scripts[index].clone());
            let sample = generate(&mut tape);
            let is_smaller = sample.whole().len() < best.whole().len() && attempts < ATTEMPTS;
            attempts += usize::from(is_smaller);
            (is_smaller && fails(&sample)).then_some((index, tape, sample))
        });
        match smaller {
            Some(found) => (position, tape, best) = found,
            None => return best,
        }
    }
}

fn simpler_scripts(tape: &Tape) -> Vec<Vec<usize>> {
    let choices = &tape.choices;
    let splice = |start: usize, middle: &[usize], end: usize| {
        [&choices[..start], middle, &choices[end.min(choices.len())..]].concat()
    };
    let mut scripts = Vec::new();
    for outer in tape.pieces.iter().rev() {
        scripts.extend((0..=4).map(|zeros| splice(outer.start, &vec![0; zeros], outer.end)));
        let inner = tape.pieces.iter().filter(|inner| {
            *inner != outer && outer.start <= inner.start && inner.end <= outer.end
        });
        scripts.extend(inner.map(|inner| splice(outer.start, &choices[inner.clone()], outer.end)));
    }
    for index in 0..choices.len() {
        scripts.push(splice(index, &[0], index + 1));
        scripts.extend((1..=2).map(|removed| splice(index, &[], index + removed)));
    }
    scripts
}
