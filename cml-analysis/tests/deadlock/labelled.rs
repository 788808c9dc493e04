//! Holds the checker against the `//= verdict` above each block. The labels are model-labelled.

use cml_analysis::deadlock::{Verdict, check};
use cml_analysis::surroundings::Surroundings;
use cml_analysis::{Source, lower};
use proc_macro2::LineColumn;
use quote::ToTokens;
use std::path::Path;
use syn::spanned::Spanned;
use syn::visit::{self, Visit};

#[derive(Default)]
struct Blocks(Vec<(Source, LineColumn)>);

impl Visit<'_> for Blocks {
    fn visit_macro(&mut self, call: &syn::Macro) {
        if call.path.is_ident("cml") {
            self.0.push((Source::Macro(call.tokens.clone()), call.span().start()));
        }
    }

    fn visit_item(&mut self, item: &syn::Item) {
        let mut bare = item.clone();
        match &mut bare {
            syn::Item::Fn(syn::ItemFn { attrs, .. })
            | syn::Item::Mod(syn::ItemMod { attrs, .. })
                if !attrs.is_empty() =>
            {
                let attr = attrs.remove(0);
                let options =
                    attr.meta.require_list().map(|list| list.tokens.clone()).unwrap_or_default();
                self.0.push((
                    Source::Attribute { options, item: bare.to_token_stream() },
                    attr.span().start(),
                ));
            }
            _ => visit::visit_item(self, item),
        }
    }
}

/// What is wrong with the verdicts on a file's blocks.
fn faults(path: &Path) -> Vec<String> {
    let (text, mut blocks) = (std::fs::read_to_string(path).unwrap(), Blocks::default());
    blocks.visit_file(&syn::parse_file(&text).unwrap());
    let labels: Vec<&str> = text.lines().filter_map(|line| line.strip_prefix("//= ")).collect();
    assert_eq!(labels.len(), blocks.0.len(), "{}: each block has one label", path.display());
    let fault = |((source, start), label): ((Source, LineColumn), &str)| {
        let around = Surroundings::of_call_site(Some(path.into()), start, None, &source);
        let (program, options) = lower(source, &around).unwrap();
        let report = check(&program, &options);
        let has_waits = report.trace.as_ref().is_some_and(|trace| !trace.waits.is_empty());
        let is_whole = has_waits == matches!(report.verdict, Verdict::Deadlock | Verdict::Possible)
            && report.reason.is_some()
                == matches!(report.verdict, Verdict::Possible | Verdict::Unknown);
        (report.verdict.to_string() != label || !is_whole).then(|| {
            format!(
                "{}:{}: {}, is {label}: {:?}",
                path.display(),
                start.line,
                report.verdict,
                report.reason
            )
        })
    };
    blocks.0.into_iter().zip(labels).filter_map(fault).collect()
}

#[test]
fn every_block_gets_the_verdict_that_it_is_labelled_with() {
    let programs = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/deadlock/programs");
    let entries = programs.read_dir().unwrap().chain(programs.join("samples").read_dir().unwrap());
    let files: Vec<_> =
        entries.map(|entry| entry.unwrap().path()).filter(|path| path.is_file()).collect();
    assert!(!files.is_empty());
    assert_eq!(files.iter().flat_map(|path| faults(path)).collect::<Vec<_>>(), [""; 0]);
}
