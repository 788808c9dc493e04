//! The report for people, a few lines a block.

use crate::console::printable;
use crate::file::File;
use crate::session::Block;
use annotate_snippets::renderer::{AnsiColor, Style};
use cml_analysis::Analysis;
use cml_analysis::anf::{Loc, SiteId};
use cml_analysis::deadlock::Verdict;
use cml_analysis::pipeline::Plan;

pub const BOLD: Style = Style::new().bold();

pub fn block(file: &File, block: &Block) -> String {
    let mut text = format!("{BOLD}{}:{}{BOLD:#}\n", file.name, block.line());
    let Some(analysis) = block.analysis() else { return text + "  does not parse\n" };
    let sites = block.sites();
    let name = |id: SiteId| analysis.program.sites[id].name.as_deref().unwrap_or("_");
    let width = sites.iter().map(|&id| name(id).chars().count()).max().unwrap_or(0);
    for id in sites {
        let place = place(block, analysis.program.sites[id].loc);
        let (topology, remark) = (analysis.topology(id), remark(analysis, id));
        text += &format!("  {place}  {:width$}  {BOLD}{topology}{BOLD:#}{remark}\n", name(id));
    }
    for plan in &analysis.pipelines {
        text += &format!("  pipeline at line {}: {}\n", plan.line, outcome_of(plan));
    }
    text + &verdict(block, analysis)
}

/// `line 7`, as wide as any other line of the block.
fn place(block: &Block, loc: Loc) -> String {
    let width = block.whole.end().line.to_string().len();
    format!("line {:width$}", block.line_of(loc))
}

/// Where the topology in use came from, unless it was simply inferred.
pub fn remark(analysis: &Analysis, id: SiteId) -> String {
    let inferred = analysis.channel(id).inferred;
    let source = match analysis.program.sites[id].declared {
        _ if !analysis.options.specialize => "specialize = false".to_owned(),
        Some(declared) if declared != analysis.topology(id) => format!("declared {declared}"),
        Some(_) => "declared".to_owned(),
        None => return String::new(),
    };
    if inferred == analysis.topology(id) {
        format!(" ({source})")
    } else {
        format!(" ({source}; inferred {inferred})")
    }
}

pub fn outcome_of(plan: &Plan) -> String {
    match &plan.obstacle {
        Some(obstacle) => format!("not split: {}", printable(obstacle)),
        None => format!("{} stages", plan.stages.len()),
    }
}

/// The deadlock verdict, with its reason, its schedule and who then waits for whom.
pub fn verdict(block: &Block, analysis: &Analysis) -> String {
    let (program, deadlock) = (&analysis.program, block.deadlock(analysis));
    let colour = match deadlock.verdict {
        Verdict::Free => AnsiColor::Green,
        Verdict::Deadlock => AnsiColor::Red,
        Verdict::Possible | Verdict::Unknown => AnsiColor::Yellow,
    };
    let style = colour.on_default().bold();
    let mut text = format!("  deadlock verdict: {style}{}{style:#}", deadlock.verdict);
    if let Some(reason) = &deadlock.reason {
        let line = reason.loc.map(|loc| format!("line {}: ", block.line_of(loc)));
        text += &format!(" ({}{})", line.unwrap_or_default(), printable(&reason.text));
    }
    text.push('\n');
    let Some(trace) = &deadlock.trace else { return text };
    for (title, steps) in [("schedule", trace.schedule(program)), ("stuck", trace.stuck(program))] {
        if !steps.is_empty() {
            text += &format!("    {title}:\n");
        }
        for (loc, step) in steps {
            text += &format!("      {}  {}\n", place(block, loc), printable(&step));
        }
    }
    text
}
