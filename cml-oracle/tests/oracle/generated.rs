//! The analyses against generated programs.

use cml_analysis::Rule;
use cml_analysis::deadlock::Verdict;
use cml_analysis::topology::Topology;
use cml_oracle::check::{Kind, Subject, check, observe};
use cml_oracle::explore::Coins;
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

#[test]
fn the_rarer_kinds_of_trace_replay() {
    let kinds: [(&str, &[u64]); 8] = [
        ("a send comes just before the receiver's drop", &[8231, 17573, 24671, 64134]),
        ("the thread that drops an `Arc` last runs the destructor", &[19639, 39492]),
        ("a method is called on a value from outside", &[34752, 60230]),
        ("a thread that waits on a disconnected channel is ended", &[62364]),
        ("another schedule than the first one found is the certain one", &[62655]),
        ("a detached thread drops its own result", &[63739, 63999, 82118]),
        ("the events within one arm of a biased choice are equals", &[79341]),
        ("the second of a choice's two timeouts fires", &[16358]),
    ];
    for (kind, seeds) in kinds {
        for &seed in seeds {
            let verdict = check(&sample(seed)).map(|checked| checked.verdict);
            assert!(matches!(verdict, Ok(Verdict::Deadlock)), "{kind}, seed {seed}: {verdict:?}");
        }
    }
}

#[test]
fn long_programs_and_boxed_pointers_can_be_run() {
    let statements = "for _ in 0..150 { for _ in 0..150 { note(0); } }".into();
    for sample in [Sample { library: None, statements }, sample(89433), sample(91558)] {
        observe(&sample, 1, Coins::Written).unwrap_or_else(|error| panic!("{sample}{error:?}"));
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
