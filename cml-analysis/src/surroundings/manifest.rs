//! What a package's `Cargo.toml` says that bears on its blocks.

use super::Edition;
use std::fs;
use std::path::Path;
use toml::de::{DeTable, DeValue};

const PACKAGE: &str = "concurrent-ml";
const SECTIONS: [&str; 3] = ["dependencies", "dev-dependencies", "build-dependencies"];

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Manifest {
    pub edition: Edition,
    /// The name under which the package depends on this library, if it is not `cml`.
    pub renamed: Option<String>,
}

impl Manifest {
    /// Of the package in this directory. Whatever cannot be read keeps its default.
    pub fn read(dir: &Path) -> Self {
        with_manifest(dir, |own| {
            let within = |root: &DeValue<'_>| Some(Self::of(own, Some(at(root, &["workspace"])?)));
            let found = within(own).or_else(|| match text(own, &["package", "workspace"]) {
                Some(root) => with_manifest(&dir.join(root), within),
                None => dir.ancestors().skip(1).find_map(|root| with_manifest(root, within)),
            });
            Some(found.unwrap_or_else(|| Self::of(own, None)))
        })
        .unwrap_or_default()
    }

    fn of(own: &DeValue<'_>, workspace: Option<&DeValue<'_>>) -> Self {
        let inherited = |path: &[&str]| text(workspace?, path);
        let edition = match at(own, &["package", "edition"]) {
            Some(edition) => edition.as_str().or_else(|| inherited(&["package", "edition"])),
            None => own.get("package").map(|_| "2015"),
        };
        let edition = match edition {
            Some("2015" | "2018" | "2021") => Edition::Rust2021,
            _ => Edition::Rust2024,
        };

        let targets = entries(at(own, &["target"])).map(|(_, target)| target);
        let sections = std::iter::once(own)
            .chain(targets)
            .flat_map(|table| SECTIONS.map(|section| at(table, &[section])));
        let name = sections.flat_map(entries).find_map(|(key, dependency)| {
            let package = match dependency.get("workspace") {
                Some(_) => inherited(&["dependencies", key, "package"]),
                None => text(dependency, &["package"]),
            };
            match package {
                Some(package) => (package == PACKAGE).then(|| key.replace('-', "_")),
                None => (key == PACKAGE).then(|| "cml".to_owned()),
            }
        });
        Self { edition, renamed: name.filter(|name| name != "cml") }
    }
}

fn with_manifest<T>(dir: &Path, read: impl FnOnce(&DeValue<'_>) -> Option<T>) -> Option<T> {
    let source = fs::read_to_string(dir.join("Cargo.toml")).ok()?;
    read(&DeValue::Table(DeTable::parse(&source).ok()?.into_inner()))
}

fn at<'a, 'i>(value: &'a DeValue<'i>, path: &[&str]) -> Option<&'a DeValue<'i>> {
    path.iter().try_fold(value, |value, key| Some(value.get(*key)?.get_ref()))
}

fn text<'a>(value: &'a DeValue<'_>, path: &[&str]) -> Option<&'a str> {
    at(value, path)?.as_str()
}

fn entries<'a, 'i>(
    table: Option<&'a DeValue<'i>>,
) -> impl Iterator<Item = (&'a str, &'a DeValue<'i>)> {
    let pairs = table.and_then(DeValue::as_table).into_iter().flatten();
    pairs.map(|(key, value)| (key.get_ref().as_ref(), value.get_ref()))
}
