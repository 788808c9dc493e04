//! Times rustc on one program with a block and without, in interleaved rounds.

use crate::programs::Shape;
use crate::{Result, cargo};
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io, mem};

pub const ROUNDS: NonZero<usize> = NonZero::new(5).unwrap();
const SMALL: usize = 1_000;
const MAX_SECONDS: f64 = 0.5;
const MAX_GROWTH: f64 = 12.0;

#[derive(Clone, Copy, PartialEq)]
enum Until {
    /// Asked only for its input files, rustc stops once macros have run and names are resolved.
    Expanded,
    /// All that `cargo check` does.
    Checked,
}

#[derive(Clone, Copy)]
struct Cost {
    seconds: f64,
    mebibytes: f64,
}

/// A program's costs in each round: plain, and in a block.
struct Row {
    shape: Shape,
    lines: usize,
    until: Until,
    rounds: Vec<[Cost; 2]>,
}

impl Row {
    fn median(&self, figure: impl Fn(&[Cost; 2]) -> f64) -> f64 {
        let mut figures: Vec<_> = self.rounds.iter().map(figure).collect();
        figures.sort_by(f64::total_cmp);
        figures[figures.len() / 2]
    }

    fn added(&self) -> Cost {
        Cost {
            seconds: self.median(|[plain, block]| block.seconds - plain.seconds),
            mebibytes: self.median(|[plain, block]| block.mebibytes - plain.mebibytes),
        }
    }
}

/// Whether the macro itself is within its targets.
pub fn run(rounds: NonZero<usize>) -> Result<bool> {
    let compiler = Compiler::prepare()?;
    // With or without a block, rustc needs minutes to borrow-check the large size as one function.
    let kinds = [(Until::Expanded, SMALL), (Until::Expanded, 10 * SMALL), (Until::Checked, SMALL)];
    let row = |shape, (until, lines)| Row { shape, lines, until, rounds: Vec::new() };
    let mut shapes = Shape::ALL.map(|shape| kinds.map(|kind| row(shape, kind)));
    for _ in 0..rounds.get() {
        for Row { shape, lines, until, rounds } in shapes.as_flattened_mut() {
            let plain = compiler.measure(&shape.plain(*lines), *until)?;
            rounds.push([plain, compiler.measure(&shape.in_block(*lines), *until)?]);
        }
    }
    println!("CPU time and peak memory of rustc, medians of {rounds} rounds\n");
    println!("| block | lines | until | plain s | added s | added MiB |");
    println!("| --- | ---: | --- | ---: | ---: | ---: |");
    for row in shapes.as_flattened() {
        let until = if row.until == Until::Expanded { "expanded" } else { "checked" };
        let (name, lines, plain) =
            (row.shape.name(), row.lines, row.median(|pair| pair[0].seconds));
        let Cost { seconds, mebibytes } = row.added();
        println!("| {name} | {lines} | {until} | {plain:.2} | {seconds:.2} | {mebibytes:.0} |");
    }
    println!();
    let mut met = true;
    for [small, large, _] in &shapes {
        let (name, small, large) = (small.shape.name(), small.added(), large.added());
        let (time, memory) = (large.seconds / small.seconds, large.mebibytes / small.mebibytes);
        let within = small.seconds < MAX_SECONDS && time.max(memory) <= MAX_GROWTH;
        println!(
            "{name}: ten times the lines cost {time:.1} times the time and {memory:.1} times the memory{}",
            if within { "" } else { " (a target is missed)" },
        );
        met &= within;
    }
    Ok(met)
}

struct Compiler {
    folder: PathBuf,
    library: PathBuf,
}

impl Compiler {
    /// Builds the library and its macros as a user's `cargo check` does.
    fn prepare() -> Result<Self> {
        let folder = cargo::package("cost", &cargo::dependency())?;
        let built = cargo::messages(&folder, &["check", "--quiet", "--message-format=json"])?;
        let ours = built
            .iter()
            .find(|message| message["filenames"].is_array() && message["target"]["name"] == "cml");
        let library =
            ours.and_then(|ours| ours["filenames"][0].as_str()).ok_or("cml was not built")?;
        Ok(Self { folder, library: library.into() })
    }

    fn measure(&self, program: &str, until: Until) -> Result<Cost> {
        let source = self.folder.join("program.rs");
        fs::write(&source, program)?;
        let emit = if until == Until::Expanded { "--emit=dep-info" } else { "--emit=metadata" };
        let dependencies = self.library.parent().unwrap_or(Path::new("."));
        let mut rustc = Command::new(env::var_os("RUSTC").unwrap_or("rustc".into()));
        rustc
            .args(["--edition=2024", "--crate-type=lib", emit, "-Aunused_braces"])
            .arg(format!("--extern=cml={}", self.library.display()))
            .arg(format!("-Ldependency={}", dependencies.display()))
            .arg(&source)
            .current_dir(&self.folder)
            .env("CARGO_MANIFEST_DIR", &self.folder);
        let (cost, compiled) = usage(&mut rustc)?;
        if compiled { Ok(cost) } else { Err(format!("{source:?} does not compile").into()) }
    }
}

/// What the command used, and whether it succeeded.
fn usage(command: &mut Command) -> io::Result<(Cost, bool)> {
    let child = command.spawn()?.id() as libc::pid_t;
    let mut status = 0;
    // SAFETY: `rusage` is plain integers, so zeroes are a value of it. Both pointers are to locals,
    // and nothing else waits for this child.
    let (reaped, used) = unsafe {
        let mut used: libc::rusage = mem::zeroed();
        (libc::wait4(child, &raw mut status, 0, &raw mut used), used)
    };
    if reaped != child {
        return Err(io::Error::last_os_error());
    }
    let seconds = |time: libc::timeval| time.tv_sec as f64 + time.tv_usec as f64 / 1e6;
    let unit = if cfg!(target_os = "macos") { 1024.0 * 1024.0 } else { 1024.0 };
    let seconds = seconds(used.ru_utime) + seconds(used.ru_stime);
    Ok((Cost { seconds, mebibytes: used.ru_maxrss as f64 / unit }, status == 0))
}
