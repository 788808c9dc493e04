//! Holds the static answers for one program to what the machine observes of it.

use crate::explore::{Coins, Observation, Seen, explore};
use crate::generate::Sample;
use crate::machine::{Fault, Machine};
use crate::replay::replay;
use cml_analysis::anf::{Loc, Program, Site, SiteId};
use cml_analysis::arena::Arena;
use cml_analysis::deadlock::{self, Verdict};
use cml_analysis::facts::Facts;
use cml_analysis::options::Options;
use cml_analysis::topology::{Precision, Side, Topology, classify};
use cml_analysis::{Rule, Source};
use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};

pub(crate) const PRECISIONS: [Precision; 3] = [Precision::Low, Precision::High, Precision::Full];

/// Runs of each program under schedules that aim at nothing.
const RUNS: usize = 12;
/// Runs of a program that takes locks, whose deadlocks need rarer schedules.
const RUNS_WITH_LOCKS: usize = 60;

#[derive(Clone, Debug)]
pub struct Failure {
    pub kind: Kind,
    pub detail: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    /// A channel is given a cheaper topology than its use allows.
    Unsound,
    /// A program that is called `free` gets stuck.
    FalselyFree,
    /// The trace of a `deadlock` does not lead to one.
    FalseTrace,
    /// The front end rejects the program.
    Refused,
    /// An analysis panics.
    Crash,
    /// The machine cannot run the program.
    Unrunnable,
}

impl Kind {
    pub(crate) fn with(self, detail: impl Into<String>) -> Failure {
        Failure { kind: self, detail: detail.into() }
    }
}

impl From<Fault> for Failure {
    fn from(fault: Fault) -> Self {
        Kind::Unrunnable.with(format!("{fault:?}"))
    }
}

/// The answers for a program that passed.
pub struct Checked {
    /// For each site that some run reached: what was observed, and what each precision inferred.
    pub channels: Vec<(Topology, [Topology; 3])>,
    pub verdict: Verdict,
    pub deadlock_seen: bool,
}

/// A sample's analysed block, and what happens when it runs.
pub struct Subject<'a> {
    sample: &'a Sample,
    program: Program,
    options: Options,
    runnable: Program,
    observation: Observation,
}

pub fn check(sample: &Sample) -> Result<Checked, Failure> {
    let checks = || {
        let subject = Subject::new(sample)?;
        let channels = subject.check_topologies(None)?;
        let deadlock_seen = subject.observation.deadlock.is_some();
        Ok(Checked { channels, verdict: subject.check_verdict()?, deadlock_seen })
    };
    catch_unwind(AssertUnwindSafe(checks)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        Err(Kind::Crash.with(text.or(panic.downcast_ref::<&str>().copied()).unwrap_or_default()))
    })
}

/// Runs a sample with no analysis.
pub fn observe(sample: &Sample, runs: usize, coins: Coins) -> Result<Observation, Failure> {
    Ok(explore(&Machine::new(&lower(&sample.runnable())?.0), runs, coins)?)
}

pub(crate) fn lower(text: &str) -> Result<(Program, Options), Failure> {
    let tokens = text.parse().map_err(|error| Kind::Refused.with(format!("{error}")))?;
    cml_analysis::lower(Source::Macro(tokens), &Default::default())
        .map_err(|errors| Kind::Refused.with(errors[0].text()))
}

impl<'a> Subject<'a> {
    /// The spans of this thread's earlier subjects are freed, so use one at a time.
    pub fn new(sample: &'a Sample) -> Result<Self, Failure> {
        proc_macro2::extra::invalidate_current_thread_spans();
        let (program, options) = lower(sample.analysed())?;
        let text = sample.runnable();
        let runnable = lower(&text)?.0;
        let runs = if text.contains("lock(") { RUNS_WITH_LOCKS } else { RUNS };
        let observation = explore(&Machine::new(&runnable), runs, Coins::Tossed)?;
        Ok(Self { sample, program, options, runnable, observation })
    }

    fn seen(&self, site: SiteId) -> Option<Seen> {
        let position = |program: &Program, site| program.spans[program.sites[site].loc].start();
        let wanted = position(&self.program, site);
        let same =
            self.runnable.sites.ids().find(|other| position(&self.runnable, *other) == wanted);
        self.observation.sites[same.expect("what runs includes what is analysed")]
    }

    fn lines(&self, locs: impl IntoIterator<Item = Loc>) -> Vec<usize> {
        locs.into_iter().map(|loc| self.runnable.line(loc)).collect()
    }

    /// Classifies the channels, perhaps with one rule of the analysis broken.
    pub fn check_topologies(
        &self,
        broken: Option<Rule>,
    ) -> Result<Vec<(Topology, [Topology; 3])>, Failure> {
        let answers = infer(&self.program, broken);
        let mut channels = Vec::new();
        for (site, Site { loc, .. }) in self.program.sites.iter() {
            let Some(seen) = self.seen(site) else { continue };
            let inferred = answers[site];
            for (precision, topology) in PRECISIONS.iter().zip(inferred) {
                for (side, (usage, rivals)) in Side::BOTH.into_iter().zip(seen.0) {
                    if usage > topology.allows(side) {
                        return Err(Kind::Unsound.with(format!(
                            "{precision:?} precision calls the channel of line {} {topology}, but its attempts to {} at lines {:?} are {usage:?}",
                            self.program.line(*loc),
                            side.verb(),
                            self.lines(rivals.into_iter().flatten()),
                        )));
                    }
                }
            }
            channels.push((seen.topology(), inferred));
        }
        Ok(channels)
    }

    fn check_verdict(&self) -> Result<Verdict, Failure> {
        let report = deadlock::check(&self.program, &self.options);
        match (report.verdict, &self.observation.deadlock, &report.trace) {
            (Verdict::Free, Some(waits), _) => {
                let lines = self.lines(waits.iter().copied());
                Err(Kind::FalselyFree
                    .with(format!("it is called free, but threads get stuck at lines {lines:?}")))
            }
            (Verdict::Deadlock, _, None) => Err(Kind::FalseTrace.with("a deadlock has no trace")),
            (Verdict::Deadlock, _, Some(trace)) => {
                replay(self.sample, &self.program, trace).map(|()| Verdict::Deadlock)
            }
            (verdict, ..) => Ok(verdict),
        }
    }
}

/// What each precision infers for the channel that each line creates. Nothing is run.
pub fn inferred_by_line(sample: &Sample) -> Result<BTreeMap<usize, [Topology; 3]>, Failure> {
    let program = lower(sample.analysed())?.0;
    let inferred = infer(&program, None);
    Ok(program.sites.iter().map(|(id, site)| (program.line(site.loc), inferred[id])).collect())
}

fn infer(program: &Program, broken: Option<Rule>) -> Arena<SiteId, [Topology; 3]> {
    let facts = Facts::new(program, broken);
    let answers = PRECISIONS.map(|precision| classify(program, &facts, precision));
    program.sites.ids().map(|site| answers.each_ref().map(|answer| answer[site].inferred)).collect()
}
