//! Puts a finding into words: for `cargo cml explain`, and for a declared channel that is wrong.

use super::{Channel, Reason, Side, Topology};
use crate::Diagnostic;
use crate::anf::{Capacity, Loc, Program, SiteId};
use crate::arena::Id;
use crate::facts::Facts;
use crate::graph::{NodeId, Op};
use crate::value_flow::{Cause, Slot};
use rustc_hash::FxHashSet;

/// A reason, in parts.
struct Account {
    /// Completes "`ch` is declared one-to-one, but ..".
    summary: String,
    /// The offending operation, or the escape.
    at: Loc,
    /// The slot that holds the channel there.
    slot: Option<Slot>,
    steps: Vec<(Loc, String)>,
}

struct Narrator<'a> {
    program: &'a Program,
    facts: &'a Facts,
    site: SiteId,
}

/// The chain from a channel's creation to whatever keeps each side from being cheaper.
pub(crate) fn explain(
    program: &Program,
    facts: &Facts,
    site: SiteId,
    channel: &Channel,
) -> Vec<(Loc, String)> {
    let narrator = Narrator { program, facts, site };
    let mut chain = vec![(program.sites[site].loc, format!("{} is created here", narrator.name()))];
    for side in Side::BOTH {
        let Some(reason) = &channel.side(side).reason else { continue };
        let account = narrator.account(side, reason);
        for step in narrator.route(account.slot).into_iter().chain(account.steps) {
            if !chain.contains(&step) {
                chain.push(step);
            }
        }
    }
    chain
}

/// The error for a declared topology that is not proved.
pub(crate) fn check_declared(
    program: &Program,
    facts: &Facts,
    site: SiteId,
    channel: &Channel,
) -> Option<Diagnostic> {
    let declared = program.sites[site].declared?;
    let side =
        Side::BOTH.into_iter().find(|&side| channel.side(side).usage > declared.allows(side))?;
    let reason = channel
        .side(side)
        .reason
        .as_ref()
        .filter(|reason| !matches!(reason, Reason::NeverCreated))?;
    let narrator = Narrator { program, facts, site };
    let account = narrator.account(side, reason);
    let message = format!("{} is declared {declared}, but {}", narrator.name(), account.summary);
    let mut error = Diagnostic::error(program.spans[account.at], message);
    for (loc, step) in account.steps {
        error = error.note(if loc == account.at {
            step
        } else {
            step.replacen(" here", &format!(" at line {}", program.line(loc)), 1)
        });
    }
    let usage = |side| channel.side(side).usage.max(declared.allows(side));
    let wider = Topology::cheapest(usage(Side::Send), usage(Side::Recv)).type_name();
    let call = match program.sites[site].capacity {
        Capacity::Rendezvous => "channel()",
        Capacity::Buffered => "buffered(n)",
        Capacity::Unbounded => "mailbox()",
    };
    let line = program.line(program.sites[site].loc);
    Some(error.help(format!(
        "declare it `{wider}::{call}` at line {line}, or write `{call}` to have it inferred"
    )))
}

