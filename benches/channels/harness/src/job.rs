//! One sample's description, in the order of arguments that the Go and SML workers read too.

use std::{env, process, time::Duration};

/// What a sample's figure is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Measure {
    /// Nanoseconds per operation.
    Time,
    /// The 99th percentile of a call, in nanoseconds.
    Latency,
    /// The percentage of a core used by a receiver that is fed once a millisecond.
    IdleCpu,
    /// The CPU time of the fifth longest burst of calls that must not wait, in microseconds.
    Stall,
    /// Resident bytes per operation.
    Memory,
}

#[derive(Clone, Copy)]
pub struct Job {
    pub workload: &'static str,
    pub contender: &'static str,
    /// Which of the contender's ways to reply or to choose is used.
    pub style: &'static str,
    pub measure: Measure,
    /// The runtime's threads, or 0 to make each party an OS thread.
    pub workers: usize,
    pub senders: usize,
    pub receivers: usize,
    pub capacity: usize,
    pub message_bytes: usize,
    pub duration: Duration,
}

impl Job {
    /// Reads the process's arguments, or exits with the usage.
    pub fn from_arguments() -> Job {
        let arguments: Vec<&'static str> = env::args().skip(1).map(|text| &*text.leak()).collect();
        Job::parse(&arguments).unwrap_or_else(|| {
            eprintln!(
                "expected WORKLOAD CONTENDER STYLE MEASURE WORKERS SENDERS RECEIVERS CAPACITY \
                 BYTES MILLISECONDS; `channels --verbose` shows them for each row"
            );
            process::exit(2)
        })
    }

    fn parse(arguments: &[&'static str]) -> Option<Job> {
        let (&[workload, contender, style, measure], numbers) = arguments.split_first_chunk()?;
        let numbers: Option<Vec<usize>> = numbers.iter().map(|text| text.parse().ok()).collect();
        let [workers, senders, receivers, capacity, bytes, millis] = numbers?.try_into().ok()?;
        let measure = match measure {
            "time" => Measure::Time,
            "latency" => Measure::Latency,
            "idle" => Measure::IdleCpu,
            "stall" => Measure::Stall,
            "memory" => Measure::Memory,
            _ => return None,
        };
        Some(Job {
            workload,
            contender,
            style,
            measure,
            workers,
            senders,
            receivers,
            capacity,
            message_bytes: bytes,
            duration: Duration::from_millis(millis as u64),
        })
    }
}
