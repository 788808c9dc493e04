//! Checks a library block against any number of callers.
//!
//! A public function that is given none of the library's values is a *root*. It is run alone, as
//! calls to it share nothing. If it gives a value, outside code may then call that value's methods.
//! Two arguments prove that for any number of callers, and a search with two or three finds faults.
//!
//! **By lock order**, where there are only locks. One caller at a time runs, and finds unknown data
//! in each mutex, which stands for whatever others may have left there. If no cycle joins the sites
//! of the locks that are held to those taken next, no cycle of threads can form.
//!
//! **By late arrival.** A caller that waits at its first operation has changed nothing, so a run
//! stays a run if that caller arrives only when the operation can happen. It is then enough to keep
//! one such caller, beside those past their first operation. If the number of those stays bounded,
//! the states close, and they cover every number of callers. In the same way, a message that a
//! caller queues before it returns or awaits its reply can be sent just when it is received.

use super::machine::*;
use super::report::Reason;
use super::search::{BUDGET, Outcome, Subject, search};
use crate::anf::{FnId, FnKind, Owner, Pointer, Program, Reach, Ty, TypeId};
use crate::arena::Arena;
use petgraph::graph::DiGraph;
use rustc_hash::FxHashSet;

/// The callers past their first operation that a proof by late arrival may need at once.
const MAX_ENGAGED: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Method {
    LockOrder,
    LateArrival { relaxes_queues: bool },
    Bounded { callers: usize },
}

/// The functions that outside code can call, and the types whose values can hold a handle.
struct Interface<'p> {
    program: &'p Program,
    holds_handles: Arena<TypeId, bool>,
    entries: Vec<FnId>,
}

/// One root, and the callers of the value that it gives.
struct Scenario<'a> {
    interface: &'a Interface<'a>,
    root: FnId,
    method: Method,
    copies: usize,
    called: &'a mut FxHashSet<FnId>,
    has_visits: bool,
    /// The channels without a queue that callers use first, to send and to receive.
    first_uses: [Sites; 2],
}

fn named_in(ty: &Ty, visit: &mut impl FnMut(TypeId)) {
    match ty {
        Ty::Named(id) => visit(*id),
        Ty::Tuple(parts) => parts.iter().for_each(|part| named_in(part, visit)),
        Ty::Map(key, value) => [key, value].into_iter().for_each(|part| named_in(part, visit)),
        Ty::Chan(part)
        | Ty::Sender(part)
        | Ty::Receiver(part)
        | Ty::Mutex(part)
        | Ty::Fallible(part)
        | Ty::Collection(_, part)
        | Ty::Pointer(_, part) => named_in(part, visit),
        Ty::Unknown | Ty::Data | Ty::Lock => {}
    }
}

impl<'p> Interface<'p> {
    fn new(machine: &Machine<'p>) -> Self {
        let (survey, program) = (machine.survey, machine.survey.program);
        let mut interface =
            Self { program, holds_handles: survey.active.clone(), entries: Vec::new() };
        let mut containers: Arena<TypeId, Vec<TypeId>> = program.types.map(|_| Vec::new());
        let mut pending = Vec::new();
        for (id, def) in program.types.iter() {
            def.fields
                .iter()
                .for_each(|field| named_in(&field.ty, &mut |part| containers[part].push(id)));
            pending.extend(
                (survey.active[id] || def.fields.iter().any(|field| may_be_handle(&field.ty)))
                    .then_some(id),
            );
        }
        while let Some(id) = pending.pop() {
            interface.holds_handles[id] = true;
            pending.extend(std::mem::take(&mut containers[id]));
        }
        let is_entry = |id: &FnId| program.functions[*id].reach != Reach::Private;
        interface.entries = program.functions.ids().filter(is_entry).collect();
        interface
    }

    /// The type of each parameter that is one of the library's own values, or a pointer to one.
    fn parameters(&self, function: FnId) -> impl Iterator<Item = (&Ty, Option<TypeId>)> {
        self.program.functions[function].params.iter().map(|param| {
            let ty = &self.program.vars[*param].ty;
            (
                ty,
                if let Ty::Named(id) = ty.pointee() {
                    self.holds_handles[*id].then_some(*id)
                } else {
                    None
                },
            )
        })
    }

