//! Runs the passes in order: tokens, ANF, facts, decisions, tokens. The macro and the command
//! both come through here, so they cannot disagree.

use crate::analysis::{Analysis, Proofs};
use crate::anf::Program;
use crate::emit::{self, Facade};
use crate::facts::Facts;
use crate::graph::Liveness;
use crate::lower::Lowered;
use crate::options::{DeadlockPolicy, Options};
use crate::stack::with_deep_stack;
use crate::surroundings::Surroundings;
use crate::syntax::{self, Source};
use crate::topology::{self, Precision};
use crate::{Diagnostic, deadlock, decide, unfused};
use proc_macro2::TokenStream;

pub struct Outcome {
    /// A block that does not parse has none.
    pub analysis: Option<Analysis>,
    pub diagnostics: Vec<Diagnostic>,
    /// The generated Rust, which raises the diagnostics when it is compiled.
    pub expansion: TokenStream,
}

/// The front end alone: a block's ANF and its options.
pub fn lower(source: Source, around: &Surroundings) -> Result<(Program, Options), Vec<Diagnostic>> {
    source.check_nesting().map_err(|error| vec![error])?;
    with_deep_stack(|| {
        let parsed = syntax::parse(source, around)?;
        let lowered = crate::lower::lower(&parsed);
        let mut errors = [parsed.diagnostics, lowered.diagnostics].concat();
        errors.retain(Diagnostic::is_error);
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
    let Lowered { mut program, rewrites, diagnostics } = crate::lower::lower(&parsed);
    let (options, mut diagnostics) =
        (parsed.options.clone(), [std::mem::take(&mut parsed.diagnostics), diagnostics].concat());

    let is_checked =
        options.deadlock != DeadlockPolicy::Allow && !diagnostics.iter().any(Diagnostic::is_error);
    let deadlock = is_checked.then(|| deadlock::check(&program, &options));
    diagnostics.extend(deadlock.iter().flat_map(|report| report.diagnostics(&program, &options)));

    let facts = Facts::new(&program, None);
    let live = Liveness::new(&facts.graph);
    let first = topology::classify_with(&program, &facts, &live, Precision::Full);
    let second = unfused::read(&parsed, &program, &rewrites, &facts, &first);
    if let Some(second) = &second {
        program.spans.clone_from(&second.program.spans);
    }
    let proofs = Proofs { first, second };
    let best = || program.sites.ids().map(|site| proofs.best(&program, &facts, site));
    diagnostics.extend(best().filter_map(|proof| proof.check_declared()));

    let topologies = best().map(|proof| proof.in_use(&options)).collect();
    let mut decisions = decide::decide(&program, &facts, &live, &rewrites.hints, topologies);
    diagnostics.append(&mut decisions.diagnostics);
    let mut rewritten = emit::rewrite(&mut parsed, &program, &rewrites, &decisions, facade);
    diagnostics.append(&mut rewritten.pipelines.diagnostics);
    let pipelines = std::mem::take(&mut rewritten.pipelines.plans);

    let expansion = rewritten.finish(&diagnostics);
    Outcome {
        analysis: Some(Analysis { program, options, deadlock, pipelines, facts, proofs }),
        diagnostics,
        expansion,
    }
}
