//! Decides which waits may be ended when every other handle of their channel is gone.
//!
//! That is certain only if nobody can become the partner through the waiter's own handle, which
//! threads may share by reference, and if nothing in the block stands ready to cancel the wait.

use crate::anf::*;
use crate::arena::Arena;
use crate::facts::Facts;
use crate::graph::{HandlePlace, Op};
use crate::rewrites::{Hints, MethodUse};
use crate::topology::Side;
use crate::value_flow::{Exposure, Slot};
use rustc_hash::{FxHashMap, FxHashSet};

pub(super) fn endable(
    program: &Program,
    facts: &Facts,
    hints: &Hints,
    borrowed: &FxHashSet<VarId>,
) -> FxHashSet<Loc> {
    let mut endable = FxHashSet::default();
    let sharing = Sharing {
        program,
        facts,
        hints,
        borrowed,
        captures: program
            .functions
            .values()
            .flat_map(|function| &function.captures)
            .map(|capture| (capture.inner, *capture))
            .collect(),
        leads_to: Side::BOTH.map(|side| slots_leading_to(facts, side)),
    };
    let cancellable = cancellable_functions(facts);
    let stays = |function: FnId, mode: Mode| {
        mode == Mode::Blocking
            || (mode == Mode::Awaited && !facts.flow.exhausted && !cancellable[function])
    };
    for (id, function) in program.functions.iter() {
        each_statement(&function.body, &mut |stmt| {
            let ends = match stmt.kind {
                StmtKind::Let(_, Expr::Operation { operation, mode, .. }) => {
                    stays(id, mode) && sharing.is_alone(stmt.loc, operation)
                }
                StmtKind::Let(_, Expr::Builtin(Builtin::Sync | Builtin::Join, _, mode)) => {
                    stays(id, mode)
                }
                _ => false,
            };
            endable.extend(ends.then_some(stmt.loc));
        });
    }
    for &MethodUse { loc, operation, mode, .. } in &hints.methods {
        let ends = facts.graph.handles.get(&loc).is_some_and(|handle| stays(handle.function, mode));
        endable.extend((ends && sharing.is_alone(loc, operation)).then_some(loc));
    }
    endable
}

struct Sharing<'a> {
    program: &'a Program,
    facts: &'a Facts,
    hints: &'a Hints,
    borrowed: &'a FxHashSet<VarId>,
    /// By the variable inside the closure.
    captures: FxHashMap<VarId, Capture>,
    leads_to: [Arena<Slot, bool>; 2],
}

impl Sharing<'_> {
    fn is_alone(&self, loc: Loc, operation: Operation) -> bool {
        let partner = match operation {
            Operation::Send | Operation::SendEvt => Side::Recv,
            Operation::Recv | Operation::RecvEvt => Side::Send,
            _ => return false,
        };
        let Facts { graph, flow, .. } = self.facts;
        let Some(handle) = graph.handles.get(&loc) else { return false };
        let no_partner = |slot: Slot| {
            !flow.exhausted
                && flow.passed[graph.routines[handle.function].entry]
                && !self.leads_to[partner as usize][slot]
        };
        match handle.place {
            HandlePlace::Var(mut var) => {
                // A name that is no variable of ours may stand for a place that others have too.
                let mut exclusive = !self.borrowed.contains(&var);
                if self.program.vars[var].name.is_none() {
                    return false;
                }
                while let Some(capture) = self.captures.get(&var).filter(|capture| !capture.moved) {
                    (var, exclusive) = (capture.outer, false);
                }
                // Threads can share a closure, and with it what it owns.
                let owner = &self.program.functions[self.program.vars[var].function];
                exclusive &= !(self.captures.contains_key(&var)
                    && owner.kind == FnKind::Closure { once: false });
                !self.hints.outer_variables.contains(&var) && (exclusive || no_partner(var.into()))
            }
            HandlePlace::Part(base, key) => flow.of(base).iter().all(|&value| {
                flow.values
                    .object(value)
                    .and_then(|object| flow.parts.get(&(object, key)))
                    .is_some_and(|&part| no_partner(part))
            }),
            HandlePlace::Pointee => false,
        }
    }
}

/// The slots from which a handle can reach an attempt on this side, or outside code.
fn slots_leading_to(Facts { graph, flow, .. }: &Facts, side: Side) -> Arena<Slot, bool> {
    let attempts = graph.nodes.values().filter_map(|node| match node.op {
        Op::Attempt { side: attempted, channel, .. } if attempted == side => Some(channel.into()),
        _ => None,
    });
    let mut pending: Vec<Slot> = attempts.chain(flow.given_away.iter().copied()).collect();
    let mut leads = flow.contents.map(|_| false);
    while let Some(slot) = pending.pop() {
        if !std::mem::replace(&mut leads[slot], true) {
            pending.extend(&flow.sources[slot]);
        }
    }
    leads
}

/// The futures that the block gives to outside code, such as a timeout, and all that they await.
fn cancellable_functions(Facts { graph, flow, .. }: &Facts) -> Arena<FnId, bool> {
    let mut callees = graph.routines.map(|_| Vec::new());
    for (&node, targets) in &flow.targets {
        if matches!(graph.nodes[node].op, Op::Call { .. }) {
            callees[graph.nodes[node].function].extend(&targets.functions);
        }
    }
    let mut pending: Vec<FnId> = flow
        .entries
        .iter()
        .filter(|(_, how)| how.includes(Exposure::LENT))
        .map(|(entry, _)| entry)
        .collect();
    let mut cancellable = graph.routines.map(|_| false);
    while let Some(function) = pending.pop() {
        if !std::mem::replace(&mut cancellable[function], true) {
            pending.extend(&callees[function]);
        }
    }
    cancellable
}