    fn is_root(&self, function: FnId) -> bool {
        self.parameters(function).all(|(_, own)| own.is_none())
    }

    fn gives_value(&self, function: FnId) -> bool {
        let mut gives = false;
        named_in(&self.program.functions[function].returns, &mut |id| {
            gives |= self.holds_handles[id]
        });
        gives
    }

    fn owner(&self, function: FnId) -> Option<TypeId> {
        match self.program.functions[function].kind {
            FnKind::Associated { owner: Owner::Type(id), .. } => Some(id),
            _ => None,
        }
    }

    /// The library's values within what a root gave: type, path, and whether it is in an `Arc`.
    fn parts(
        &self,
        value: &Value,
        path: &mut Vec<usize>,
        in_arc: bool,
        found: &mut Vec<(TypeId, Vec<usize>, bool)>,
    ) {
        match value.tag() {
            Some(Tag::Struct(id) | Tag::Variant(id, _)) => {
                found.extend(self.holds_handles[id].then(|| (id, path.clone(), in_arc)))
            }
            tag => {
                for (index, part) in value.parts().iter().enumerate() {
                    path.push(index);
                    self.parts(part, path, in_arc || tag == Some(Tag::Shared), found);
                    path.pop();
                }
            }
        }
    }
}

fn may_be_handle(ty: &Ty) -> bool {
    match ty {
        Ty::Data | Ty::Named(_) => false,
        Ty::Tuple(parts) => parts.iter().any(may_be_handle),
        Ty::Map(key, value) => may_be_handle(key) || may_be_handle(value),
        Ty::Fallible(part) | Ty::Collection(_, part) | Ty::Pointer(_, part) => may_be_handle(part),
        _ => true,
    }
}

fn callers(state: &State) -> impl Iterator<Item = (&Thread, Progress)> {
    state.threads.iter().filter_map(|thread| {
        if let Role::Caller(progress) = thread.role { Some((&**thread, progress)) } else { None }
    })
}

impl Scenario<'_> {
    fn leave_out(&self, machine: &mut Machine<'_>, text: &str) {
        let loc = Some(self.interface.program.functions[self.root].loc);
        machine.incomplete.get_or_insert(Reason { text: text.into(), loc });
        // A proof has nothing more to gain.
        if self.wants_only_proof() && !machine.precision.stale {
            machine.step_limit = machine.steps;
        }
    }

    /// Whether another caller may start.
    fn admits(&mut self, machine: &mut Machine<'_>, state: &State) -> bool {
        let Method::LateArrival { .. } = self.method else { return self.has_room(state) };
        let mut is_waiting = false;
        for (thread, progress) in callers(state) {
            is_waiting |= matches!(progress, Progress::Fresh | Progress::Backlog);
            for offer in thread.offers().iter().filter(|_| progress == Progress::Fresh) {
                if let Want::Send(slot) | Want::Recv(slot) = offer.want
                    && (state.channel(slot).capacity == 0
                        || Moves::is_relaxed(state, machine.callers.relaxed.unwrap_or(0), slot))
                {
                    self.first_uses[usize::from(offer.want == Want::Recv(slot))] |=
                        site_bit(state.object(slot).site);
                }
            }
        }
        if self.first_uses[0] & self.first_uses[1] != 0 {
            self.leave_out(
                machine,
                "callers can meet each other, and only three at a time are checked",
            );
        } else if callers(state).count() > MAX_ENGAGED {
            self.leave_out(machine, "any number of callers can be part-way through a call, and only three at a time are checked");
        }
        !is_waiting
    }

    /// Each way to call the function on the parts of a value.
    fn calls(
        &mut self,
        machine: &mut Machine<'_>,
        function: FnId,
        parts: &[(TypeId, Vec<usize>, bool)],
        progress: Progress,
    ) -> Vec<Visit> {
        let (survey, interface) = (machine.survey, self.interface);
        let is_clone = |id: TypeId| {
            survey.program.types[id].derives_clone
                || !survey.methods(Owner::Type(id), "clone").is_empty()
        };
        let is_destructor =
            interface.owner(function).is_some_and(|id| survey.destructor[id] == Some(function));
        let (mut lists, mut given, mut is_exclusive) = (vec![Vec::new()], 0, false);
        for (ty, own) in interface.parameters(function) {
            let is_shared = matches!(ty, Ty::Pointer(Pointer::Ref | Pointer::Counted, _));
            let fits = |(id, _, in_arc): &&(TypeId, Vec<usize>, bool)| {
                Some(*id) == own && (is_shared || !in_arc || is_clone(*id))
            };
            let mut choices: Vec<Option<Vec<usize>>> =
                parts.iter().filter(fits).map(|(_, path, _)| Some(path.clone())).collect();
            if choices.is_empty() {
                named_in(ty, &mut |id| _ = machine.callers.unknown_types.insert(id));
                choices.push(None);
            } else {
                given += 1;
                is_exclusive |= !is_shared && !own.is_some_and(is_clone);
            }
            lists = lists
                .iter()
                .flat_map(|list| {
                    choices.iter().map(|choice| [&list[..], std::slice::from_ref(choice)].concat())
                })
                .take(16)
                .collect();
        }
        if given == 0 {
            return Vec::new();
        }
        self.called.insert(function);
        if given > 1 && self.copies == 1 {
            (self.copies, machine.precision.stale) = (2, true);
        }
        if self.method != Method::LockOrder && (given > 1 || (is_exclusive && parts.len() > 1)) {
            self.leave_out(
                machine,
                "calls can involve several of the library's values, and only two are checked",
            );
        }
        let is_aliased = |args: &Vec<Option<Vec<usize>>>| {
            (1..args.len()).any(|at| args[at].is_some() && args[..at].contains(&args[at]))
        };
        let visit = |args| match is_exclusive {
            true if is_destructor || is_aliased(&args) => None,
            true => Some(Visit::Exclusive { function: Some(function), args }),
            false => Some(Visit::Call { function, args, progress }),
        };
        lists.into_iter().filter_map(visit).collect()
    }
}

