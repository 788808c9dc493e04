//! What is measured: every row, with its workload, its shape and its target.

use serde::{Deserialize, Serialize};

/// What a row's figure is. Less is better in each.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Measure {
    Time,
    Latency,
    Idle,
    Stall,
    Memory,
}

impl Measure {
    pub fn argument(self) -> &'static str {
        match self {
            Measure::Time => "time",
            Measure::Latency => "latency",
            Measure::Idle => "idle",
            Measure::Stall => "stall",
            Measure::Memory => "memory",
        }
    }

    pub fn unit(self) -> &'static str {
        match self {
            Measure::Time | Measure::Latency => "ns",
            Measure::Idle => "% of a core",
            Measure::Stall => "µs",
            Measure::Memory => "bytes",
        }
    }
}

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Target {
    None,
    /// At least this many times as fast as the best Rust peer.
    Ratio(f64),
    /// Under this figure, in the row's unit.
    Under(f64),
}

/// Who takes part in a row.
#[derive(Clone, Copy, PartialEq)]
pub enum Field {
    Everyone,
    Ours,
    Floor,
}

#[derive(Clone)]
pub struct Row {
    pub name: String,
    pub workload: &'static str,
    pub measure: Measure,
    pub target: Target,
    pub field: Field,
    /// The topology whose gain over the general channel this row shows.
    pub shows: Option<&'static str>,
    /// The runtime's threads, or 0 for OS threads.
    pub workers: usize,
    pub one_core: bool,
    pub senders: usize,
    pub receivers: usize,
    pub capacity: usize,
    pub message_bytes: usize,
}

/// The workload that a row's name stands for, wherever it runs.
fn shape(name: &str) -> Row {
    let row = |workload, senders, receivers| Row {
        name: name.to_owned(),
        workload,
        measure: Measure::Time,
        target: Target::Ratio(1.0),
        field: Field::Everyone,
        shows: None,
        workers: 0,
        one_core: false,
        senders,
        receivers,
        capacity: 0,
        message_bytes: 8,
    };
    let showing = |topology, row| Row { shows: Some(topology), ..row };
    let buffered = |row| Row { capacity: 1024, shows: None, ..row };
    let large = |row| Row { message_bytes: 256, shows: None, ..row };
    let limited = |measure, limit, row| Row { measure, target: Target::Under(limit), ..row };
    let unranked = |field, row| Row { field, target: Target::None, ..row };
    match name {
        "ping-pong" => row("ping-pong", 1, 1),
        "server-1" => showing("one-sync", row("server", 1, 1)),
        "server-4" => row("server", 4, 1),
        "server-64" => row("server", 64, 1),
        "struct-server" => row("struct-server", 1, 1),
        "one-shot-server" => {
            showing("one-shot", unranked(Field::Ours, row("one-shot-server", 1, 1)))
        }
        "stream" => showing("one-to-one", row("flow", 1, 1)),
        "fan-in" => showing("many-to-one", row("flow", 4, 1)),
        "fan-out" => showing("one-to-many", row("flow", 1, 4)),
        "many-to-many" => showing("many-to-many", row("flow", 4, 4)),
        "buffered" => buffered(shape("stream")),
        "buffered-fan-in" => buffered(shape("fan-in")),
        "buffered-many" => buffered(shape("many-to-many")),
        "stream-256" => large(shape("stream")),
        "buffered-256" => large(shape("buffered")),
        "choice-2" => row("choice", 2, 1),
        "choice-16" => row("choice", 16, 1),
        "buffered-choice-2" => buffered(shape("choice-2")),
        "ring" => row("ring", 1000, 1),
        "sieve" => row("sieve", 1, 1),
        "p99-server-1" => Row { measure: Measure::Latency, ..row("server", 1, 1) },
        "p99-server-4" => Row { measure: Measure::Latency, ..row("server", 4, 1) },
        "p99-server-64" => Row { measure: Measure::Latency, ..row("server", 64, 1) },
        "idle-cpu" => limited(Measure::Idle, 5.0, row("flow", 1, 1)),
        "idle-cpu-buffered" => buffered(shape("idle-cpu")),
        // A time slice, which a call would burn by spinning, is at least 750 µs.
        "poll-stall" => limited(Measure::Stall, 500.0, row("poll", 2, 2)),
        "poll-stall-buffered" => buffered(shape("poll-stall")),
        // 1 GiB over a million tasks.
        "idle-memory" => limited(Measure::Memory, 1073.0, row("idle-tasks", 1, 1_000_000)),
        "one-line" => unranked(Field::Floor, row("one-line", 1, 1)),
        "two-lines" => unranked(Field::Floor, row("two-lines", 1, 1)),
        "context-switch" => unranked(Field::Floor, row("yield", 1, 1)),
        "bare-wake-ups" => unranked(Field::Floor, row("wake", 1, 1)),
        "hand-off" => unranked(Field::Floor, row("hand-off", 1, 1)),
        _ => unreachable!("`{name}` is listed in a group but has no shape"),
    }
}

struct Group {
    name: &'static str,
    workers: usize,
    one_core: bool,
    /// Rows whose target is above parity.
    ambitious: &'static [(&'static str, f64)],
    others: &'static str,
}

const GROUPS: [Group; 5] = [
    Group {
        name: "threads",
        workers: 0,
        one_core: false,
        ambitious: &[
            ("ping-pong", 3.0),
            ("server-1", 3.0),
            ("server-4", 1.2),
            ("stream", 2.5),
            ("buffered", 2.0),
        ],
        others: "struct-server one-shot-server fan-in fan-out many-to-many choice-2 choice-16 \
                 stream-256 buffered-256 buffered-fan-in buffered-many buffered-choice-2 \
                 p99-server-1 p99-server-4 idle-cpu idle-cpu-buffered one-line two-lines",
    },
    Group {
        name: "tasks1",
        workers: 1,
        one_core: false,
        ambitious: &[("ping-pong", 1.5), ("server-1", 1.5)],
        others: "one-shot-server stream fan-in fan-out many-to-many choice-2 buffered-choice-2 \
                 ring sieve idle-memory bare-wake-ups hand-off",
    },
    Group {
        name: "tasks2",
        workers: 2,
        one_core: false,
        ambitious: &[("ping-pong", 1.5), ("server-1", 1.5), ("server-64", 1.2)],
        others: "server-4 struct-server fan-in fan-out many-to-many choice-2 choice-16 ring sieve \
                 buffered stream-256 p99-server-64 bare-wake-ups",
    },
    Group {
        name: "one-core",
        workers: 0,
        one_core: true,
        ambitious: &[],
        others: "ping-pong server-1 server-4 stream buffered fan-in fan-out many-to-many choice-2 \
                 poll-stall poll-stall-buffered context-switch",
    },
    Group {
        name: "one-core-tasks2",
        workers: 2,
        one_core: true,
        ambitious: &[],
        others: "server-64",
    },
];

pub fn all() -> Vec<Row> {
    let mut rows = Vec::new();
    for group in GROUPS {
        let ambitious = group.ambitious.iter().map(|&(name, ratio)| (name, Some(ratio)));
        for (name, ratio) in ambitious.chain(group.others.split(' ').map(|name| (name, None))) {
            let shape = shape(name);
            rows.push(Row {
                name: format!("{}/{name}", group.name),
                workers: group.workers,
                one_core: group.one_core,
                target: ratio.map_or(shape.target, Target::Ratio),
                shows: shape.shows.filter(|_| group.workers < 2 && !group.one_core),
                ..shape
            });
        }
    }
    rows
}
