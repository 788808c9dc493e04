//! Random loops, compiled with `#[pipeline]` and without, must print and leave the same.
//!
//! `PIPELINE_SEEDS=1000..2000` tries other seeds.

mod generator;
mod locals;

use std::collections::BTreeSet;
use std::fmt::Write;
use std::fs;
use std::ops::Range;
use std::path::Path;
use std::process::Command;

use generator::Generator;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

fn seeds() -> Range<u64> {
    let seeds = std::env::var("PIPELINE_SEEDS").unwrap_or_else(|_| "0..80".into());
    let (first, end) = seeds.split_once("..").expect("PIPELINE_SEEDS is a range");
    first.parse().unwrap()..end.parse().unwrap()
}

/// Each loop gets a file, so that a warning or an error names its seed.
fn write_package(package: &Path) {
    _ = fs::remove_dir_all(package.join("src"));
    fs::create_dir_all(package.join("src")).unwrap();
    let (mut modules, mut calls) = (String::new(), String::new());
    for seed in seeds() {
        let body = Generator::new(seed).function();
        let pipelined = body.replace("BLOCK", "cml::cml!").replace("ATTRIBUTE", "#[pipeline]");
        let plain = body.replace("BLOCK", "").replace("ATTRIBUTE", "");
        let module = format!(
            "use super::*;\npub fn pipelined() -> String {{\n{pipelined}\n}}\npub fn plain() -> String {{\n{plain}\n}}\n"
        );
        fs::write(package.join(format!("src/seed_{seed}.rs")), module).unwrap();
        writeln!(modules, "mod seed_{seed};").unwrap();
        writeln!(calls, "compare({seed}, seed_{seed}::pipelined, seed_{seed}::plain);").unwrap();
    }
    let prelude = include_str!("prelude.rs");
    let main = format!("#![allow(unused)]\n{prelude}{modules}fn main() {{\n{calls}}}\n");
    fs::write(package.join("src/main.rs"), main).unwrap();
    let manifest = format!(
        "[package]\nname = 'loops'\nedition = '2024'\n[workspace]\n[profile.dev]\ndebug = false\nincremental = false\n\
         [dependencies]\nconcurrent-ml = {{ path = {ROOT:?} }}\n"
    );
    fs::write(package.join("Cargo.toml"), manifest).unwrap();
    fs::copy(Path::new(ROOT).join("Cargo.lock"), package.join("Cargo.lock")).unwrap();
}

#[test]
fn generated_loops_agree_with_their_sequential_selves() {
    let scratch = Path::new(env!("CARGO_TARGET_TMPDIR"));
    let package = scratch.join("loops");
    write_package(&package);
    // The labelled programs build the same dependencies, in the same way.
    let run = Command::new(env!("CARGO"))
        .args(["run", "--quiet", "--offline", "--message-format=short", "--target-dir"])
        .arg(scratch.join("cases/target"))
        .current_dir(&package)
        .output()
        .unwrap();
    let (printed, messages) =
        (String::from_utf8_lossy(&run.stdout), String::from_utf8_lossy(&run.stderr));
    assert!(run.status.success(), "in {}:\n{messages}", package.display());

    let outputs: Vec<_> = printed.split("@ ").skip(1).collect();
    assert_eq!(outputs.len(), 2 * seeds().count());
    let differs = |pair: &&[&str]| pair[0] != pair[1];
    let differing: Vec<_> =
        outputs.chunks(2).filter(differs).flat_map(|pair| pair[0].lines().next()).collect();
    assert!(differing.is_empty(), "seeds {differing:?} differ, in {}", package.display());

    let warnings = messages.lines().filter(|line| line.contains("runs as written"));
    let unsplit: BTreeSet<_> = warnings.flat_map(|line| line.split(':').next()).collect();
    println!("{} of {} loops ran as written", unsplit.len(), seeds().count());
    assert!(3 * unsplit.len() < seeds().count(), "too few were split to show much: {unsplit:?}");
}
