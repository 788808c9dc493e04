//! The warning or the error for a report, with as much of its schedule as explains the waits.

use super::report::*;
use crate::Diagnostic;
use crate::anf::{Loc, Program};
use crate::options::{DeadlockPolicy, Options};

/// A diagnostic shows this many of a schedule's last steps, and this many waits.
const SHOWN_STEPS: usize = 10;
const SHOWN_WAITS: usize = 8;

impl Report {
    /// What the block's `deadlock` option makes of the verdict.
    pub fn diagnostics(&self, program: &Program, options: &Options) -> Vec<Diagnostic> {
        let is_lock_cycle = self.trace.as_ref().is_some_and(|trace| trace.lock_cycle);
        let make = match (options.deadlock, self.verdict) {
            (DeadlockPolicy::Allow, _) | (_, Verdict::Free) => return Vec::new(),
            (DeadlockPolicy::Deny, _) => Diagnostic::error,
            (_, Verdict::Deadlock) => Diagnostic::warning,
            (_, Verdict::Possible) if is_lock_cycle => Diagnostic::warning,
            _ => return Vec::new(),
        };
        let at_line = |loc: Loc, text: &str| format!("line {}: {text}", program.line(loc));
        let Some((trace, wait)) =
            self.trace.as_ref().and_then(|trace| Some((trace, trace.waits.first()?)))
        else {
            let reason = self.reason.as_ref();
            let span = reason
                .and_then(|reason| reason.loc)
                .map_or_else(proc_macro2::Span::call_site, |loc| program.spans[loc]);
            let text = reason.map_or("", |reason| &reason.text);
            let help = "`deadlock = \"warn\"` accepts a block that cannot be checked";
            return vec![
                make(span, format!("this block cannot be proved free of deadlocks: {text}"))
                    .help(help),
            ];
        };
        let stuck = trace.stuck(program);
        let headline = match (trace.lock_cycle, stuck.len()) {
            (true, 1) => "a thread takes a mutex that it holds already".into(),
            (true, threads) => format!("{threads} threads can wait for each other's locks"),
            (false, _) => {
                format!("{} can wait here for ever", trace.thread_name(program, wait.thread))
            }
        };
        let prefix =
            if self.verdict == Verdict::Possible { "possible deadlock" } else { "deadlock" };
        let mut diagnostic = make(program.spans[wait.loc], format!("{prefix}: {headline}"));
        let relevant: Vec<&Step> =
            trace.steps.iter().filter(|step| trace.explains_the_waits(step)).collect();
        let runs: Vec<&[&Step]> = relevant.chunk_by(|one, other| one == other).collect();
        let skipped = runs.len().saturating_sub(SHOWN_STEPS);
        let sentence = |run: &&[&Step]| {
            let (loc, text) = trace.sentence(program, run[0])?;
            Some((loc, if run.len() > 1 { format!("{text}, {} times", run.len()) } else { text }))
        };
        let schedule: Vec<_> = runs[skipped..].iter().filter_map(sentence).collect();
        diagnostic.notes.extend(
            (skipped > 0).then(|| {
                "the schedule ends like this (`cargo cml report` shows all of it):".into()
            }),
        );
        let shown = schedule.iter().chain(stuck.iter().take(SHOWN_WAITS));
        diagnostic.notes.extend(shown.map(|(loc, text)| at_line(*loc, text)));
        diagnostic.notes.extend(
            (stuck.len() > SHOWN_WAITS)
                .then(|| format!("{} more threads wait", stuck.len() - SHOWN_WAITS)),
        );
        diagnostic.notes.extend(self.reason.iter().map(|reason| {
            reason.loc.map_or(reason.text.clone(), |loc| at_line(loc, &reason.text))
        }));
        let help = match (trace.lock_cycle, stuck.len()) {
            (true, 1) => {
                "drop the first guard before this (a temporary one lives to the end of its statement)"
            }
            (true, _) => "take the locks in one order everywhere",
            (false, _) if wait.on.contains(&wait.thread) => "drop the other end before waiting",
            (false, _) => "see that a partner comes on every path",
        };
        vec![diagnostic.help(format!("{help}, or write `deadlock = \"allow\"`"))]
    }
}

impl Trace {
    fn explains_the_waits(&self, step: &Step) -> bool {
        let is_stuck = |thread| self.waits.iter().any(|wait| wait.thread == thread);
        let is_wanted = |action| self.waits.iter().any(|wait| wait.wants.contains(&action));
        match step.action {
            Action::Spawn(child) => is_stuck(child),
            Action::Panic | Action::Collected | Action::Call(_) => true,
            Action::Finish => !self.lock_cycle && self.waits.iter().all(|wait| wait.on.is_empty()),
            Action::Send(channel) | Action::Recv(channel)
                if is_wanted(Action::Send(channel)) || is_wanted(Action::Recv(channel)) =>
            {
                true
            }
            action => {
                is_wanted(action)
                    || is_stuck(step.thread)
                    || step.partner.is_some_and(|partner| is_stuck(partner.thread))
            }
        }
    }
}