impl Narrator<'_> {
    fn name(&self) -> String {
        self.program.sites[self.site]
            .name
            .as_ref()
            .map_or_else(|| "the channel".into(), |name| format!("`{name}`"))
    }

    fn loc(&self, node: NodeId) -> Loc {
        self.facts.graph.nodes[node].loc
    }

    fn account(&self, side: Side, reason: &Reason) -> Account {
        let verb = side.verb();
        let at_attempt = |attempt: NodeId, summary: String, steps| Account {
            summary,
            at: self.loc(attempt),
            slot: match self.facts.graph.nodes[attempt].op {
                Op::Attempt { channel, .. } => Some(channel.into()),
                _ => None,
            },
            steps,
        };
        let at_creation = |summary: &str, step: &str| {
            let at = self.program.sites[self.site].loc;
            Account { summary: summary.into(), at, slot: None, steps: vec![(at, step.into())] }
        };
        match *reason {
            Reason::Escapes(ref escape) => Account {
                summary: format!("it escapes to code that could {verb} on it from any thread"),
                at: escape.loc,
                slot: escape.slot,
                steps: vec![(escape.loc, cause(&escape.cause))],
            },
            Reason::Shared(attempt) => {
                let step = format!(
                    "the {verb} here gets its handle through a `pub` function, a lock, a trait impl or a closure given to outside code"
                );
                at_attempt(
                    attempt,
                    format!("any number of threads can {verb} on it at once"),
                    vec![(self.loc(attempt), step)],
                )
            }
            Reason::Competes { attempt, rival, fork } => {
                let started = match self.facts.graph.nodes[fork].op {
                    Op::Spawn { .. } => {
                        "a thread that is spawned here has it, and may not have ended"
                    }
                    _ => "it is sent here, and its receiver may not be done with it",
                };
                let mut steps = vec![(self.loc(fork), started.to_owned())];
                if self.loc(attempt) == self.loc(rival) {
                    steps.push((
                        self.loc(attempt),
                        format!("both that thread and another run the {verb} here"),
                    ));
                } else {
                    steps.push((self.loc(rival), format!("that thread {verb}s here")));
                    steps.push((
                        self.loc(attempt),
                        format!("another thread can {verb} here meanwhile"),
                    ));
                }
                at_attempt(attempt, format!("two threads can {verb} on it at once"), steps)
            }
            Reason::OffersTwice { attempt, rival } => {
                let steps = vec![
                    (self.loc(rival), format!("the choice offers a {verb} here")),
                    (self.loc(attempt), "and another here".into()),
                ];
                at_attempt(
                    attempt,
                    format!("one choice can offer two {verb}s on it at once"),
                    steps,
                )
            }
            Reason::Repeats(attempt) => {
                let all = self.facts.operations[self.site].attempts(side);
                let others =
                    all.iter().filter(|&&other| self.loc(other) != self.loc(attempt)).take(1);
                let mut steps: Vec<_> = others
                    .map(|&other| (self.loc(other), format!("another {verb} stands here")))
                    .collect();
                steps.push((self.loc(attempt), format!("the {verb} here may not be the only attempt, whether or not another succeeds")));
                at_attempt(
                    attempt,
                    format!("a {verb} on it can be attempted more than once"),
                    steps,
                )
            }
            Reason::OutOfBudget => at_creation(
                "the analysis ran out of steps",
                "the analysis ran out of its budget of steps: a smaller block may help",
            ),
            Reason::NeverCreated => at_creation(
                "it is never created",
                "no call that the analysis can see leads to this",
            ),
        }
    }

    /// The user's variables that the channel passes through on its way to a slot.
    fn route(&self, slot: Option<Slot>) -> Vec<(Loc, String)> {
        let mut seen = FxHashSet::default();
        let slots = std::iter::successors(slot, |&slot| {
            self.facts.flow.came_from.get(&(slot, self.site)).copied()
        });
        let vars = slots
            .take_while(|&slot| seen.insert(slot))
            .filter(|slot| slot.index() < self.program.vars.len());
        let created = self.program.line(self.program.sites[self.site].loc);
        let named = vars
            .map(|slot| &self.program.vars[Id::new(slot.index())])
            .filter(|var| self.program.line(var.loc) != created);
        let mut route: Vec<_> = named
            .filter_map(|var| Some((var.loc, format!("it flows into `{}`", var.name.as_ref()?))))
            .collect();
        route.reverse();
        route
    }
}

fn cause(cause: &Cause) -> String {
    match cause {
        Cause::Passed(callee) if callee.contains(' ') => format!("it reaches {callee} here"),
        Cause::Passed(callee) => {
            format!("it is given to `{callee}` here, which is outside the block")
        }
        Cause::Returned(function) if &**function == "main" => {
            "it is part of the value of the block here".into()
        }
        Cause::Returned(function) => {
            format!("`{function}`, defined here, hands it to code outside the block")
        }
        Cause::Sent => "it is in a message on a channel that outside code has, here".into(),
        Cause::Stored => "it is stored here in something that outside code has".into(),
        Cause::Overwrites => "it is exchanged for another value through a reference here".into(),
        Cause::Field(owner) => {
            format!("it is in a field of `{owner}`, defined here, which outside code can reach")
        }
        Cause::Overload => {
            "the impl here changes what an operator or a method of an outside type does".into()
        }
        Cause::Macro => {
            "the macro here is not known, and could call any function of the block's".into()
        }
    }
}
