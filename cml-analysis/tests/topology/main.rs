//! The topology analysis, on the paper's server and on tables of short blocks. Each block is followed
//! by the cheapest true topologies of its sites, in the order of the source. They are not compiled.

mod everyday;
mod paper;
mod traps;

use cml_analysis::surroundings::Surroundings;
use cml_analysis::topology::Topology;
use cml_analysis::{Source, analyse};

fn inferred(block: &str) -> Vec<Topology> {
    let analysis =
        analyse(Source::Macro(block.parse().unwrap()), &Surroundings::default()).analysis.unwrap();
    let mut sites: Vec<_> = analysis
        .program
        .sites
        .iter()
        .map(|(id, site)| (analysis.program.spans[site.loc].start(), id))
        .collect();
    sites.sort();
    sites.into_iter().map(|(_, site)| analysis.topology(site)).collect()
}

fn check(cases: &[(&str, &[Topology])], agrees: fn(Topology, Topology) -> bool) {
    let wrong = cases.iter().filter_map(|&(block, labels)| {
        let found = inferred(block);
        let right = found.len() == labels.len()
            && found.iter().zip(labels).all(|(&found, &label)| agrees(found, label));
        (!right).then(|| format!("{block}\n  gives {found:?}, is {labels:?}\n"))
    });
    let wrong: String = wrong.collect();
    assert!(wrong.is_empty(), "{wrong}");
}
