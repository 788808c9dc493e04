//! The oracle's share of the tests. `docs/oracle.md` has the longer runs.

mod compiled;
mod generated;
mod machine;
mod traps;
