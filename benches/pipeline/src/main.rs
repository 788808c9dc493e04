//! Times a loop of stateful stages as written, under `#[pipeline]`, and pipelined by hand on std's
//! channels. Rounds are interleaved, and every result is checked against the plain loop's.
//!
//! Usage: `pipeline [MILLISECONDS]`, the length of one run of the plain loop (default 60).

use std::hint::black_box;
use std::sync::mpsc::sync_channel;
use std::time::{Duration, Instant};
use std::{mem, thread};

const ROUNDS: usize = 7;
const BATCH: usize = 256;

/// How many steps each of a round's three parts takes. A part of no steps is left out.
#[derive(Clone, Copy)]
struct Work {
    rounds: u64,
    steps: [u32; 3],
}

/// Each step needs the last, and each call the state that the last call left.
#[inline(never)]
fn advance(state: &mut u64, input: u64, steps: u32) -> u64 {
    let step = |value: u64, _| (value ^ value >> 29).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    *state = (0..steps).fold(*state ^ input, step);
    *state
}

macro_rules! loops {
    ($($attribute:tt)*) => {
        |Work { rounds, steps: [first, second, third] }| cml::cml! {
            let (mut a, mut b, mut c) = (1, 2, 3);
            if third == 0 {
                $($attribute)*
                for n in 0..rounds {
                    let x = advance(&mut a, n, first);
                    advance(&mut b, x, second);
                }
            } else {
                $($attribute)*
                for n in 0..rounds {
                    let x = advance(&mut a, n, first);
                    let y = advance(&mut b, x, second);
                    advance(&mut c, y, third);
                }
            }
            b ^ c
        }
    };
}

/// What each of two threads does with a round, cut where the work is most even.
fn halves(
    Work { steps: [first, second, third], .. }: Work,
) -> (impl FnMut(u64) -> u64, impl FnMut(u64) -> u64) {
    let is_early = third == 0 || first > third;
    let (mut a, mut early_b, mut late_b, mut c) = (1, 2, 2, 3);
    let before = move |n| {
        let x = advance(&mut a, n, first);
        if is_early { x } else { advance(&mut early_b, x, second) }
    };
    let after = move |x| {
        let y = if is_early { advance(&mut late_b, x, second) } else { x };
        y ^ if third == 0 { c } else { advance(&mut c, y, third) }
    };
    (before, after)
}

fn std_singly(work: Work) -> u64 {
    let (before, mut after) = halves(work);
    let (sender, receiver) = sync_channel(4 * BATCH);
    let consumer = thread::spawn(move || receiver.into_iter().fold(0, |_, x| after(x)));
    (0..work.rounds).map(before).for_each(|x| sender.send(x).unwrap());
    drop(sender);
    consumer.join().unwrap()
}

fn std_batched(work: Work) -> u64 {
    let (before, mut after) = halves(work);
    let (sender, receiver) = sync_channel::<Vec<u64>>(8);
    let consumer = thread::spawn(move || receiver.into_iter().flatten().fold(0, |_, x| after(x)));
    let mut batch = Vec::with_capacity(BATCH);
    for x in (0..work.rounds).map(before) {
        batch.push(x);
        if batch.len() == BATCH {
            sender.send(mem::replace(&mut batch, Vec::with_capacity(BATCH))).unwrap();
        }
    }
    sender.send(batch).unwrap();
    drop(sender);
    consumer.join().unwrap()
}

/// One way to run the loop. It gives the last state.
type Run = fn(Work) -> u64;

const PLAIN: Run = loops!();
const RIVALS: [(&str, Run); 3] = [
    ("#[pipeline]", loops!(#[pipeline])),
    ("std, in batches", std_batched),
    ("std, singly", std_singly),
];

fn timed(run: Run, work: Work) -> (f64, u64) {
    let start = Instant::now();
    let result = run(black_box(work));
    (start.elapsed().as_secs_f64(), result)
}

/// Work whose parts take about these nanoseconds in the plain loop, where they overlap a little.
fn calibrated(nanoseconds: [u32; 3], length: Duration) -> Work {
    let round = f64::from(nanoseconds.iter().sum::<u32>()) * 1e-9;
    let mut work = Work { rounds: (1e-3 / round) as u64, steps: nanoseconds };
    for _ in 0..4 {
        let took = (0..3).map(|_| timed(PLAIN, work).0).fold(f64::MAX, f64::min);
        let scale =
            |steps: u32| (f64::from(steps) * round * work.rounds as f64 / took).round() as u32;
        work.steps = work.steps.map(|steps| scale(steps).max(steps.min(1)));
    }
    Work { rounds: (length.as_secs_f64() / round) as u64, ..work }
}

/// The least, the median and the most.
fn spread(mut samples: Vec<f64>) -> [f64; 3] {
    samples.sort_by(f64::total_cmp);
    [0, samples.len() / 2, samples.len() - 1].map(|at| samples[at])
}

fn row(label: &str, work: Work) {
    let mut plain = Vec::new();
    let mut speedups = RIVALS.map(|_| Vec::new());
    for _ in 0..ROUNDS {
        let (base, expected) = timed(PLAIN, work);
        plain.push(base * 1e9 / work.rounds as f64);
        for ((name, rival), speedups) in RIVALS.iter().zip(&mut speedups) {
            let (took, result) = timed(*rival, work);
            assert_eq!(result, expected, "{name} disagrees with the plain loop");
            speedups.push(base / took);
        }
    }
    let cells = speedups
        .map(spread)
        .map(|[least, median, most]| format!("{median:.2}x ({least:.2} to {most:.2})"));
    println!("| {label} | {:.0} | {} |", spread(plain)[1], cells.join(" | "));
}

fn main() {
    let Ok(milliseconds @ 1..) = std::env::args().nth(1).map_or(Ok(60), |text| text.parse()) else {
        eprintln!("usage: pipeline [MILLISECONDS]");
        std::process::exit(2);
    };
    let length = Duration::from_millis(milliseconds);
    println!(
        "| stages, ns | plain loop, ns a round | {} |",
        RIVALS.map(|rival| rival.0).join(" | ")
    );
    println!("| --- | --- | --- | --- | --- |");
    let balanced = [1000, 300, 100, 50, 20, 10].map(|grain| [grain, grain, 0]);
    for parts in balanced.into_iter().chain([[500, 500, 1000], [1000, 500, 500]]) {
        let label: Vec<_> = parts.iter().filter(|&&part| part > 0).map(u32::to_string).collect();
        row(&label.join(" + "), calibrated(parts, length));
    }
    let long = calibrated([1000, 1000, 0], length);
    for rounds in [1000, 100] {
        row(&format!("1000 + 1000, only {rounds} rounds"), Work { rounds, ..long });
    }
}
