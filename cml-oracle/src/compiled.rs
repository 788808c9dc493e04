//! Compiles generated programs and runs them, so that lowering, emission and the channels are
//! checked too: specialised or not, a program must give the total that the interpreter gave.
//!
//! Only programs with one outcome are used. All of them go into one crate, which is built once.

use crate::check::observe;
use crate::explore::Coins;
use crate::generate::{Sample, Tape, generate};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{fs, io};

/// Enough that a second outcome of a program this small does not go unseen.
const RUNS: usize = 300;
const PROJECT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/..");

/// A program, how to build it, and the total that it always reaches.
pub struct Determinate {
    pub title: String,
    pub sample: Sample,
    pub specialize: bool,
    pub total: i128,
}

/// The first `count` generated programs that have one outcome, each specialised and not.
pub fn determinate_samples(first_seed: u64, count: usize) -> Vec<Determinate> {
    let both_ways = |seed| {
        let sample = generate(&mut Tape::seeded(seed));
        let total =
            |runs| match Vec::from_iter(observe(&sample, runs, Coins::Written).ok()?.results)[..] {
                [total] => total.filter(|total| *total > 0),
                _ => None,
            };
        let total = total(3).and_then(|_| total(RUNS))?;
        Some([true, false].map(|specialize| {
            let title = format!("seed {seed} with `specialize = {specialize}`");
            Determinate { title, sample: sample.clone(), specialize, total }
        }))
    };
    (first_seed..).filter_map(both_ways).take(count).flatten().collect()
}

/// What running the compiled samples showed.
#[derive(Debug, Default)]
pub struct Comparison {
    pub disagreements: Vec<String>,
    /// How many channels said they were cheaper than many-to-many, without and with `specialize`.
    pub cheap_channels: [u32; 2],
}

/// Builds the samples under Cargo's `target` directory, and runs each in a process of its own.
pub fn compare(samples: &[Determinate], target: &Path) -> io::Result<Comparison> {
    let program = build(samples, target)?;
    let mut comparison = Comparison::default();
    for (index, Determinate { title, sample, specialize, total }) in samples.iter().enumerate() {
        let output =
            Command::new(&program).args([index.to_string(), total.to_string()]).output()?;
        let printed = String::from_utf8_lossy(&output.stdout);
        let count = printed.trim().strip_prefix(&format!("true {total} "));
        match count.and_then(|count| count.parse::<u32>().ok()) {
            Some(count) => comparison.cheap_channels[usize::from(*specialize)] += count,
            None => comparison.disagreements.push(format!(
                "{title}: it should finish with the total {total}, but printed {printed:?}\n{}{sample}",
                String::from_utf8_lossy(&output.stderr),
            )),
        }
    }
    Ok(comparison)
}

fn build(samples: &[Determinate], target: &Path) -> io::Result<PathBuf> {
    let root = target.join("oracle-samples");
    if root.exists() {
        fs::remove_dir_all(&root)?;
    }
    fs::create_dir_all(root.join("src"))?;
    fs::copy(Path::new(PROJECT).join("Cargo.lock"), root.join("Cargo.lock"))?;
    let manifest =
        include_str!("../harness/manifest.toml").replace("\"PROJECT\"", &format!("{PROJECT:?}"));
    fs::write(root.join("Cargo.toml"), manifest)?;
    fs::write(root.join("src/outside.rs"), include_str!("../harness/outside.rs"))?;

    let (mut modules, mut entries) = (String::new(), String::new());
    for (index, sample) in samples.iter().enumerate() {
        fs::write(root.join(format!("src/sample_{index}.rs")), module(sample))?;
        modules += &format!("mod sample_{index};\n");
        entries += &format!("sample_{index}::sample, ");
    }
    let main = format!("fn main() {{ outside::run(&[{entries}]) }}\n");
    let head = "#![allow(warnings)]\n#[macro_use]\nmod outside;\n";
    fs::write(root.join("src/main.rs"), [head, &modules, &main].concat())?;

    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["build", "--offline", "--quiet", "--target-dir"]).arg(target);
    let output = cargo.arg("--manifest-path").arg(root.join("Cargo.toml")).output()?;
    if !output.status.success() {
        let errors = String::from_utf8_lossy(&output.stderr);
        return Err(io::Error::other(format!("{} does not build:\n{errors}", root.display())));
    }
    Ok(target.join("debug/oracle-samples").with_extension(std::env::consts::EXE_EXTENSION))
}

fn module(Determinate { title, sample, specialize, .. }: &Determinate) -> String {
    let options = format!("#![cml(deadlock = \"allow\", specialize = {specialize})]");
    let block = |body: &str| format!("cml::cml! {{\n{options}\n{body}}}\n");
    let library = sample.library.as_deref().map(block).unwrap_or_default();
    let statements = block(&sample.statements);
    format!("// {title}\nuse crate::outside::*;\n{library}pub fn sample() {{\n{statements}}}\n")
}
