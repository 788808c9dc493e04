//! Random loops, compiled with `#[pipeline]` and without, must print and leave the same.
//!
//! `PIPELINE_SEEDS=1000..2000` tries other seeds.

mod generator;
mod locals;

use std::collections::BTreeSet;
use std::fmt::Write;
use std::ops::Range;
use std::process::Command;

use crate::package::Package;
use generator::Generator;

fn seeds() -> Range<u64> {
    let seeds = std::env::var("PIPELINE_SEEDS").unwrap_or_else(|_| "0..80".into());
    let (first, end) = seeds.split_once("..").expect("PIPELINE_SEEDS is a range");
    first.parse().unwrap()..end.parse().unwrap()
}

/// Each loop gets a file, so that a warning or an error names its seed.
fn write_loops(package: &Package) {
    let (mut modules, mut calls) = (String::new(), String::new());
    for seed in seeds() {
        let body = Generator::new(seed).function();
        let pipelined = body.replace("BLOCK", "cml::cml!").replace("ATTRIBUTE", "#[pipeline]");
        let plain = body.replace("BLOCK", "").replace("ATTRIBUTE", "");
        let module = format!(
            "use super::*;\npub fn pipelined() -> String {{\n{pipelined}\n}}\npub fn plain() -> String {{\n{plain}\n}}\n"
        );
        package.write(&format!("src/seed_{seed}.rs"), &module);
        writeln!(modules, "mod seed_{seed};").unwrap();
        writeln!(calls, "compare({seed}, seed_{seed}::pipelined, seed_{seed}::plain);").unwrap();
    }
    let prelude = include_str!("prelude.rs");
    let main = format!("#![allow(unused)]\n{prelude}{modules}fn main() {{\n{calls}}}\n");
    package.write("src/main.rs", &main);
}

#[test]
fn generated_loops_agree_with_their_sequential_selves() {
    let package = Package::new("loops");
    write_loops(&package);
    let (binary, messages) = package.build();
    let (run, folder) = (Command::new(binary).output().unwrap(), package.folder.display());
    assert!(run.status.success(), "in {folder}:\n{}", String::from_utf8_lossy(&run.stderr));

    let printed = String::from_utf8_lossy(&run.stdout);
    let outputs: Vec<_> = printed.split("@ ").skip(1).collect();
    assert_eq!(outputs.len(), 2 * seeds().count());
    let differs = |pair: &&[&str]| pair[0] != pair[1];
    let differing: Vec<_> =
        outputs.chunks(2).filter(differs).flat_map(|pair| pair[0].lines().next()).collect();
    assert!(differing.is_empty(), "seeds {differing:?} differ, in {folder}");

    let warnings = messages.lines().filter(|line| line.contains("runs as written"));
    let unsplit: BTreeSet<_> = warnings.flat_map(|line| line.split(':').next()).collect();
    println!("{} of {} loops ran as written", unsplit.len(), seeds().count());
    assert!(3 * unsplit.len() < seeds().count(), "too few were split to show much: {unsplit:?}");
}
