//! Holds the report against the model-labelled programs in `tests/cases/topology`.

use crate::Folder;
use cml_analysis::topology::Topology;
use std::path::Path;

fn topology(name: &str) -> Topology {
    Topology::ALL.into_iter().find(|known| known.to_string() == name.trim()).unwrap()
}

/// A trap is there to tempt the analysis, so it may get a more general answer.
#[test]
fn each_answer_is_its_label_and_a_traps_is_never_cheaper() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/cases/topology");
    let arguments = ["report", "--json", folder.to_str().unwrap()];
    let report = Folder::with::<&str>(&[]).run(&arguments).exits(0).json();
    let (mut wrong, mut labels) = (Vec::new(), 0);
    for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        let blocks = report["blocks"].as_array().unwrap().iter();
        let blocks = blocks.filter(|block| block["file"].as_str().map(Path::new) == Some(&path));
        let channels: Vec<_> =
            blocks.flat_map(|block| block["channels"].as_array().unwrap()).collect();
        let name = path.file_name().unwrap().to_string_lossy();
        for (line, text) in (1..).zip(std::fs::read_to_string(&path).unwrap().lines()) {
            let Some(label) = text.split_once("//= ").map(|(_, label)| topology(label)) else {
                continue;
            };
            let channel = channels.iter().find(|channel| channel["line"] == line);
            let answer = channel.and_then(|channel| channel["topology"].as_str()).map(topology);
            let is_trap = name.starts_with("trap_");
            if !answer.is_some_and(|answer| answer == label || (is_trap && answer.covers(label))) {
                wrong.push(format!("{name}:{line}: {answer:?}, is {label}"));
            }
            labels += 1;
        }
    }
    assert_eq!(wrong, [""; 0]);
    assert!(labels > 200, "only {labels} labels were read");
}
