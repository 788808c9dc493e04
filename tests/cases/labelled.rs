//! Every labelled program in `topology/` compiles, free of warnings, and runs.

use std::fmt::Write;
use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

use crate::package::{Package, ROOT};

/// Only there so that a program that hangs fails by name.
const PATIENCE: Duration = Duration::from_secs(120);

/// Gives the names of the programs.
fn write_programs(package: &Package) -> Vec<String> {
    let mut names = Vec::new();
    for entry in Path::new(ROOT).join("tests/cases/topology").read_dir().unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_stem().unwrap().to_str().unwrap().to_owned();
        let program = fs::read_to_string(&path).unwrap() + "\npub fn run() { main(); }\n";
        package.write(&format!("src/{name}.rs"), &program);
        names.push(name);
    }
    names.sort();
    let (mut modules, mut arms) = (String::new(), String::new());
    for name in &names {
        // A trap may well deadlock in some run, and be warned about.
        let allow = if name.starts_with("trap_") { "#[allow(warnings)] " } else { "" };
        writeln!(modules, "{allow}mod {name};").unwrap();
        writeln!(arms, "{name:?} => {name}::run(),").unwrap();
    }
    let main = format!(
        "#![deny(warnings)]\n#![allow(unconditional_recursion)]\n{modules}\
         fn main() {{ match &*std::env::var(\"CASE\").unwrap() {{ {arms} _ => panic!() }} }}"
    );
    package.write("src/main.rs", &main);
    names
}

fn succeeds(program: &mut Command) -> bool {
    let (mut child, start) = (program.spawn().unwrap(), Instant::now());
    while start.elapsed() < PATIENCE {
        if let Some(status) = child.try_wait().unwrap() {
            return status.success();
        }
        std::thread::sleep(Duration::from_millis(2));
    }
    child.kill().unwrap();
    child.wait().unwrap().success()
}

#[test]
fn every_labelled_program_compiles_without_warnings_and_runs() {
    let package = Package::new("labelled");
    let names = write_programs(&package);
    let (binary, _) = package.build();
    let fails = |name: &&String| !succeeds(Command::new(&binary).env("CASE", name));
    assert_eq!(names.iter().filter(fails).collect::<Vec<_>>(), [""; 0]);
}
