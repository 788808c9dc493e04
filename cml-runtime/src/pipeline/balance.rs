//! Chooses which neighbouring stages share a thread when there are more stages than cores.

use std::time::{Duration, Instant};

/// Bit `k` is set when stage `k + 1` starts a new thread.
pub type Cuts = u32;

const WINDOWS: usize = 3;
const WINDOW_TIME: Duration = Duration::from_micros(500);
const WINDOW_MESSAGES: u32 = 256;
/// A window this long is trusted alone: to wait for more would waste much of a loop of slow rounds.
const LONG_WINDOW: Duration = Duration::from_millis(20);

/// Timings of the first rounds, taken while all stages still run on one thread.
pub(super) struct Profile {
    opened: Instant,
    messages: u32,
    /// For each window, the time spent in each stage.
    windows: Vec<Vec<Duration>>,
}

impl Profile {
    pub(super) fn new() -> Self {
        Self { opened: Instant::now(), messages: 0, windows: Vec::new() }
    }

    /// Counts a message, and gives each stage's cost once enough has been seen. `take_times` lists
    /// the time spent in each later stage and those after it, since it was last called.
    pub(super) fn record(
        &mut self,
        take_times: impl FnOnce(&mut Vec<Duration>),
    ) -> Option<Vec<Duration>> {
        self.messages += 1;
        let elapsed = self.opened.elapsed();
        if elapsed < WINDOW_TIME && self.messages < WINDOW_MESSAGES {
            return None;
        }
        let mut times = vec![elapsed];
        take_times(&mut times);
        for stage in 1..times.len() {
            times[stage - 1] = times[stage - 1].saturating_sub(times[stage]);
        }
        if elapsed >= LONG_WINDOW && self.messages == 1 {
            return Some(times);
        }
        self.windows.push(times.into_iter().map(|time| time / self.messages).collect());
        (self.opened, self.messages) = (Instant::now(), 0);
        (self.windows.len() == WINDOWS).then(|| self.medians())
    }

    /// The median discards a window in which a stage was cold or lost its core.
    fn medians(&self) -> Vec<Duration> {
        let median = |stage: usize| {
            let mut times: Vec<_> = self.windows.iter().map(|window| window[stage]).collect();
            times.sort_unstable();
            times[times.len() / 2]
        };
        (0..self.windows[0].len()).map(median).collect()
    }
}

/// The cuts that give the busiest thread the least work, on the fewest threads that do so.
pub(super) fn best_cuts(costs: &[Duration], threads: usize) -> Cuts {
    let busiest = |cuts: Cuts| {
        let (mut most, mut current) = (Duration::ZERO, Duration::ZERO);
        for (stage, &cost) in costs.iter().enumerate() {
            current += cost;
            most = most.max(current);
            if cuts >> stage & 1 == 1 {
                current = Duration::ZERO;
            }
        }
        most
    };
    (0..1 << (costs.len() - 1))
        .filter(|cuts: &Cuts| (cuts.count_ones() as usize) < threads)
        .min_by_key(|&cuts| (busiest(cuts), cuts.count_ones()))
        .unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_busiest_thread_gets_the_least_work() {
        let cases: [(&[u64], usize, Cuts); 5] = [
            (&[1, 1, 2], 2, 0b10),
            (&[2, 1, 1], 2, 0b01),
            (&[1, 2, 3, 3], 3, 0b110),
            (&[9, 1, 1, 1], 3, 0b001),
            (&[1, 1, 1], 1, 0),
        ];
        for (costs, threads, expected) in cases {
            let costs: Vec<_> = costs.iter().map(|&cost| Duration::from_micros(cost)).collect();
            assert_eq!(best_cuts(&costs, threads), expected, "{costs:?} on {threads} threads");
        }
    }
}
