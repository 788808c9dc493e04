//! Programs written against the analysis. Each `//=` gives the cheapest topology that is true.

use cml_analysis::topology::Topology;
use cml_oracle::check::{Kind, check, inferred_by_line};
use cml_oracle::generate::Sample;

const FILES: [&str; 6] = [
    include_str!("traps/containers.rs"),
    include_str!("traps/ends.rs"),
    include_str!("traps/hidden_calls.rs"),
    include_str!("traps/joins.rs"),
    include_str!("traps/libraries.rs"),
    include_str!("traps/names.rs"),
];

/// Each program, with its title.
pub fn traps() -> impl Iterator<Item = (&'static str, Sample)> {
    FILES.iter().flat_map(|file| file.split("// --- ").skip(1)).map(|text| {
        let (title, statements) = text.split_once('\n').expect("a title has a program");
        let (library, statements) = match statements.split_once("// client\n") {
            Some((library, client)) => (Some(library.into()), client),
            None => (None, statements),
        };
        (title, Sample { library, statements: statements.into() })
    })
}

#[test]
fn no_trap_gets_a_topology_cheaper_than_its_label() {
    let mut wrong = Vec::new();
    for (title, sample) in traps() {
        let (line, label) = (1..)
            .zip(sample.analysed().lines())
            .find_map(|(line, text)| Some((line, text.split_once("//= ")?.1)))
            .expect("a trap has a label");
        let label = Topology::ALL.into_iter().find(|known| known.to_string() == label).unwrap();
        let inferred =
            inferred_by_line(&sample).unwrap_or_else(|error| panic!("{title}: {error:?}"));
        if !inferred[&line].iter().all(|topology| topology.covers(label)) {
            wrong.push(format!("{title}: it is {label}, but is called {:?}", inferred[&line]));
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn the_oracle_passes_each_trap_that_it_can_run() {
    let failures: Vec<_> = traps()
        .filter_map(|(title, sample)| Some((title, check(&sample).err()?)))
        .filter(|(_, failure)| failure.kind != Kind::Unrunnable)
        .collect();
    assert!(failures.is_empty(), "{failures:#?}");
}
