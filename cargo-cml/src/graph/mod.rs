//! `graph`: a frame for each block's threads and channels, its deadlock, and each of its pipelines.

mod drawing;

pub use drawing::Format;

use crate::console::{Console, lines, listed, printable};
use crate::session::{Analysed, Block};
use cml_analysis::anf::Program;
use cml_analysis::deadlock::{Action, Trace};
use cml_analysis::pipeline::Plan;
use cml_analysis::topology::Side;
use cml_analysis::{Analysis, Origin};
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
        let deadlock = block.deadlock(analysis);
        if let Some(trace) = &deadlock.trace {
            drawing.cluster(format!("{place}, verdict: {}", deadlock.verdict));
            waits(&mut drawing, block, &analysis.program, trace);
        }
        for plan in &analysis.pipelines {
            drawing.cluster(format!("pipeline at {}:{}", file.name, plan.line));
            stages(&mut drawing, plan);
        }
    }
    console.print(&drawing.render(format));
}

fn network(drawing: &mut Drawing, block: &Block, analysis: &Analysis) {
    let threads = analysis.threads();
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
        let escape = analysis.escapes(id).then(|| "escapes".to_owned());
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

/// The stuck threads, with an arrow from each to those that could release it.
fn waits(drawing: &mut Drawing, block: &Block, program: &Program, trace: &Trace) {
    let involved = trace.waits.iter().flat_map(|wait| wait.on.iter().chain([&wait.thread]));
    let threads: BTreeMap<_, _> = (involved.copied().collect::<BTreeSet<_>>().into_iter())
        .map(|id| (id, drawing.node(Shape::Box, [printable(&trace.thread_name(program, id))])))
        .collect();
    let object = |verb: &str, id| match &trace.objects[id].name {
        Some(name) => format!("{verb} {name}"),
        None => format!("{verb} what line {} makes", block.line_of(trace.objects[id].loc)),
    };
    for wait in &trace.waits {
        let wants = wait.wants.iter().map(|&action| match action {
            Action::Send(id) => object("send on", id),
            Action::Recv(id) => object("receive on", id),
            Action::Lock(id) => object("lock", id),
            Action::Closed(id) => object("close of", id),
            Action::Join(_) => "join".to_owned(),
            _ => "wait".to_owned(),
        });
        let wants = wants.reduce(|one, other| format!("{one} or {other}"));
        let label =
            format!("{}, line {}", wants.as_deref().unwrap_or("wait"), block.line_of(wait.loc));
        let mut targets: Vec<_> = wait.on.iter().map(|id| threads[id]).collect();
        if targets.is_empty() {
            targets.push(drawing.node(Shape::Round, ["nobody".to_owned()]));
        }
        for target in targets {
            drawing.edge(threads[&wait.thread], target, Stroke::Wait, label.clone());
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
