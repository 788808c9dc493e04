//! From the paths on the command line to source files, each once and in a fixed order.

use crate::file::Unreadable;
use std::collections::HashSet;
use std::env;
use std::path::{Path, PathBuf};
use walkdir::{DirEntry, WalkDir};

pub struct Input {
    pub path: PathBuf,
    /// Given by name, rather than found in a folder.
    pub named: bool,
}

pub fn inputs(paths: &[PathBuf]) -> Vec<Result<Input, Unreadable>> {
    let mut found = Vec::new();
    for path in paths {
        if path.is_dir() {
            found.extend(walk(path));
        } else {
            found.push(Ok(Input { path: path.clone(), named: true }));
        }
    }
    let mut seen = HashSet::new();
    found.retain(|input| match input.as_ref().map(|input| input.path.canonicalize()) {
        Ok(Ok(real)) => seen.insert(real),
        _ => true,
    });
    found
}

fn walk(folder: &Path) -> impl Iterator<Item = Result<Input, Unreadable>> {
    let entries = WalkDir::new(folder).sort_by_file_name().into_iter();
    entries.filter_entry(|entry| entry.depth() == 0 || !is_skipped(entry)).filter_map(|entry| {
        match entry {
            Ok(entry) => {
                let path = entry.path().strip_prefix(".").unwrap_or(entry.path());
                // Opening a pipe or a device could wait for ever. A broken link is worth naming.
                let is_file = path.is_file() || !path.exists();
                let is_rust = path.extension().is_some_and(|extension| extension == "rs");
                (is_file && is_rust).then(|| Ok(Input { path: path.to_owned(), named: false }))
            }
            Err(error) => {
                let cause = error.io_error().map_or(error.to_string(), ToString::to_string);
                Some(Err(Unreadable::new(error.path().unwrap_or(folder), cause)))
            }
        }
    })
}

/// Hidden entries, and folders of build output whatever their name.
fn is_skipped(entry: &DirEntry) -> bool {
    let path = entry.path();
    let is_output = || {
        path.join("CACHEDIR.TAG").exists()
            || (entry.file_name() == "target" && path.with_file_name("Cargo.toml").exists())
    };
    entry.file_name().as_encoded_bytes().starts_with(b".")
        || (entry.file_type().is_dir() && is_output())
}

/// The folder of the package that the command runs in, as a relative path.
pub fn current_package() -> Option<PathBuf> {
    let here = env::current_dir().ok()?;
    let climb = here.ancestors().position(has_manifest)?;
    Some(std::iter::once(".").chain(std::iter::repeat_n("..", climb)).collect())
}

pub fn package_of(file: &Path) -> Option<PathBuf> {
    let file = std::path::absolute(file).ok()?;
    let folder = file.parent()?.canonicalize().ok()?;
    folder.ancestors().find(|folder| has_manifest(folder)).map(Path::to_owned)
}

fn has_manifest(folder: &Path) -> bool {
    folder.join("Cargo.toml").is_file()
}
