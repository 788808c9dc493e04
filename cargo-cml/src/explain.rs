//! `explain`: the reasons behind one channel, one pipeline or one block's verdict.

use crate::console::{Console, lines, listed, printable};
use crate::excerpt::Excerpts;
use crate::report::text::{self, BOLD};
use crate::session::{Analysed, Block};
use annotate_snippets::{Group, Level, Renderer};
use cml_analysis::anf::SiteId;
use cml_analysis::pipeline::Plan;
use cml_analysis::topology::Usage;
use cml_analysis::{Analysis, deadlock};
use std::path::PathBuf;
use std::str::FromStr;

#[derive(Clone)]
pub struct Place {
    file: PathBuf,
    line: usize,
}

impl FromStr for Place {
    type Err = &'static str;

    /// Also takes the `FILE:LINE:COLUMN` that the compiler prints.
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        fn numbered(text: &str) -> Option<(&str, usize)> {
            let (before, number) = text.rsplit_once(':')?;
            Some((before, number.parse().ok().filter(|&number| number > 0)?))
        }
        let (file, line) = numbered(text)
            .map(|place| numbered(place.0).unwrap_or(place))
            .filter(|(file, _)| !file.is_empty())
            .ok_or("give a file and a line counted from 1, as in src/main.rs:12")?;
        Ok(Self { file: file.into(), line })
    }
}

pub fn run(&Place { ref file, line }: &Place, console: &mut Console) {
    let Some(Analysed { file, blocks, .. }) = Analysed::open(file, console) else { return };
    let covers = |block: &&Block| (block.line()..=block.whole.end().line).contains(&line);
    let Some(innermost) = blocks.iter().rfind(covers) else {
        let starts: Vec<_> = blocks.iter().map(Block::line).collect();
        let help = (!starts.is_empty()).then(|| format!("try a block's start: {}", lines(&starts)));
        return console.refuse(&format!("{}:{line} is not in a block", file.name), help.as_deref());
    };
    let excerpts = Excerpts::of(&file);
    let mut parts = Vec::new();
    for block in blocks.iter().filter(covers) {
        let Some(analysis) = block.analysis() else { continue };
        let mut sites = block.sites();
        sites.retain(|&id| block.line_of(analysis.program.sites[id].loc) == line);
        parts.extend(sites.into_iter().map(|id| channel(&excerpts, block, analysis, id)));
        let plans = analysis.pipelines.iter();
        let plans = plans.filter(|plan| (plan.line..=plan.last_line).contains(&line));
        parts.extend(plans.map(|plan| pipeline(&file.name, plan)));
    }
    if let (true, Some(analysis)) = (parts.is_empty(), innermost.analysis()) {
        parts.push(text::block(&file, innermost));
        parts.extend(analysis.pipelines.iter().map(|plan| pipeline(&file.name, plan)));
        parts.extend(behaviours(innermost, analysis));
    }
    console.print_styled(&parts.join("\n"));
}

fn channel(excerpts: &Excerpts<'_>, block: &Block, analysis: &Analysis, id: SiteId) -> String {
    let (site, found) = (&analysis.program.sites[id], analysis.channel(id));
    let name = site.name.as_ref().map_or("this channel".to_owned(), |name| format!("`{name}`"));
    let title = format!("{name} is {}{}", analysis.topology(id), text::remark(analysis, id));
    let sends = match found.sends.usage {
        Usage::Once => "at most one send is tried",
        Usage::Ordered => "sends are ordered, but there may be several",
        Usage::Competing => "sends may compete",
    };
    let receives = match found.receives.usage {
        Usage::Once | Usage::Ordered => "receives are ordered",
        Usage::Competing => "receives may compete",
    };
    let chain = analysis.explain(id);
    let quotes = chain.iter().map(|(loc, step)| excerpts.quote(block.span_of(*loc), Some(step)));
    let group = Group::with_title(Level::INFO.no_name().primary_title(title))
        .elements(quotes)
        .element(Level::NOTE.message(format!("{sends}; {receives}")));
    Renderer::styled().render(&[group]) + "\n"
}

fn pipeline(file: &str, plan: &Plan) -> String {
    let quoted = |names: &[String]| listed(names.iter().map(|name| format!("`{name}`")));
    let outcome = text::outcome_of(plan);
    let mut text = format!("{BOLD}pipeline at {file}:{}: {outcome}{BOLD:#}\n", plan.line);
    for (number, stage) in (1..).zip(&plan.stages) {
        text += &format!("  stage {number}: {}\n", lines(&stage.lines));
        for (what, list) in [
            ("changes", quoted(&stage.state)),
            ("hands on", quoted(&stage.sends)),
            ("hands on what is decided at line", listed(&stage.decisions)),
        ] {
            if !list.is_empty() {
                text += &format!("    {what} {list}\n");
            }
        }
    }
    for condition in &plan.conditions {
        text += &format!("  provided that {}\n", printable(condition));
    }
    text
}

fn behaviours(block: &Block, analysis: &Analysis) -> impl Iterator<Item = String> {
    deadlock::behaviours(&analysis.program).into_iter().map(|behaviour| {
        let (thread, line) = (printable(&behaviour.thread), block.line_of(behaviour.loc));
        let effect = behaviour.effect.lines().map(|line| format!("  {}\n", printable(line)));
        format!("{BOLD}{thread}{BOLD:#} (line {line})\n{}", effect.collect::<String>())
    })
}
