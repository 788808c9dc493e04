//! Puts a trace in the user's terms.

use super::report::*;
use crate::anf::{Loc, Name, Program};
use crate::arena::Id;
use std::fmt::{self, Display, Formatter};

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
        self.name_by(program, object, |object| object.name.as_ref())
    }

    fn receiver_name(&self, program: &Program, channel: ObjectId) -> String {
        self.name_by(program, channel, |object| object.receiver.as_ref().or(object.name.as_ref()))
    }

    fn name_by(
        &self,
        program: &Program,
        object: ObjectId,
        variable: fn(&Object) -> Option<&Name>,
    ) -> String {
        let its = &self.objects[object];
        let kind = match its.kind {
            ObjectKind::Channel => "channel",
            ObjectKind::Lock => "lock",
            ObjectKind::Mutex => "mutex",
            ObjectKind::Cell => "value",
        };
        let name = variable(its).map_or_else(
            || format!("the {kind} of line {}", program.line(its.loc)),
            |name| format!("`{name}`"),
        );
        let is_alike = |other: &&Object| {
            variable(other) == variable(its)
                && (variable(its).is_some() || program.line(other.loc) == program.line(its.loc))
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

    pub(super) fn sentence(&self, program: &Program, step: &Step) -> Option<(Loc, String)> {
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
            (Action::Recv(id), _) => format!("receives from {}", self.receiver_name(program, id)),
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
                Action::Recv(id) => format!("to receive from {}", self.receiver_name(program, id)),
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
