//! Decides which samples are taken, and in what order.
//!
//! A short tryout finds each contender's best setups. Then each round visits every row, and within a
//! row every contender, so that a noisy moment costs all of them one sample.

use std::time::Duration;

use crate::contenders::{self, RUST_PEERS, Setup};
use crate::results::{Cell, Results, RowResult};
use crate::rows::{Measure, Row};
use crate::workers;

const TRYOUT: Duration = Duration::from_millis(10);
const TRYOUT_ROUNDS: usize = 3;
const FINALISTS: usize = 2;
/// After these, a peer whose best sample is `OUTCLASSED` times the leader's median sits out.
const ROUNDS_FOR_ALL: usize = 3;
const OUTCLASSED: f64 = 1.5;

pub struct Plan {
    pub rows: Vec<Row>,
    pub contenders: Vec<&'static str>,
    /// Adds the best peers of `earlier` to each row.
    pub with_best: bool,
    /// A run whose choice of setups replaces the tryout.
    pub earlier: Option<Results>,
    pub rounds: usize,
    pub duration: Duration,
    pub verbose: bool,
}

impl Plan {
    pub fn run(&self) -> Vec<RowResult> {
        let mut results: Vec<_> = self.rows.iter().map(|row| self.entrants(row)).collect();
        for round in 0..self.rounds {
            eprintln!("round {} of {}", round + 1, self.rounds);
            for (row, result) in self.rows.iter().zip(&mut results) {
                let duration = match row.measure {
                    // It takes seconds, and repeats to the byte.
                    Measure::Memory if round > 0 => continue,
                    Measure::Idle | Measure::Stall => self.duration * 3,
                    // The kernel can leave new threads on one core for tens of milliseconds.
                    _ if row.workers == 0 && !row.one_core => self.duration * 3,
                    _ => self.duration,
                };
                self.take_round(row, result, round, duration);
            }
        }
        results
    }

    fn entrants(&self, row: &Row) -> RowResult {
        let mut result = RowResult::new(row);
        let earlier = self.earlier.as_ref().and_then(|results| results.row(&row.name));
        let best = earlier.filter(|_| self.with_best);
        let best = best.map_or([None; 2], |row| [row.best_peer(), row.best_rendezvous_peer()]);
        for contender in contenders::all() {
            let mut setups = contenders::setups(contender, row);
            if !self.contenders.contains(&contender) {
                setups.retain(|setup| best.iter().flatten().any(|cell| cell.setup == *setup));
            } else if let Some(earlier) = earlier.filter(|row| row.best_of(contender).is_some()) {
                setups = finalists(earlier, contender, 1);
            } else if setups.len() > FINALISTS {
                let mut trial = RowResult::new(row);
                trial.cells = setups.into_iter().map(Cell::new).collect();
                for round in 0..TRYOUT_ROUNDS {
                    self.take_round(row, &mut trial, round, TRYOUT);
                }
                setups = finalists(&trial, contender, FINALISTS);
                result.failures.append(&mut trial.failures);
            }
            result.cells.extend(setups.into_iter().map(Cell::new));
        }
        result
    }

    /// Samples each cell once. One that declines or fails leaves the row.
    fn take_round(&self, row: &Row, result: &mut RowResult, round: usize, duration: Duration) {
        let count = result.cells.len();
        for index in (0..count).map(|step| (step + round) % count) {
            if round >= ROUNDS_FOR_ALL && is_outclassed(result, &result.cells[index]) {
                continue;
            }
            let cell = &mut result.cells[index];
            if self.verbose
                && let Ok(command) = workers::command(row, &cell.setup, duration)
            {
                eprintln!("{}: {command:?}", row.name);
            }
            match workers::sample(row, &cell.setup, duration) {
                Ok(Some(sample)) => cell.record(&sample),
                Ok(None) => {}
                Err(error) => {
                    eprintln!("{}: {} failed: {error:#}", row.name, cell.setup.contender);
                    result.failures.push(cell.setup.contender.clone());
                    cell.figures.clear();
                }
            }
        }
        result.cells.retain(|cell| !cell.figures.is_empty());
    }
}

/// A contender's `count` fastest setups, and its fastest with rendezvous.
fn finalists(result: &RowResult, contender: &str, count: usize) -> Vec<Setup> {
    let mut cells: Vec<_> =
        result.cells.iter().filter(|cell| cell.setup.contender == contender).collect();
    cells.sort_by(|a, b| a.median().total_cmp(&b.median()));
    let rendezvous = cells.iter().position(|cell| cell.setup.rendezvous);
    let kept = |&(place, _): &(usize, _)| place < count || Some(place) == rendezvous;
    cells.into_iter().enumerate().filter(kept).map(|(_, cell)| cell.setup.clone()).collect()
}

/// Whether a Rust peer is so far behind that more samples of it would change no ratio.
fn is_outclassed(result: &RowResult, cell: &Cell) -> bool {
    let leader =
        if cell.setup.rendezvous { result.best_rendezvous_peer() } else { result.best_peer() };
    RUST_PEERS.contains(&&*cell.setup.contender)
        && leader.is_some_and(|leader| cell.range().0 > OUTCLASSED * leader.median())
}
