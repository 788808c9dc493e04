//! Who is measured, and the ways in which each may run a row.

use serde::{Deserialize, Serialize};

use crate::rows::{Field, Measure, Row};

pub const INFERRED: &str = "cml";
pub const GENERAL: &str = "general";
pub const FLOOR: &str = "floor";
pub const RUST_PEERS: [&str; 7] =
    ["std", "crossbeam", "flume", "kanal", "crossfire", "tokio", "condvar"];
pub const OTHER_LANGUAGES: [&str; 2] = ["go", "sml"];

pub fn all() -> impl Iterator<Item = &'static str> {
    let ours = [INFERRED, GENERAL].into_iter();
    ours.chain(RUST_PEERS).chain(OTHER_LANGUAGES).chain([FLOOR])
}

/// One way for a contender to run a row.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Setup {
    pub contender: String,
    pub capacity: usize,
    /// The kind of reply channel or of choice, or `-`; `+no-spin` turns crossfire's spinning off.
    pub style: String,
    /// Whether each send, a server's reply too, returns only once a receive has chosen to take it.
    pub rendezvous: bool,
}

/// Every way worth trying. The contender's worker may still decline the row.
pub fn setups(contender: &str, row: &Row) -> Vec<Setup> {
    if !takes_part(contender, row) {
        return Vec::new();
    }
    let is_peer = RUST_PEERS.contains(&contender);
    let keeps_receives_pending = is_peer && row.workload == "choice" && row.workers > 0;
    let mut styles: Vec<_> = styles(contender, row).iter().map(|&style| style.to_owned()).collect();
    if contender == "crossfire" && row.workers > 0 {
        styles.extend(styles.clone().into_iter().map(|style| style + "+no-spin"));
    }
    let mut setups = Vec::new();
    for capacity in capacities(contender, row) {
        setups.extend(styles.iter().map(|style| Setup {
            contender: contender.to_owned(),
            capacity,
            style: style.clone(),
            rendezvous: capacity == 0 && !keeps_receives_pending && !queues_replies(row, style),
        }));
    }
    setups
}

fn queues_replies(row: &Row, style: &str) -> bool {
    row.workload.ends_with("server") && !matches!(style, "-" | "rendezvous")
}

fn takes_part(contender: &str, row: &Row) -> bool {
    let timed = row.measure == Measure::Time;
    match contender {
        FLOOR => row.field == Field::Floor,
        INFERRED | GENERAL => row.field != Field::Floor,
        _ if row.field != Field::Everyone => false,
        // Goroutines are no OS threads, but a queue between two of them is a fair comparison.
        "go" => timed && (row.workers > 0 || row.capacity > 0),
        "sml" => timed && row.workers == 1 && row.capacity == 0,
        "condvar" => row.one_core && row.workload == "ping-pong",
        _ => true,
    }
}

fn capacities(contender: &str, row: &Row) -> Vec<usize> {
    // Where each sender waits for an answer, a queue changes nothing that the program can see.
    let harmless_queue = match row.workload {
        "server" | "struct-server" => Some(row.senders),
        "ping-pong" | "ring" => Some(1),
        _ => None,
    };
    match contender {
        _ if row.capacity > 0 => vec![row.capacity],
        "crossfire" | "tokio" => vec![harmless_queue.unwrap_or(1)],
        "std" | "crossbeam" | "flume" | "kanal" | "go" => {
            [0].into_iter().chain(harmless_queue).collect()
        }
        _ => vec![0],
    }
}

fn styles(contender: &str, row: &Row) -> &'static [&'static str] {
    const REPLIES: [&str; 5] =
        ["rendezvous", "queue", "oneshot", "tokio-oneshot", "crossfire-oneshot"];
    match (row.workload, contender) {
        (_, INFERRED | GENERAL) => &["-"],
        ("server" | "struct-server", "go") => &REPLIES[..2],
        ("server" | "struct-server", "sml") => &["rendezvous", "ivar"],
        ("server" | "struct-server", "crossfire" | "tokio") => &REPLIES[1..],
        ("server" | "struct-server", _) => &REPLIES,
        ("choice", "crossfire") if row.workers == 0 => &["select", "multiplex"],
        _ => &["-"],
    }
}
