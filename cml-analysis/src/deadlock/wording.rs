//! Puts a report in the user's terms.

use super::report::*;
use crate::Diagnostic;
use crate::anf::{Loc, Program};
use crate::arena::Id;
use crate::options::{DeadlockPolicy, Options};
use std::fmt::{self, Display, Formatter};

/// A diagnostic shows this many of a schedule's last steps, and this many waits.
const SHOWN_STEPS: usize = 10;
const SHOWN_WAITS: usize = 8;

impl Display for Verdict {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Free => "free",
            Self::Deadlock => "deadlock",
            Self::Possible => "possible",
            Self::Unknown => "unknown",
        })
    }
}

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

fn listed(items: &[String], conjunction: &str) -> String {
    match items {
        [rest @ .., last] if !rest.is_empty() => {
            format!("{} {conjunction} {last}", rest.join(", "))
        }
        _ => items.concat(),
    }
}

impl Trace {
    pub fn thread_name(&self, program: &Program, thread: ThreadId) -> String {
        let is_caller = |thread: &Thread| matches!(thread, Thread::Caller(_));
        let earlier = &self.threads.values().as_slice()[..=thread.index()];
        match self.threads[thread] {
            Thread::Main if program.main.is_some() => "the block's thread".into(),
            Thread::Main => "the first caller".into(),
            Thread::Caller(_) => {
                format!("caller {}", 1 + earlier.iter().filter(|thread| is_caller(thread)).count())
            }
            Thread::Spawned { .. } => {
                format!("thread {}", earlier.iter().filter(|thread| !is_caller(thread)).count() - 1)
            }
        }
    }

    /// Its variable, with a number if the trace has several of that name.
    pub fn object_name(&self, program: &Program, object: ObjectId) -> String {
        let its = &self.objects[object];
        let kind = match its.kind {
            ObjectKind::Channel => "channel",
            ObjectKind::Lock => "lock",
            ObjectKind::Mutex => "mutex",
            ObjectKind::Cell => "value",
        };
        let name = its.name.as_ref().map_or_else(
            || format!("the {kind} of line {}", program.line(its.loc)),
            |name| format!("`{name}`"),
        );
        let is_alike = |other: &&Object| {
            other.name == its.name
                && (its.name.is_some() || program.line(other.loc) == program.line(its.loc))
        };
        let objects = self.objects.values().as_slice();
        match objects.iter().filter(is_alike).count() {
            1 => name,
            _ => format!("{name} #{}", objects[..=object.index()].iter().filter(is_alike).count()),
        }
    }

    /// A sentence for each step that is worth showing.
    pub fn schedule(&self, program: &Program) -> Vec<(Loc, String)> {
        self.steps.iter().filter_map(|step| self.sentence(program, step)).collect()
    }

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

    fn sentence(&self, program: &Program, step: &Step) -> Option<(Loc, String)> {
        let (thread, object) =
            (|id| self.thread_name(program, id), |id| self.object_name(program, id));
        let does = match (step.action, step.partner) {
            (Action::Send(id), Some(partner)) => {
                format!(
                    "sends on {} to {} (line {})",
                    object(id),
                    thread(partner.thread),
                    program.line(partner.loc)
                )
            }
            (Action::Send(id), None) => format!("sends on {}", object(id)),
            (Action::Recv(id), _) => format!("receives from {}", object(id)),
            (Action::Spawn(id), _) => format!("spawns {}", thread(id)),
            (Action::Join(id), _) => format!("joins {}", thread(id)),
            (Action::Lock(id), _) => format!("locks {}", object(id)),
            (Action::Unlock(id), _) => format!("unlocks {}", object(id)),
            (Action::Close(id), _) => format!("drops an end of {}", object(id)),
            (Action::Closed(id), _) => format!("finds {} disconnected", object(id)),
            (Action::Touch(id), _) => format!("uses {}", object(id)),
            (Action::Call(id), _) => format!("calls `{}`", program.functions[id].name),
            (Action::Timeout, _) => "times out".into(),
            (Action::NotReady, _) => "finds nothing ready".into(),
            (Action::Panic, _) => "panics".into(),
            (Action::Collected, _) => "is ended, as its wait cannot be".into(),
            (Action::Finish, _) => "finishes".into(),
            (Action::Always, _) => return None,
        };
        Some((step.loc, format!("{} {does}", thread(step.thread))))
    }

    /// A sentence for each of the waits.
    pub fn stuck(&self, program: &Program) -> Vec<(Loc, String)> {
        let (thread, object) =
            (|id| self.thread_name(program, id), |id| self.object_name(program, id));
        let sentence = |wait: &Wait| {
            let want = |want: &Action| match *want {
                Action::Send(id) => format!("to send on {}", object(id)),
                Action::Recv(id) => format!("to receive from {}", object(id)),
                Action::Closed(id) => format!("for {} to disconnect", object(id)),
                Action::Lock(id) | Action::Touch(id) => format!("to lock {}", object(id)),
                Action::Join(id) => format!("for {} to finish", thread(id)),
                _ => "for an event".into(),
            };
            let wants: Vec<String> = wait.wants.iter().map(want).collect();
            let others: Vec<String> = wait.on.iter().map(|id| thread(*id)).collect();
            let holders = match (&wait.wants[..], &wait.on[..]) {
                ([], _) => "on `never()`".into(),
                ([Action::Lock(_)], [holder]) if *holder == wait.thread => {
                    ", which it holds itself".into()
                }
                ([Action::Lock(_)], [_]) => format!(", which {} holds", others.concat()),
                ([Action::Lock(_)], _) => ", which was never released".into(),
                ([Action::Join(_)], []) => ", which was ended with no result".into(),
                ([_], on) if on.contains(&wait.thread) => ", and holds the other end itself".into(),
                ([_], []) => ", which no other thread holds".into(),
                _ => String::new(),
            };
            (wait.loc, format!("{} waits {}{holders}", thread(wait.thread), listed(&wants, "or")))
        };
        self.waits.iter().map(sentence).collect()
    }
}
