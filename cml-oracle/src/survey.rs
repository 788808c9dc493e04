//! Checks a range of seeds, and adds up how exact the answers are.

use crate::check::{Checked, Failure, Kind, PRECISIONS, check};
use crate::generate::{Tape, generate};
use crate::shrink::shrink;
use cml_analysis::deadlock::Verdict;
use cml_analysis::topology::Topology;
use std::fmt::{self, Display, Formatter};
use std::ops::Range;
use std::sync::mpsc;
use std::thread;

const VERDICTS: [Verdict; 4] =
    [Verdict::Free, Verdict::Deadlock, Verdict::Possible, Verdict::Unknown];

#[derive(Default)]
pub struct Survey {
    pub programs: usize,
    pub failures: Vec<(u64, Failure)>,
    /// By observed topology: the sites, and how many of them each precision gets exactly.
    sites: [(usize, [usize; 3]); 6],
    /// By verdict: the programs that were not seen to deadlock, and those that were.
    verdicts: [[usize; 2]; 4],
}

impl Survey {
    /// Uses every core. The result does not depend on how many there are.
    pub fn of(seeds: Range<u64>) -> Self {
        let (sender, outcomes) = mpsc::channel();
        let cores = thread::available_parallelism().map_or(1, usize::from);
        let mut survey = Self::default();
        thread::scope(|scope| {
            for (core, sender) in vec![sender; cores].into_iter().enumerate() {
                let share = seeds.clone().skip(core).step_by(cores);
                let outcome = |seed| (seed, check(&generate(&mut Tape::seeded(seed))));
                scope.spawn(move || share.map(outcome).try_for_each(|done| sender.send(done)));
            }
            for (seed, outcome) in outcomes {
                survey.programs += 1;
                match outcome {
                    Ok(checked) => survey.add(&checked),
                    Err(failure) => survey.failures.push((seed, failure)),
                }
            }
        });
        survey.failures.sort_by_key(|(seed, _)| *seed);
        survey
    }

    fn add(&mut self, checked: &Checked) {
        for (observed, inferred) in &checked.channels {
            let (sites, exact) = &mut self.sites[*observed as usize];
            *sites += 1;
            for (count, inferred) in exact.iter_mut().zip(inferred) {
                *count += usize::from(inferred == observed);
            }
        }
        self.verdicts[checked.verdict as usize][usize::from(checked.deadlock_seen)] += 1;
    }

    /// How many sites were observed to have this topology, and how many each precision gets exactly.
    pub fn sites(&self, observed: Topology) -> (usize, [usize; 3]) {
        self.sites[observed as usize]
    }

    pub fn programs_called(&self, verdict: Verdict) -> usize {
        self.verdicts[verdict as usize].iter().sum()
    }
}

/// Two Markdown tables.
impl Display for Survey {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        writeln!(out, "{} programs, {} failures\n", self.programs, self.failures.len())?;
        let precisions = PRECISIONS.map(|precision| format!("{precision:?}")).join(" | ");
        writeln!(out, "| observed | sites | {precisions} |\n| --- | --- | --- | --- | --- |")?;
        let all = self.sites.iter().fold((0, [0; 3]), |(total, sums), (sites, exact)| {
            (total + sites, std::array::from_fn(|index| sums[index] + exact[index]))
        });
        let rows = Topology::ALL.map(|topology| (topology.to_string(), self.sites(topology)));
        for (name, (sites, exact)) in rows.into_iter().chain([("all".into(), all)]) {
            let shares =
                exact.map(|count| format!("{:.1}%", 100.0 * count as f64 / sites.max(1) as f64));
            writeln!(out, "| {name} | {sites} | {} |", shares.join(" | "))?;
        }
        writeln!(out, "\n| verdict | no deadlock seen | deadlock seen |\n| --- | --- | --- |")?;
        for verdict in VERDICTS {
            let [unseen, seen] = self.verdicts[verdict as usize];
            writeln!(out, "| {verdict} | {unseen} | {seen} |")?;
        }
        Ok(())
    }
}

/// The smallest program found that fails as this seed's does, with its failure.
pub fn minimal_failure(seed: u64, kind: Kind) -> String {
    let sample = shrink(seed, |sample| check(sample).is_err_and(|failure| failure.kind == kind));
    let detail = check(&sample).err().map(|failure| failure.detail).unwrap_or_default();
    format!("seed {seed}: {kind:?}: {detail}\n{sample}")
}