impl Subject for Scenario<'_> {
    fn start(&mut self, machine: &mut Machine<'_>) -> Run<State> {
        self.first_uses = [0; 2];
        self.interface.parameters(self.root).for_each(|(ty, _)| {
            named_in(ty, &mut |id| _ = machine.callers.unknown_types.insert(id))
        });
        machine.start_library(self.root, self.copies)
    }

    fn is_library(&self) -> bool {
        self.interface.gives_value(self.root) || self.has_visits
    }

    fn visits(&mut self, machine: &mut Machine<'_>, state: &State) -> Vec<Visit> {
        let (admits, is_quiet) = (
            self.admits(machine, state),
            callers(state)
                .all(|(_, progress)| matches!(progress, Progress::Backlog | Progress::Drained)),
        );
        let mut visits = Vec::new();
        for (instance, progress) in
            [(state.instance(), Progress::Fresh), (state.past_instance(), Progress::Backlog)]
        {
            let (Some(instance), mut parts) = (instance, Vec::new()) else { continue };
            self.interface.parts(&instance, &mut Vec::new(), false, &mut parts);
            for &function in
                self.interface.entries.iter().filter(|_| !parts.is_empty() && (admits || is_quiet))
            {
                machine.steps += 2;
                let calls = self.calls(machine, function, &parts, progress).into_iter();
                visits.extend(calls.filter(|visit| {
                    if let Visit::Call { .. } = visit {
                        admits
                    } else {
                        is_quiet && progress == Progress::Fresh
                    }
                }));
            }
            if is_quiet && progress == Progress::Fresh && !parts.is_empty() {
                visits.push(Visit::Exclusive { function: None, args: Vec::new() });
            }
            if parts.iter().any(|(id, ..)| self.interface.program.types[*id].derives_default) {
                self.leave_out(machine, "a derived `Default` is not followed");
            }
            if parts.len() > self.copies && instance.has(DROPS) {
                self.leave_out(
                    machine,
                    "the values that a function gives together can be dropped apart",
                );
            }
        }
        if !visits.is_empty() && !self.is_library() {
            machine.precision.stale = true;
        }
        self.has_visits |= !visits.is_empty();
        visits
    }

    fn has_room(&self, state: &State) -> bool {
        callers(state).count()
            < if let Method::Bounded { callers } = self.method { callers } else { 1 }
    }

    fn wants_only_proof(&self) -> bool {
        self.is_library() && !matches!(self.method, Method::Bounded { .. })
    }

    fn rescue(&self) -> &'static str {
        "the wait lasts only as long as no other caller comes to end it"
    }
}

