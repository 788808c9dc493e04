//! Holds the macro to real code that was written with no thought of it.

use crate::{Result, cargo, wrap};
use cml_analysis::surroundings::{Manifest, Surroundings};
use cml_analysis::{Level, Source};
use quote::quote;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use std::{fs, panic};
use walkdir::WalkDir;

const CRATES: [(&str, &str); 2] = [("tokio", "1.54.2"), ("petgraph", "0.8.3")];
const TOO_LONG: Duration = Duration::from_secs(5);

/// Where cargo has unpacked one of [`CRATES`].
fn folder_of(name: &str) -> Result<PathBuf> {
    let lines = CRATES.map(|(name, version)| format!("{name} = \"={version}\"\n")).concat();
    let package = cargo::package("corpus", &format!("[workspace]\n[dependencies]\n{lines}"))?;
    let metadata = cargo::messages(&package, &["metadata", "--quiet", "--format-version=1"])?;
    let mut packages = metadata.iter().flat_map(|it| it["packages"].as_array()).flatten();
    let manifest =
        packages.find(|it| it["name"] == name).and_then(|it| it["manifest_path"].as_str());
    Ok(Path::new(manifest.ok_or("cargo did not fetch it")?).with_file_name(""))
}

/// The files below the folder, relative to it.
fn files(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut found = Vec::new();
    for entry in WalkDir::new(folder).sort_by_file_name() {
        let entry = entry?;
        if entry.file_type().is_file() {
            found.push(entry.path().strip_prefix(folder)?.to_owned());
        }
    }
    Ok(found)
}

fn is_rust(file: &Path) -> bool {
    file.extension().is_some_and(|extension| extension == "rs")
}

/// Whether every file is analysed with no error, warning, panic or long run.
pub fn analyse() -> Result<bool> {
    let mut faults = 0;
    for (name, version) in CRATES {
        let folder = folder_of(name)?;
        let around = Surroundings::of_package(Manifest::read(&folder));
        let (mut times, mut lines) = (Vec::new(), 0);
        for file in files(&folder)?.into_iter().filter(|file| is_rust(file)) {
            let text = fs::read_to_string(folder.join(&file))?;
            let started = Instant::now();
            let mut found = panic::catch_unwind(|| faults_of(&text, &around))
                .unwrap_or_else(|_| vec!["the analysis panics".to_owned()]);
            let time = started.elapsed();
            found.extend((time > TOO_LONG).then(|| format!("takes {time:.1?}")));
            for fault in &found {
                println!("{name}/{}: {fault}", file.display());
            }
            faults += found.len();
            lines += text.lines().count();
            times.push((time, file));
            proc_macro2::extra::invalidate_current_thread_spans();
        }
        let total: Duration = times.iter().map(|(time, _)| time).sum();
        let (longest, file) = times.iter().max().ok_or("no source files")?;
        println!(
            "{name} {version}: {} files, {lines} lines, in {total:.1?}; the slowest is {} at {longest:.2?}",
            times.len(),
            file.display(),
        );
    }
    println!("{faults} faults");
    Ok(faults == 0)
}

fn faults_of(text: &str, around: &Surroundings) -> Vec<String> {
    let tokens = text.parse().expect("a published source file is made of tokens");
    let outcome = cml_analysis::analyse(Source::Macro(tokens), around);
    let mut faults: Vec<_> = (outcome.diagnostics.iter())
        .map(|it| {
            let level = if it.level == Level::Error { "error" } else { "warning" };
            format!("{level} at line {}: {}", it.span.start().line, it.message)
        })
        .collect();
    let expansion = outcome.expansion;
    if let Err(error) = syn::parse2::<syn::Block>(quote!({ #expansion })) {
        faults.push(format!("the expansion is not Rust: {error}"));
    }
    faults
}

/// Whether the crates still compile when wrapped.
pub fn check() -> Result<bool> {
    let results = [
        compiles("petgraph", "std", "items", wrap::items)?,
        compiles("petgraph", "std", "bodies", wrap::bodies)?,
        compiles("tokio", "full", "bodies", wrap::bodies)?,
    ];
    Ok(!results.contains(&false))
}

fn compiles(
    name: &str,
    features: &str,
    part: &str,
    wrap: fn(&str) -> Result<String>,
) -> Result<bool> {
    let (original, copy) = (folder_of(name)?, cargo::scratch(&format!("{name}-{part}")));
    let mut blocks = 0;
    for file in files(&original)? {
        let mut bytes = fs::read(original.join(&file))?;
        if file == Path::new("Cargo.toml") {
            bytes.extend(cargo::dependency().bytes());
        } else if file.starts_with("src") && is_rust(&file) {
            let text = wrap(str::from_utf8(&bytes)?)?;
            blocks += text.matches("cml::cml!").count();
            bytes = text.into();
        }
        let target = copy.join(file);
        fs::create_dir_all(target.parent().unwrap_or(&copy))?;
        fs::write(target, bytes)?;
    }
    let arguments = ["check", "--quiet", "--lib", "--message-format=short", "--features", features];
    let compiles = cargo::command(&copy).args(arguments).status()?.success();
    let verdict = if compiles { "compiles" } else { "does not compile" };
    println!("{name} with its {part} in {blocks} blocks {verdict}");
    Ok(compiles)
}
