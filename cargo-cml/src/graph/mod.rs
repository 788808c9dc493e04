//! `graph`: a frame for each block's threads and channels, its deadlock, and each of its pipelines.

mod drawing;

pub use drawing::Format;

use crate::console::{Console, lines, listed, printable};
use crate::session::{Analysed, Block};
use cml_analysis::Analysis;
use cml_analysis::facts::Origin;
use cml_analysis::pipeline::Plan;
use cml_analysis::topology::Side;
use drawing::{Drawing, Shape, Stroke};
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

pub fn run(path: &Path, format: Format, console: &mut Console) {
    let Some(Analysed { file, blocks, .. }) = Analysed::open(path, console) else { return };
    let mut drawing = Drawing::default();
    for block in &blocks {
        let Some(analysis) = block.analysis() else { continue };
        let place = format!("{}:{}", file.name, block.line());
        drawing.cluster(place.clone());
        network(&mut drawing, block, analysis);
        for plan in &analysis.pipelines {
            drawing.cluster(format!("pipeline at {}:{}", file.name, plan.line));
            stages(&mut drawing, plan);
        }
    }
    console.print(&drawing.render(format));
}

fn network(drawing: &mut Drawing, block: &Block, analysis: &Analysis) {
    let threads = analysis.facts.threads(&analysis.program);
    let mut starts = BTreeMap::new();
    let mut channels = BTreeMap::new();
    let nodes = threads.iter().map(|thread| match thread.origin {
        Origin::Main => drawing.node(Shape::Box, ["the block".to_owned()]),
        Origin::Outside => drawing.node(Shape::Stack, ["outside callers".to_owned()]),
        Origin::Spawn(loc) => *starts.entry(loc).or_insert_with(|| {
            drawing.node(Shape::Box, [format!("spawned at line {}", block.line_of(loc))])
        }),
    });
    let nodes: Vec<_> = nodes.collect();
    for id in block.sites() {
        let site = &analysis.program.sites[id];
        let name = site.name.as_deref().unwrap_or("channel").to_owned();
        let kind = format!("{}, line {}", analysis.topology(id), block.line_of(site.loc));
        let escape = analysis.facts.escape(id).map(|_| "escapes".to_owned());
        channels.insert(id, drawing.node(Shape::Round, [name, kind].into_iter().chain(escape)));
    }
    for (thread, node) in threads.iter().zip(nodes) {
        for loc in BTreeSet::from_iter(&thread.spawns) {
            drawing.edge(node, starts[loc], Stroke::Spawn, "spawn".to_owned());
        }
        let mut uses = BTreeMap::<_, BTreeSet<_>>::new();
        for &(site, side, loc) in &thread.operations {
            uses.entry((site, side == Side::Recv)).or_default().insert(block.line_of(loc));
        }
        for ((site, receives), at) in uses {
            let (from, to, side) = match receives {
                false => (node, channels[&site], Side::Send),
                true => (channels[&site], node, Side::Recv),
            };
            let label = format!("{}, {}", side.verb(), lines(&Vec::from_iter(at)));
            drawing.edge(from, to, Stroke::Message, label);
        }
    }
}

fn stages(drawing: &mut Drawing, plan: &Plan) {
    if let Some(obstacle) = &plan.obstacle {
        drawing.node(Shape::Box, ["not split".to_owned(), printable(obstacle)]);
    }
    let mut before = None;
    for (number, stage) in (1..).zip(&plan.stages) {
        let state = (!stage.state.is_empty()).then(|| format!("changes {}", listed(&stage.state)));
        let label = [format!("stage {number}"), lines(&stage.lines)].into_iter().chain(state);
        let node = drawing.node(Shape::Box, label);
        let decisions = stage.decisions.iter().map(|line| format!("the decision at line {line}"));
        let flow = listed(stage.sends.iter().cloned().chain(decisions));
        let flow = if flow.is_empty() { "each round".to_owned() } else { flow };
        if let Some((earlier, flow)) = before.replace((node, flow)) {
            drawing.edge(earlier, node, Stroke::Message, flow);
        }
    }
}
