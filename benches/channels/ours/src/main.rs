//! Takes one sample of cml's channels. See `harness` for the protocol.
//!
//! The workloads are plain `cml!` code. Each is compiled twice, as inferred and with
//! `specialize = false`, and fails unless its channels have the topology that the row is about.

/// Compiles a block into the modules `inferred` and `general`.
macro_rules! inferred_and_general {
    ($($block:tt)*) => {
        pub mod inferred {
            use super::*;

            #[track_caller]
            fn expect(actual: Topology, provable: Topology) {
                assert_eq!(actual, provable);
            }

            cml::cml! { $($block)* }
        }

        #[cfg(feature = "general")]
        pub mod general {
            use super::*;

            #[track_caller]
            fn expect(actual: Topology, _provable: Topology) {
                assert_eq!(actual, Topology::ManyToMany);
            }

            cml::cml! { #![cml(specialize = false)] $($block)* }
        }
    };
}

#[cfg(feature = "tasks")]
mod tasks;
#[cfg(feature = "threads")]
mod threads;

use harness::{Job, Large};

macro_rules! run {
    ($job:ident, $sample:path, $kind:ident::$module:ident, $($name:literal => $extra:ident),*) => {{
        use $kind::$module as workloads;
        match ($job.workload, $job.senders, $job.receivers) {
            ("ping-pong", ..) => $sample($job, workloads::ping_pong),
            ("server", ..) => $sample($job, workloads::server),
            ("struct-server", ..) => $sample($job, workloads::struct_server),
            ("one-shot-server", ..) => $sample($job, workloads::one_shot_server),
            ("flow", 1, 1) if $job.message_bytes == 256 => $sample($job, workloads::stream::<Large>),
            ("flow", 1, 1) => $sample($job, workloads::stream::<u64>),
            ("flow", _, 1) => $sample($job, workloads::fan_in),
            ("flow", 1, _) => $sample($job, workloads::fan_out),
            ("flow", ..) => $sample($job, workloads::many_to_many),
            ("choice", 2, _) => $sample($job, workloads::choice_of_2),
            ("choice", 16, _) => $sample($job, workloads::choice_of_16),
            $(($name, ..) => $sample($job, workloads::$extra),)*
            _ => {}
        }
    }};
}

fn main() {
    let job = Job::from_arguments();
    macro_rules! either {
        ($module:ident) => {
            match job.workers {
                #[cfg(feature = "threads")]
                0 => run!(job, harness::sample, threads::$module, "poll" => polling),
                #[cfg(feature = "tasks")]
                1.. => run!(job, harness::sample_tasks, tasks::$module,
                    "ring" => ring, "sieve" => sieve, "idle-tasks" => idle_tasks),
                #[allow(unreachable_patterns, reason = "unless a feature is off")]
                _ => {}
            }
        };
    }
    match job.contender {
        "cml" => either!(inferred),
        #[cfg(feature = "general")]
        "general" => either!(general),
        _ => {}
    }
}
