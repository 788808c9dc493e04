//! Compiles every labelled program, free of warnings, and runs it. They are built as the modules
//! of one binary, since linking each would take minutes.

use std::fmt::Write;
use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
/// Only there so that a program that hangs fails by name.
const PATIENCE: Duration = Duration::from_secs(120);

/// Writes the package, and gives the names of its programs.
fn write_package(package: &Path) -> Vec<String> {
    fs::create_dir_all(package.join("src")).unwrap();
    let (mut names, mut modules, mut arms) = (Vec::new(), String::new(), String::new());
    for entry in Path::new(ROOT).join("tests/cases/topology").read_dir().unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_stem().unwrap().to_str().unwrap().to_owned();
        let program = fs::read_to_string(&path).unwrap() + "\npub fn run() { main(); }\n";
        write_if_changed(&package.join(format!("src/{name}.rs")), &program);
        names.push(name);
    }
    names.sort();
    for name in &names {
        // A trap may well deadlock in some run, and be warned about.
        let allow = if name.starts_with("trap_") { "#[allow(warnings)] " } else { "" };
        writeln!(modules, "{allow}mod {name};").unwrap();
        writeln!(arms, "{name:?} => {name}::run(),").unwrap();
    }
    let main = format!(
        "#![deny(warnings)]\n#![allow(unconditional_recursion)]\n{modules}fn main() {{ match &*std::env::var(\"CASE\").unwrap() {{ {arms} _ => panic!() }} }}"
    );
    write_if_changed(&package.join("src/main.rs"), &main);
    let manifest = format!(
        "[package]\nname = 'cases'\nedition = '2024'\n[workspace]\n[profile.dev]\ndebug = false\nincremental = false\n\
         [dependencies]\nconcurrent-ml = {{ path = {ROOT:?} }}\nfutures = '0.3'\n"
    );
    write_if_changed(&package.join("Cargo.toml"), &manifest);
    fs::copy(Path::new(ROOT).join("Cargo.lock"), package.join("Cargo.lock")).unwrap();
    names
}

fn write_if_changed(path: &Path, text: &str) {
    if fs::read_to_string(path).ok().as_deref() != Some(text) {
        fs::write(path, text).unwrap();
    }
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
    let package = Path::new(env!("CARGO_TARGET_TMPDIR")).join("cases");
    let names = write_package(&package);
    let mut build = Command::new(env!("CARGO"));
    build.args(["build", "--quiet", "--offline", "--target-dir", "target"]).current_dir(&package);
    assert!(build.status().unwrap().success());
    let fails = |name: &&String| {
        !succeeds(Command::new(package.join("target/debug/cases")).env("CASE", name))
    };
    assert_eq!(names.iter().filter(fails).collect::<Vec<_>>(), [""; 0]);
}
