//! Times the deadlock checker on the dining philosophers, for tables of 3 to 12.
//!
//! Run it without `--release`: proc macros are built unoptimised, and this measures what users get.

use cml_analysis::deadlock::{Verdict, check};
use cml_analysis::surroundings::Surroundings;
use cml_analysis::{Source, lower};
use std::time::Instant;

const ROUNDS: usize = 3;

struct Table {
    title: &'static str,
    is_free: bool,
    fork: &'static str,
    /// One meal, with the forks `first` and `second`.
    meal: &'static str,
    order: &'static str,
}

const LEFT_FIRST: &str = "left, right";
const LOWER_FIRST: &str = "left.min(right), left.max(right)";
const LOCKING: &str = "let _first = lock(first); let _second = lock(second);";
const SENDING: &str = "send(first, ()); send(second, ()); recv(second); recv(first);";

const TABLES: [Table; 4] = [
    Table {
        title: "mutexes, left first",
        is_free: false,
        fork: "mutex(())",
        meal: LOCKING,
        order: LEFT_FIRST,
    },
    Table {
        title: "mutexes, lower first",
        is_free: true,
        fork: "mutex(())",
        meal: LOCKING,
        order: LOWER_FIRST,
    },
    Table {
        title: "channels, left first",
        is_free: false,
        fork: "buffered(1)",
        meal: SENDING,
        order: LEFT_FIRST,
    },
    Table {
        title: "channels, lower first",
        is_free: true,
        fork: "buffered(1)",
        meal: SENDING,
        order: LOWER_FIRST,
    },
];

fn block(Table { fork, meal, order, .. }: &Table, seats: usize) -> String {
    format!(
        "let forks: Vec<_> = (0..{seats}).map(|_| {fork}).collect();
        let mut diners = Vec::new();
        for left in 0..{seats} {{
            let right = (left + 1) % {seats};
            let (first, second) = ({order});
            let (first, second) = (forks[first].clone(), forks[second].clone());
            diners.push(spawn(move || for _ in 0..1000 {{ {meal} }}));
        }}
        for diner in diners {{ join(diner); }}"
    )
}

/// The verdict, the states visited, and the median time.
fn cell(table: &Table, seats: usize) -> String {
    let source = Source::Macro(block(table, seats).parse().expect("the block is Rust"));
    let (program, options) = lower(source, &Surroundings::default()).expect("the block is valid");
    let mut runs = [(); ROUNDS].map(|()| {
        let start = Instant::now();
        let report = check(&program, &options);
        (start.elapsed(), report)
    });
    runs.sort_by_key(|(time, _)| *time);
    let (time, report) = &runs[ROUNDS / 2];
    let wrong = if table.is_free { Verdict::Deadlock } else { Verdict::Free };
    assert_ne!(report.verdict, wrong, "{}, {seats} seats", table.title);
    format!("{}, {} states, {} ms", report.verdict, report.states, time.as_millis())
}

fn main() {
    println!("| seats | {} |", TABLES.map(|table| table.title).join(" | "));
    println!("|{}", " --- |".repeat(TABLES.len() + 1));
    for seats in 3..=12 {
        println!("| {seats} | {} |", TABLES.map(|table| cell(&table, seats)).join(" | "));
    }
}
