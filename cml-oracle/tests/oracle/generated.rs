//! The analyses against generated programs.

use cml_analysis::Rule;
use cml_analysis::deadlock::Verdict;
use cml_analysis::topology::Topology;
use cml_oracle::check::{Kind, Subject};
use cml_oracle::generate::{Sample, Tape, generate};
use cml_oracle::shrink::shrink;
use cml_oracle::survey::{Survey, minimal_failure};

fn sample(seed: u64) -> Sample {
    generate(&mut Tape::seeded(seed))
}

#[test]
fn no_answer_is_cheaper_than_what_happens_and_every_verdict_holds() {
    let survey = Survey::of(0..400);
    if let Some((seed, failure)) = survey.failures.first() {
        panic!("{}", minimal_failure(*seed, failure.kind));
    }
    // Programs that all got the general answer would pass with any analysis.
    for topology in Topology::ALL {
        let (sites, [.., exact]) = survey.sites(topology);
        assert!(sites >= 10 && 2 * exact > sites, "too few exact {topology} sites:\n{survey}");
    }
    for verdict in [Verdict::Free, Verdict::Deadlock] {
        assert!(survey.programs_called(verdict) >= 10, "too few are {verdict}:\n{survey}");
    }
}

fn is_caught(subject: &Subject<'_>, broken: Rule) -> bool {
    subject.check_topologies(Some(broken)).is_err_and(|failure| failure.kind == Kind::Unsound)
}

#[test]
fn breaking_any_rule_of_the_analysis_is_caught() {
    let mut uncaught = Rule::ALL.to_vec();
    for sample in (0..2000).map(sample) {
        let subject = Subject::new(&sample).unwrap();
        uncaught
            .retain(|rule| !(is_caught(&subject, *rule) && subject.check_topologies(None).is_ok()));
        if uncaught.is_empty() {
            return;
        }
    }
    panic!("no program notices that these are broken: {uncaught:?}");
}

#[test]
fn a_failing_program_shrinks_to_a_few_lines() {
    let fails = |sample: &Sample| is_caught(&Subject::new(sample).unwrap(), Rule::SpawnsFork);
    let lines = |sample: &Sample| sample.whole().lines().count();
    let is_long = |sample: &Sample| sample.library.is_none() && lines(sample) > 50 && fails(sample);
    let seed = (0..).find(|seed| is_long(&sample(*seed))).unwrap();
    let shrunk = shrink(seed, fails);
    assert!(fails(&shrunk) && lines(&shrunk) <= 20, "{shrunk}");
}
