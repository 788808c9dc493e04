//! `cargo cml`: finds the blocks in source files and shows what the macro's own analysis makes of them.

mod blocks;
mod console;
mod excerpt;
mod expand;
mod explain;
mod file;
mod graph;
mod paths;
mod report;
mod session;

use clap::{Parser, Subcommand};
use console::Console;
use std::path::PathBuf;
use std::process::ExitCode;
use std::{env, panic, thread};

/// Parsing and printing recurse, and the main thread's stack is small on some systems.
const STACK_BYTES: usize = 256 << 20;

/// Shows what the analyses find in `cml!` blocks: topologies, deadlocks and pipelines.
#[derive(Parser)]
#[command(name = "cargo-cml", bin_name = "cargo cml", version)]
#[command(after_help = "Exits 0, or 1 when a block would not compile, \
    or 2 on a wrong call or a file that cannot be read.")]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// List each channel's topology and each block's deadlock verdict
    Report {
        /// Files or folders [default: the current package]
        #[arg(value_name = "PATH")]
        paths: Vec<PathBuf>,
        /// Print one JSON document
        #[arg(long)]
        json: bool,
    },
    /// Say why a channel is not cheaper, how a loop is split, or how a block's threads behave
    Explain {
        /// A line that creates a channel, is in a pipeline, or is elsewhere in a block
        #[arg(value_name = "FILE:LINE")]
        place: explain::Place,
    },
    /// Draw threads and channels, deadlock cycles and pipeline stages
    Graph {
        /// A Rust source file
        file: PathBuf,
        /// The language of the drawing
        #[arg(long, value_enum, default_value_t)]
        format: graph::Format,
    },
    /// Print the normal form that the analyses read
    Anf {
        /// A Rust source file
        file: PathBuf,
    },
    /// Print the Rust that the macro generates
    Expand {
        /// A Rust source file
        file: PathBuf,
    },
}

fn main() -> ExitCode {
    // Cargo passes the subcommand's name first. Run directly, it may be left out.
    let mut words: Vec<_> = env::args_os().collect();
    if words.get(1).is_some_and(|word| word == "cml") {
        words.remove(1);
    }
    let Arguments { command } = Arguments::parse_from(words);
    let worker = thread::Builder::new().stack_size(STACK_BYTES).spawn(|| run(command));
    worker.expect("a thread can be started").join().unwrap_or_else(|e| panic::resume_unwind(e))
}

fn run(command: Command) -> ExitCode {
    let console = &mut Console::default();
    match command {
        Command::Report { paths, json } => report::run(&paths, json, console),
        Command::Explain { place } => explain::run(&place, console),
        Command::Graph { file, format } => graph::run(&file, format, console),
        Command::Anf { file } => expand::anf(&file, console),
        Command::Expand { file } => expand::rust(&file, console),
    }
    console.exit_code()
}
