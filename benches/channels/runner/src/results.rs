//! Every sample of a run, as saved in JSON, and the comparisons drawn from them.

use std::{fs, path::Path, thread};

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

use crate::contenders::{INFERRED, RUST_PEERS, Setup};
use crate::rows::{Measure, Row, Target};
use crate::workers::{self, Sample, first_line};

#[derive(Serialize, Deserialize)]
pub struct Results {
    pub machine: String,
    pub software: Vec<String>,
    pub commit: Option<String>,
    pub rounds: usize,
    pub sample_millis: u64,
    pub rows: Vec<RowResult>,
}

#[derive(Serialize, Deserialize)]
pub struct RowResult {
    pub name: String,
    pub measure: Measure,
    pub target: Target,
    pub shows: Option<String>,
    pub cells: Vec<Cell>,
    /// The contenders that crashed, hung or gave a wrong result.
    pub failures: Vec<String>,
}

#[derive(Serialize, Deserialize)]
pub struct Cell {
    #[serde(flatten)]
    pub setup: Setup,
    /// One for each round, in the row's unit.
    pub figures: Vec<f64>,
    pub cpu_ns_per_operation: Vec<f64>,
}

impl Results {
    pub fn read(path: &Path) -> Result<Results> {
        let context = || format!("cannot read results from {}", path.display());
        serde_json::from_slice(&fs::read(path).with_context(context)?).with_context(context)
    }

    /// JSON with a line for each row.
    pub fn to_json(&self) -> Result<String> {
        Ok(serde_json::to_string(self)?.replace("{\"name\":", "\n{\"name\":") + "\n")
    }

    pub fn row(&self, name: &str) -> Option<&RowResult> {
        self.rows.iter().find(|row| row.name == name)
    }
}

impl RowResult {
    pub fn new(row: &Row) -> RowResult {
        RowResult {
            name: row.name.clone(),
            measure: row.measure,
            target: row.target,
            shows: row.shows.map(str::to_owned),
            cells: Vec::new(),
            failures: Vec::new(),
        }
    }

    pub fn best(&self, admits: impl Fn(&Setup) -> bool) -> Option<&Cell> {
        let admitted =
            self.cells.iter().filter(|cell| !cell.figures.is_empty() && admits(&cell.setup));
        admitted.min_by(|a, b| a.median().total_cmp(&b.median()))
    }

    pub fn best_of(&self, contender: &str) -> Option<&Cell> {
        self.best(|setup| setup.contender == contender)
    }

    pub fn best_peer(&self) -> Option<&Cell> {
        self.best(|setup| RUST_PEERS.contains(&&*setup.contender))
    }

    pub fn best_rendezvous_peer(&self) -> Option<&Cell> {
        self.best(|setup| setup.rendezvous && RUST_PEERS.contains(&&*setup.contender))
    }

    /// How many times as fast as `other` the contender is.
    pub fn ratio(&self, contender: &str, other: Option<&Cell>) -> Option<f64> {
        Some(other?.median() / self.best_of(contender)?.median())
    }

    /// `None` where there is no target, or this run lacks a figure to judge by.
    pub fn meets_target(&self) -> Option<bool> {
        match self.target {
            Target::None => None,
            Target::Ratio(target) => Some(self.ratio(INFERRED, self.best_peer())? >= target),
            Target::Under(limit) => Some(self.best_of(INFERRED)?.median() < limit),
        }
    }
}

impl Cell {
    pub fn new(setup: Setup) -> Cell {
        Cell { setup, figures: Vec::new(), cpu_ns_per_operation: Vec::new() }
    }

    pub fn record(&mut self, sample: &Sample) {
        let rounded = |value: f64| (value * 100.0).round() / 100.0;
        self.figures.push(rounded(sample.figure));
        self.cpu_ns_per_operation.push(rounded(sample.cpu_ns_per_operation));
    }

    pub fn median(&self) -> f64 {
        median(&self.figures)
    }

    pub fn median_cpu(&self) -> f64 {
        median(&self.cpu_ns_per_operation)
    }

    pub fn range(&self) -> (f64, f64) {
        let extreme = |pick| self.figures.iter().copied().fold(f64::NAN, pick);
        (extreme(f64::min as fn(_, _) -> _), extreme(f64::max))
    }
}

fn median(values: &[f64]) -> f64 {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    match sorted.len() {
        0 => f64::NAN,
        count => (sorted[(count - 1) / 2] + sorted[count / 2]) / 2.0,
    }
}

pub fn describe_machine() -> String {
    let info = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = info.lines().find_map(|line| line.strip_prefix("model name")?.split(": ").nth(1));
    let cores = thread::available_parallelism().map_or(1, usize::from);
    let kind = if info.contains(" hypervisor") { "virtual cores" } else { "cores" };
    let model = model.unwrap_or(std::env::consts::ARCH);
    let system = first_line("uname", &["-s"]).unwrap_or(std::env::consts::OS.to_owned());
    format!("{cores} {kind} ({model}) under {system}")
}

/// The versions of the compilers and of the peers.
pub fn describe_software() -> Vec<String> {
    let word = |line: Option<String>, index| Some(line?.split(' ').nth(index)?.to_owned());
    let lock = fs::read_to_string(workers::home().join("../Cargo.lock")).unwrap_or_default();
    let locked = |name: &str| {
        let (_, rest) = lock.split_once(&format!("name = \"{name}\"\nversion = \""))?;
        Some(format!("{name} {}", rest.split('"').next()?))
    };
    let compilers = [
        word(first_line("rustc", &["-V"]), 1).map(|version| format!("Rust {version}")),
        word(first_line("go", &["version"]), 2).map(|version| version.replace("go", "Go ")),
        word(first_line("sml", &["@SMLversion"]), 1).map(|version| format!("SML/NJ {version}")),
    ];
    let crates = ["crossbeam-channel", "flume", "kanal", "crossfire", "tokio", "oneshot"];
    compilers.into_iter().chain(crates.map(locked)).flatten().collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{contenders::setups, rows};

    #[test]
    fn a_target_is_judged_against_the_fastest_rust_peer_by_medians() {
        let row = rows::all().into_iter().find(|row| row.name == "tasks1/ping-pong").unwrap();
        let mut result = RowResult::new(&row);
        let samples = [
            (INFERRED, vec![100.0, 9000.0, 90.0]),
            ("kanal", vec![200.0, 1.0, 400.0]),
            ("tokio", vec![130.0, 150.0]),
            ("go", vec![1.0]),
        ];
        for (contender, figures) in samples {
            result.cells.push(Cell { figures, ..Cell::new(setups(contender, &row).remove(0)) });
        }
        assert_eq!(result.ratio(INFERRED, result.best_peer()), Some(1.4));
        assert_eq!(result.ratio(INFERRED, result.best_rendezvous_peer()), Some(2.0));
        assert_eq!(result.meets_target(), Some(false));
    }
}
