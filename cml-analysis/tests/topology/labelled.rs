//! Holds the analysis against the labels: never cheaper, and equal but for the known gaps.

use cml_analysis::surroundings::Surroundings;
use cml_analysis::topology::Topology;
use cml_analysis::{Source, analyse};
use quote::ToTokens;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use syn::spanned::Spanned;
use syn::visit::{self, Visit};

#[derive(Default)]
struct Blocks(Vec<(Source, proc_macro2::LineColumn)>);

impl Visit<'_> for Blocks {
    fn visit_macro(&mut self, call: &syn::Macro) {
        if call.path.segments.last().is_some_and(|name| name.ident == "cml") {
            self.0.push((Source::Macro(call.tokens.clone()), call.span().start()));
        }
    }

    fn visit_item(&mut self, item: &syn::Item) {
        let mut bare = item.clone();
        if let syn::Item::Fn(syn::ItemFn { attrs, .. }) | syn::Item::Mod(syn::ItemMod { attrs, .. }) =
            &mut bare
            && let Some(index) =
                attrs.iter().position(|attr| attr.path().segments[0].ident == "cml")
        {
            let start = attrs.remove(index).span().start();
            self.0.push((
                Source::Attribute { options: Default::default(), item: bare.to_token_stream() },
                start,
            ));
        } else {
            visit::visit_item(self, item);
        }
    }
}

/// The topology found on each line that creates a channel.
fn found(path: &Path, text: &str) -> Vec<(usize, Topology)> {
    let mut blocks = Blocks::default();
    blocks.visit_file(&syn::parse_file(text).unwrap());
    let analysed = blocks.0.into_iter().flat_map(|(source, start)| {
        let around = Surroundings::of_call_site(Some(path.into()), start.line, start.column, None);
        let analysis = analyse(source, &around).analysis.unwrap();
        let sites = analysis.program.sites.iter();
        sites
            .map(|(id, site)| (analysis.program.line(site.loc), analysis.topology(id)))
            .collect::<Vec<_>>()
    });
    analysed.collect()
}

#[test]
fn no_answer_is_cheaper_than_its_label_and_the_inexact_ones_are_known() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/cases/topology");
    let mut paths: Vec<PathBuf> =
        folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    let (mut inexact, mut unsound, mut exact, mut total) = (String::new(), String::new(), 0, 0);
    for path in paths {
        let (text, name) =
            (std::fs::read_to_string(&path).unwrap(), path.file_name().unwrap().to_string_lossy());
        let found = found(&path, &text);
        for (line, label) in (1..)
            .zip(text.lines())
            .filter_map(|(line, text)| Some((line, text.split_once("//= ")?.1)))
        {
            let label =
                Topology::ALL.into_iter().find(|known| label.trim() == known.to_string()).unwrap();
            let (_, answer) = *found
                .iter()
                .find(|(at, _)| *at == line)
                .unwrap_or_else(|| panic!("{name}:{line}: no channel"));
            let entry = format!("{name}:{line}: {answer}, is {label}");
            if !answer.covers(label) {
                writeln!(unsound, "{entry}").unwrap();
            } else if !name.starts_with("trap_") {
                total += 1;
                if answer == label { exact += 1 } else { writeln!(inexact, "{entry}").unwrap() }
            }
        }
    }
    assert_eq!(unsound, "");
    expect_test::expect_file!["inexact.txt"]
        .assert_eq(&format!("{exact} of {total} exact\n{inexact}"));
}