fn check_root(
    machine: &mut Machine<'_>,
    scenario: &mut Scenario<'_>,
    steps: usize,
    states: &mut usize,
) -> Outcome {
    let (end, program) = (machine.steps + steps, machine.survey.program);
    let only_locks = program.sites.is_empty() && !machine.survey.spawns;
    let queues =
        program.sites.values().any(|site| site.capacity != crate::anf::Capacity::Rendezvous);
    let methods = [
        only_locks.then_some(Method::LockOrder),
        queues.then_some(Method::LateArrival { relaxes_queues: true }),
        Some(Method::LateArrival { relaxes_queues: false }),
        Some(Method::Bounded { callers: 2 }),
        Some(Method::Bounded { callers: 3 }),
    ];
    let (mut reason, mut suspect) = (None, None);
    for method in methods.into_iter().flatten() {
        scenario.method = method;
        machine.callers.lock_order = (method == Method::LockOrder).then(FxHashSet::default);
        machine.callers.relaxed =
            (method == Method::LateArrival { relaxes_queues: true }).then_some(0);
        let left = end.saturating_sub(machine.steps);
        let share = if scenario.is_library() { left / 2 } else { left };
        let outcome = search(machine, scenario, share, states);
        let order = DiGraph::<(), (), usize>::from_edges(
            machine.callers.lock_order.take().unwrap_or_default(),
        );
        match (outcome, method) {
            (Outcome::Free, Method::LockOrder)
                if petgraph::algo::toposort(&order, None).is_err() && scenario.is_library() => {}
            (Outcome::Found(_), Method::LockOrder) => {}
            (outcome, _) if !scenario.is_library() => return outcome,
            (Outcome::Free, Method::Bounded { .. }) => {}
            (Outcome::Free, _) => return Outcome::Free,
            (Outcome::Found(found), Method::Bounded { .. }) if found.doubt.is_none() => {
                return Outcome::Found(found);
            }
            (Outcome::Found(found), Method::Bounded { .. }) => suspect = suspect.or(Some(found)),
            (Outcome::Unknown(why), Method::LateArrival { .. }) => reason = Some(why),
            _ => {}
        }
    }
    let unproved = Reason {
        text: "no proof was found for more than three callers".into(),
        loc: Some(program.functions[scenario.root].loc),
    };
    suspect.map_or(Outcome::Unknown(reason.unwrap_or(unproved)), Outcome::Found)
}

pub fn check(machine: &mut Machine<'_>, states: &mut usize) -> Outcome {
    let (survey, interface) = (machine.survey, Interface::new(machine));
    let is_visible =
        |id: &FnId| interface.owner(*id).is_none_or(|owner| survey.program.types[owner].public);
    let (roots, methods): (Vec<FnId>, Vec<FnId>) =
        interface.entries.iter().copied().filter(is_visible).partition(|id| interface.is_root(*id));
    let roots: Vec<FnId> =
        roots.into_iter().filter(|id| !survey.inert[*id] || interface.gives_value(*id)).collect();
    let (mut called, mut worst) = (FxHashSet::default(), Outcome::Free);
    // A method that no root's value reaches is given unknown data, like a root.
    for (position, &root) in roots.iter().chain(&methods).enumerate() {
        if position >= roots.len() && (called.contains(&root) || survey.inert[root]) {
            continue;
        }
        let sharers = roots.len().saturating_sub(position).clamp(1, 2);
        let steps = BUDGET.saturating_sub(machine.steps) / sharers;
        let mut scenario = Scenario {
            interface: &interface,
            root,
            method: Method::LockOrder,
            copies: 1,
            called: &mut called,
            has_visits: false,
            first_uses: [0; 2],
        };
        worst = match (check_root(machine, &mut scenario, steps, states), worst) {
            (Outcome::Found(found), _) if found.doubt.is_none() => return Outcome::Found(found),
            (_, worst @ Outcome::Found(_))
            | (worst @ Outcome::Found(_), _)
            | (_, worst @ Outcome::Unknown(_))
            | (worst, _) => worst,
        };
    }
    worst
}
