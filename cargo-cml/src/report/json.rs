//! The report as one JSON document. Its fields are a promise: `docs/command.md` lists them.

use crate::file::Unreadable;
use crate::session::{Analysed, Block};
use cml_analysis::anf::{Capacity, Loc, SiteId};
use cml_analysis::pipeline::{Plan, Stage};
use cml_analysis::{Analysis, Diagnostic, Level};
use serde_json::{Value, json};
use std::fmt;

#[derive(Default)]
pub struct Document {
    blocks: Vec<Value>,
    skipped: Vec<Value>,
    unreadable: Vec<Value>,
}

impl Document {
    pub fn add(&mut self, analysed: &Analysed) {
        let file = analysed.file.path.to_string_lossy();
        self.blocks.extend(analysed.blocks.iter().map(|found| block(&file, found)));
        self.skipped
            .extend(analysed.templates.iter().map(|line| json!({"file": file, "line": line})));
        if let Some(fault) = &analysed.fault {
            self.add_unreadable(fault);
        }
    }

    pub fn add_unreadable(&mut self, Unreadable { path, cause }: &Unreadable) {
        self.unreadable.push(json!({"file": path.to_string_lossy(), "cause": cause}));
    }
}

impl fmt::Display for Document {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { blocks, skipped, unreadable } = self;
        writeln!(
            out,
            "{:#}",
            json!({"blocks": blocks, "skipped": skipped, "unreadable": unreadable})
        )
    }
}

fn block(file: &str, block: &Block) -> Value {
    let analysis = block.analysis();
    let channels = analysis.into_iter().flat_map(|analysis| {
        block.sites().into_iter().map(move |site| channel(block, analysis, site))
    });
    let unparsed = || json!({"verdict": "unknown", "reason": "the block does not parse"});
    json!({
        "file": file,
        "line": block.line(),
        "channels": Value::from_iter(channels),
        "deadlock": analysis.map_or_else(unparsed, |analysis| deadlock(block, analysis)),
        "pipelines": Value::from_iter(analysis.iter().flat_map(|it| &it.pipelines).map(pipeline)),
        "diagnostics": Value::from_iter(block.outcome.diagnostics.iter().map(|it| diagnostic(block, it))),
    })
}

fn channel(block: &Block, analysis: &Analysis, id: SiteId) -> Value {
    let site = &analysis.program.sites[id];
    json!({
        "name": site.name.as_deref(),
        "line": block.line_of(site.loc),
        "column": block.span_of(site.loc).start().column + 1,
        "topology": analysis.topology(id).to_string(),
        "inferred": analysis.channel(id).inferred.to_string(),
        "declared": site.declared.map(|declared| declared.to_string()),
        "capacity": match site.capacity {
            Capacity::Rendezvous => "rendezvous",
            Capacity::Buffered => "buffered",
            Capacity::Unbounded => "unbounded",
        },
    })
}

fn deadlock(block: &Block, analysis: &Analysis) -> Value {
    let (program, deadlock) = (&analysis.program, block.deadlock(analysis));
    let steps = |steps: Vec<(Loc, String)>| {
        let step = |(loc, text)| json!({"line": block.line_of(loc), "text": text});
        Value::from_iter(steps.into_iter().map(step))
    };
    let mut fields = json!({"verdict": deadlock.verdict.to_string()});
    if let Some(reason) = &deadlock.reason {
        fields["reason"] = reason.text.as_str().into();
        if let Some(loc) = reason.loc {
            fields["reason_line"] = block.line_of(loc).into();
        }
    }
    if let Some(trace) = &deadlock.trace {
        fields["schedule"] = steps(trace.schedule(program));
        fields["stuck"] = steps(trace.stuck(program));
        fields["lock_cycle"] = trace.lock_cycle.into();
    }
    fields
}

fn pipeline(plan: &Plan) -> Value {
    let stage = |Stage { lines, state, sends, decisions, .. }: &Stage| json!({"lines": lines, "state": state, "sends": sends, "decisions": decisions});
    json!({
        "line": plan.line,
        "stages": Value::from_iter(plan.stages.iter().map(stage)),
        "obstacle": plan.obstacle,
        "conditions": plan.conditions,
    })
}

fn diagnostic(block: &Block, diagnostic: &Diagnostic) -> Value {
    let start = block.own(diagnostic.span).start();
    json!({
        "level": match diagnostic.level {
            Level::Error => "error",
            Level::Warning => "warning",
        },
        "line": start.line,
        "column": start.column + 1,
        "message": diagnostic.message,
        "notes": diagnostic.notes,
        "help": diagnostic.help,
    })
}
