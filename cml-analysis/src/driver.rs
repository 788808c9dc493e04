//! Runs the passes in order: tokens, ANF, facts, decisions, tokens. The macro and the command
//! both come through here, so they cannot disagree.

use crate::anf::{Loc, Program, SiteId};
use crate::arena::Arena;
use crate::emit::{self, Facade};
use crate::facts::Facts;
use crate::graph::Liveness;
use crate::options::{DeadlockPolicy, Options};
use crate::surroundings::Surroundings;
use crate::syntax::{self, Source, with_deep_stack};
use crate::topology::{self, Channel, Precision, Topology};
use crate::{Diagnostic, Level, deadlock, decide, pipeline};
use proc_macro2::TokenStream;

pub struct Outcome {
    /// A block that does not parse has none.
    pub analysis: Option<Analysis>,
    pub diagnostics: Vec<Diagnostic>,
    /// The generated Rust, which raises the diagnostics when it is compiled.
    pub expansion: TokenStream,
}

pub struct Analysis {
    pub program: Program,
    pub options: Options,
    pub facts: Facts,
    pub channels: Arena<SiteId, Channel>,
    /// None under `deadlock = "allow"`, and for a block that has an error already.
    pub deadlock: Option<deadlock::Report>,
    pub pipelines: Vec<pipeline::Plan>,
}

impl Analysis {
    /// The topology that a site's channels have at run time.
    pub fn topology(&self, site: SiteId) -> Topology {
        in_use(&self.program, &self.options, &self.channels, site)
    }

    /// The chain from a channel's creation to the rivals or the escape that keep it from being cheaper.
    pub fn explain(&self, site: SiteId) -> Vec<(Loc, String)> {
        topology::explain(&self.program, &self.facts, site, &self.channels[site])
    }
}

fn in_use(
    program: &Program,
    options: &Options,
    channels: &Arena<SiteId, Channel>,
    site: SiteId,
) -> Topology {
    let proved =
        program.sites[site].declared.filter(|declared| declared.covers(channels[site].inferred));
    if options.specialize {
        proved.unwrap_or(channels[site].inferred)
    } else {
        Topology::ManyToMany
    }
}

/// The front end alone: a block's ANF and its options.
pub fn lower(source: Source, around: &Surroundings) -> Result<(Program, Options), Vec<Diagnostic>> {
    source.check_nesting().map_err(|error| vec![error])?;
    with_deep_stack(|| {
        let parsed = syntax::parse(source, around)?;
        let lowered = crate::lower::lower(&parsed);
        let mut errors = [parsed.diagnostics, lowered.diagnostics].concat();
        errors.retain(|found| found.level == Level::Error);
        if errors.is_empty() { Ok((lowered.program, parsed.options)) } else { Err(errors) }
    })
}

pub fn analyse(source: Source, around: &Surroundings) -> Outcome {
    let facade = Facade::new(around);
    let refuse = |source, diagnostics: Vec<Diagnostic>, keep_code| Outcome {
        analysis: None,
        expansion: emit::fallback(source, &diagnostics, keep_code, &facade),
        diagnostics,
    };
    if let Err(error) = source.check_nesting() {
        return refuse(source, vec![error], false);
    }
    with_deep_stack(|| match syntax::parse(source.clone(), around) {
        Ok(parsed) => analyse_parsed(parsed, &facade),
        Err(errors) => refuse(source, errors, true),
    })
}

fn analyse_parsed(mut parsed: syntax::Parsed, facade: &Facade) -> Outcome {
    let crate::lower::Lowered { program, rewrites, diagnostics } = crate::lower::lower(&parsed);
    let (options, mut diagnostics) =
        (parsed.options.clone(), [std::mem::take(&mut parsed.diagnostics), diagnostics].concat());

    let is_checked = options.deadlock != DeadlockPolicy::Allow && diagnostics.is_empty();
    let deadlock = is_checked.then(|| deadlock::check(&program, &options));
    diagnostics.extend(deadlock.iter().flat_map(|report| report.diagnostics(&program, &options)));

    let facts = Facts::new(&program, None);
    let live = Liveness::new(&facts.graph);
    let channels = topology::classify_with(&program, &facts, &live, Precision::Full);
    diagnostics.extend(
        channels.iter().filter_map(|(site, channel)| {
            topology::check_declared(&program, &facts, site, channel)
        }),
    );

    let topologies =
        program.sites.ids().map(|site| in_use(&program, &options, &channels, site)).collect();
    let mut decisions = decide::decide(&program, &facts, &live, &rewrites.hints, topologies);
    diagnostics.append(&mut decisions.diagnostics);
    let mut rewritten = emit::rewrite(&mut parsed, &program, &rewrites, &decisions, facade);
    diagnostics.append(&mut rewritten.pipelines.diagnostics);
    let pipelines = std::mem::take(&mut rewritten.pipelines.plans);

    let expansion = rewritten.finish(&diagnostics);
    Outcome {
        analysis: Some(Analysis { program, options, facts, channels, deadlock, pipelines }),
        diagnostics,
        expansion,
    }
}
