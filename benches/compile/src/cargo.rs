//! A user's package in a scratch folder, and what cargo says about it.

use crate::Result;
use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};

pub fn scratch(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name("target").join("compile").join(name)
}

/// The manifest lines that make a package depend on this checkout and stand alone.
pub fn dependency() -> String {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    format!(
        "[workspace]\n[dependencies.concurrent-ml]\npath = {root:?}\ndefault-features = false\n"
    )
}

/// Makes an empty library with these further manifest lines.
pub fn package(name: &str, manifest: &str) -> Result<PathBuf> {
    let folder = scratch(name);
    fs::create_dir_all(folder.join("src"))?;
    fs::write(folder.join("src/lib.rs"), "")?;
    let head = format!("[package]\nname = \"{name}\"\nedition = \"2024\"\n");
    fs::write(folder.join("Cargo.toml"), head + manifest)?;
    Ok(folder)
}

pub fn command(folder: &Path) -> Command {
    let mut cargo = Command::new(env::var_os("CARGO").unwrap_or("cargo".into()));
    cargo.current_dir(folder).env("CARGO_TARGET_DIR", scratch("target"));
    cargo
}

/// Runs a cargo command that prints a JSON value a line.
pub fn messages(folder: &Path, arguments: &[&str]) -> Result<Vec<Value>> {
    let output = command(folder).args(arguments).stderr(Stdio::inherit()).output()?;
    if !output.status.success() {
        return Err(format!("`cargo {}` failed", arguments.join(" ")).into());
    }
    Ok(String::from_utf8(output.stdout)?
        .lines()
        .map(str::parse)
        .collect::<std::result::Result<_, _>>()?)
}
