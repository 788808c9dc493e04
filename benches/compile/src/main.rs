//! The macro at compile time. Run it without `--release`, which is how users' macros are built.

mod cargo;
mod corpus;
mod cost;
mod programs;
mod wrap;

use std::process::ExitCode;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

const USAGE: &str = "usage: cargo run -p compile -- COMMAND
  cost [ROUNDS]  the time and memory that a block adds to a build, at two sizes
  analyse        analyse each source file of tokio and petgraph, wrapped in a block
  check          compile petgraph and tokio with their code wrapped in blocks";

fn main() -> ExitCode {
    let words: Vec<_> = std::env::args().skip(1).collect();
    let passed = match *words.iter().map(String::as_str).collect::<Vec<_>>() {
        ["cost"] => cost::run(cost::ROUNDS),
        ["cost", rounds] => rounds.parse().map_err(|_| USAGE.into()).and_then(cost::run),
        ["analyse"] => corpus::analyse(),
        ["check"] => corpus::check(),
        _ => Err(USAGE.into()),
    };
    match passed {
        Ok(passed) => ExitCode::from(u8::from(!passed)),
        Err(error) => {
            eprintln!("{error}");
            ExitCode::from(2)
        }
    }
}
