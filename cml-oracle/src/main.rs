//! The oracle's command, for runs too long for the tests.

use clap::Parser;
use cml_oracle::check::{Checked, check};
use cml_oracle::compiled::{compare, determinate_samples};
use cml_oracle::generate::{Sample, Tape, generate};
use cml_oracle::shrink::shrink;
use cml_oracle::survey::{Survey, minimal_failure};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::{fs, io};

/// Checks the static analyses against what generated programs really do.
#[derive(Parser)]
enum Command {
    /// Check topologies and deadlock verdicts, and print how exact they are
    Survey {
        #[command(flatten)]
        seeds: Seeds,
        /// How many failures to shrink and print
        #[arg(long, default_value_t = 5)]
        show: usize,
    },
    /// Compile programs that have one outcome, and run them specialised and not
    Compile(Seeds),
    /// Print small programs with a channel that is given a more general topology than it needs
    Inexact(Seeds),
    /// Print the program of one seed
    Show { seed: u64 },
    /// Check a file that holds the statements of a block
    File { path: PathBuf },
}

#[derive(clap::Args)]
struct Seeds {
    /// How many programs
    count: usize,
    /// The first seed
    #[arg(long, default_value_t = 0)]
    from: u64,
}

impl Seeds {
    fn range(&self) -> Range<u64> {
        self.from..self.from.saturating_add(self.count as u64)
    }
}

fn main() -> ExitCode {
    match run(Command::parse()) {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::FAILURE,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::from(2)
        }
    }
}

/// Whether every check passed.
fn run(command: Command) -> io::Result<bool> {
    match command {
        Command::Survey { seeds, show } => {
            let survey = Survey::of(seeds.range());
            println!("{survey}");
            for (index, (seed, failure)) in survey.failures.iter().enumerate() {
                match index < show {
                    true => println!("{}", minimal_failure(*seed, failure.kind)),
                    false => println!("seed {seed}: {:?}", failure.kind),
                }
            }
            return Ok(survey.failures.is_empty());
        }
        Command::Compile(seeds) => {
            let samples = determinate_samples(seeds.from, seeds.count);
            let target = Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../target"));
            let disagreements = compare(&samples, target)?.disagreements;
            disagreements.iter().for_each(|disagreement| println!("{disagreement}"));
            println!("{} programs, {} disagreements", seeds.count, disagreements.len());
            return Ok(disagreements.is_empty());
        }
        Command::Inexact(seeds) => {
            let inexact = |sample: &Sample| check(sample).ok().as_ref().and_then(first_inexact);
            for seed in
                seeds.range().filter(|seed| inexact(&generate(&mut Tape::seeded(*seed))).is_some())
            {
                let sample = shrink(seed, |sample| inexact(sample).is_some());
                println!("seed {seed}: {}\n{sample}", inexact(&sample).unwrap_or_default());
            }
        }
        Command::Show { seed } => print!("{}", generate(&mut Tape::seeded(seed))),
        Command::File { path } => {
            let statements = fs::read_to_string(&path)
                .map_err(|error| io::Error::other(format!("{}: {error}", path.display())))?;
            match check(&Sample { library: None, statements }) {
                Ok(Checked { channels, verdict, deadlock_seen }) => {
                    for (observed, [.., inferred]) in channels {
                        println!("observed {observed}, inferred {inferred}");
                    }
                    println!("deadlock seen: {deadlock_seen}, verdict {verdict}");
                }
                Err(failure) => {
                    println!("{:?}: {}", failure.kind, failure.detail);
                    return Ok(false);
                }
            }
        }
    }
    Ok(true)
}

fn first_inexact(checked: &Checked) -> Option<String> {
    checked.channels.iter().find_map(|(observed, [.., inferred])| {
        (inferred != observed).then(|| format!("observed {observed}, inferred {inferred}"))
    })
}
