//! One root of a library, and what callers may do with the value that it gives.

use super::interface::{Interface, Part, named_in};
use crate::anf::{FnId, Pointer, Ty, TypeId, VarId};
use crate::deadlock::machine::*;
use crate::deadlock::report::Reason;
use crate::deadlock::search::Subject;
use rustc_hash::FxHashSet;

/// The callers that a proof by late arrival may need at once.
const MAX_CALLERS: usize = 4;
/// The ways to call one function.
const MAX_CALLS: usize = 200;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Method {
    LockOrder,
    LateArrival { relaxes_queues: bool, forms_crowds: bool },
    Bounded { callers: usize },
}

pub struct Scenario<'a> {
    pub method: Method,
    pub root: FnId,
    interface: &'a Interface<'a>,
    /// The functions that have been called on a value, by any scenario.
    called: &'a mut FxHashSet<FnId>,
    /// How many values the root is asked for.
    copies: usize,
    has_visits: bool,
    /// The channels that callers use first, to send and to receive, where those would meet.
    first_uses: [Sites; 2],
}

fn callers(state: &State) -> impl Iterator<Item = (usize, Progress)> {
    state.threads.iter().enumerate().filter_map(|(index, thread)| match thread.role {
        Role::Caller(progress) => Some((index, progress)),
        _ => None,
    })
}

impl<'a> Scenario<'a> {
    pub fn new(interface: &'a Interface<'a>, root: FnId, called: &'a mut FxHashSet<FnId>) -> Self {
        Self {
            method: Method::LockOrder,
            root,
            interface,
            called,
            copies: 1,
            has_visits: false,
            first_uses: [0; 2],
        }
    }

    fn leave_out(&self, machine: &mut Machine<'_>, text: &str) {
        let loc = Some(self.interface.program.functions[self.root].loc);
        machine.incomplete.get_or_insert(Reason { text: text.into(), loc });
    }

    /// Whether another caller may start.
    fn admits(&mut self, machine: &mut Machine<'_>, state: &State) -> bool {
        let Method::LateArrival { .. } = self.method else { return self.has_room(state) };
        let relaxed = machine.callers.relaxed.unwrap_or(0);
        for (index, _) in callers(state).filter(|(_, progress)| *progress == Progress::Fresh) {
            for offer in state.threads[index].offers() {
                if let Want::Send(slot) | Want::Recv(slot) = offer.want
                    && (state.channel(slot).capacity == 0
                        || Moves::is_relaxed(state, relaxed, slot))
                {
                    self.first_uses[usize::from(offer.want == Want::Recv(slot))] |=
                        site_bit(state.object(slot).site);
                }
            }
        }
        if self.first_uses[0] & self.first_uses[1] != 0 {
            self.leave_out(machine, "callers can meet each other on a channel");
        } else if callers(state).count() > MAX_CALLERS {
            self.leave_out(machine, "any number of callers can be part-way through a call");
        }
        callers(state).all(|(_, progress)| !matches!(progress, Progress::Fresh | Progress::Backlog))
    }

    fn movers(&self, moves: &Moves<'_>) -> Threads {
        let mut sure = moves.all.iter().filter(|chosen| chosen.grade == Grade::Sure);
        if let Some(group) = sure.clone().find_map(|chosen| moves.private_group(chosen.thread)) {
            return group;
        }
        // What the others do before the newest caller moves is covered by its arriving later. All
        // that is left to see is that it does not wait for ever, and any one path shows that.
        let newest = callers(moves.state)
            .find(|(_, progress)| matches!(progress, Progress::Fresh | Progress::Backlog));
        match (self.method, newest.map(|(index, _)| 1 << index)) {
            (Method::LateArrival { .. }, Some(newest))
                if sure.clone().any(|chosen| chosen.threads() & newest != 0) =>
            {
                newest
            }
            (Method::LateArrival { .. }, Some(newest)) => {
                newest | sure.next().map_or(Threads::MAX, |chosen| 1 << chosen.thread)
            }
            _ => Threads::MAX,
        }
    }

    fn unknown_arguments(&self, machine: &mut Machine<'_>, param: VarId) -> Vec<Argument> {
        named_in(&self.interface.program.vars[param].ty, &mut |id| {
            _ = machine.callers.unknown_types.insert(id)
        });
        machine.cases_of(param).into_iter().map(Argument::Data).collect()
    }

    /// Each way to call the function on the parts of a value.
    fn calls(
        &mut self,
        machine: &mut Machine<'_>,
        function: FnId,
        parts: &[Part],
        progress: Progress,
    ) -> Vec<Visit> {
        let (survey, interface) = (machine.survey, self.interface);
        let params = &survey.program.functions[function].params;
        let is_clone = |id: TypeId| interface.is_clone(id);
        let is_shared = |param: VarId| {
            matches!(survey.program.vars[param].ty, Ty::Pointer(Pointer::Ref | Pointer::Counted, _))
        };
        let fitting = |param: VarId| {
            parts.iter().filter(move |part| {
                Some(part.ty) == interface.own_type(param)
                    && (is_shared(param) || !part.in_arc || is_clone(part.ty))
            })
        };
        let given: Vec<VarId> =
            params.iter().copied().filter(|param| fitting(*param).next().is_some()).collect();
        if given.is_empty() {
            return Vec::new();
        }
        self.called.insert(function);
        let is_exclusive = given
            .iter()
            .any(|param| !is_shared(*param) && !interface.own_type(*param).is_some_and(is_clone));
        machine.callers.can_be_taken_back |= is_exclusive;
        if given.len() > 1 && self.copies == 1 {
            (self.copies, machine.precision.stale) = (2, true);
        }
        if self.method != Method::LockOrder
            && (given.len() > 1 || (is_exclusive && parts.len() > 1))
        {
            self.leave_out(machine, "calls can involve several of the library's values");
        }
        // The owner keeps the value during a call, so that copy is never the last one.
        let may_end = |param: &VarId| {
            !matches!(survey.program.vars[*param].ty, Ty::Pointer(Pointer::Ref | Pointer::Mut, _))
                && fitting(*param).any(|part| part.value.has(DROPS))
        };
        if !is_exclusive && !survey.inert[function] && given.iter().any(may_end) {
            self.leave_out(machine, "a call can drop the last copy of the value and go on");
        }
        let mut lists = vec![Vec::new()];
        for &param in params {
            let mut choices: Vec<Argument> =
                fitting(param).map(|part| Argument::Part(part.path.clone())).collect();
            if choices.is_empty() {
                choices = self.unknown_arguments(machine, param);
            }
            lists = lists
                .iter()
                .flat_map(|list| {
                    choices.iter().map(|choice| [&list[..], std::slice::from_ref(choice)].concat())
                })
                .collect();
            if lists.len() > MAX_CALLS {
                lists.truncate(MAX_CALLS);
                self.leave_out(machine, "a function can be called in too many ways");
            }
        }
        machine.steps += 2 * lists.len();
        let is_destructor =
            interface.owner(function).is_some_and(|id| survey.destructor[id] == Some(function));
        let visit = |args: Vec<Argument>| match is_exclusive {
            true if is_destructor || is_aliased(&args) => None,
            true => Some(Visit::Exclusive { function: Some(function), args }),
            false => Some(Visit::Call { function, args, progress }),
        };
        lists.into_iter().filter_map(visit).collect()
    }

    /// `admits`: a caller may start. `is_quiet`: the owner may take the value back.
    fn visits_to(
        &mut self,
        machine: &mut Machine<'_>,
        instance: &Value,
        progress: Progress,
        admits: bool,
        is_quiet: bool,
    ) -> Vec<Visit> {
        let parts = self.interface.parts(instance);
        if parts.is_empty() || !(admits || is_quiet) {
            return Vec::new();
        }
        if parts.iter().any(|part| self.interface.program.types[part.ty].derives_default) {
            self.leave_out(machine, "a derived `Default` is not followed");
        }
        let drops_fields = |part: &Part| part.value.parts().iter().any(Value::has_destructor);
        if parts.iter().any(|part| self.interface.is_clone(part.ty) && drops_fields(part)) {
            self.leave_out(machine, "each clone of the value runs the destructors of its fields");
        }
        if parts.len() > self.copies && instance.has(DROPS) {
            self.leave_out(
                machine,
                "the values that a function gives together can be dropped apart",
            );
        }
        let mut visits = Vec::new();
        let mut functions: Vec<FnId> =
            parts.iter().flat_map(|part| &self.interface.takers[part.ty]).copied().collect();
        functions.sort_unstable();
        functions.dedup();
        for function in functions {
            machine.steps += 2;
            visits.extend(self.calls(machine, function, &parts, progress));
        }
        visits.push(Visit::Exclusive { function: None, args: Vec::new() });
        visits.retain(|visit| if let Visit::Call { .. } = visit { admits } else { is_quiet });
        visits
    }
}

fn is_aliased(args: &[Argument]) -> bool {
    let paths = args
        .iter()
        .filter_map(|arg| if let Argument::Part(path) = arg { Some(path) } else { None });
    let mut seen = FxHashSet::default();
    !paths.into_iter().all(|path| seen.insert(path))
}

impl Subject for Scenario<'_> {
    fn start(&mut self, machine: &mut Machine<'_>) -> Run<State> {
        (self.first_uses, machine.callers.can_be_taken_back) = ([0; 2], false);
        for &param in &self.interface.program.functions[self.root].params {
            self.unknown_arguments(machine, param);
        }
        machine.start_library(self.root, self.copies)
    }

    fn is_library(&self) -> bool {
        self.has_visits || self.interface.gives_value(self.root)
    }

    fn visits(&mut self, machine: &mut Machine<'_>, state: &State) -> Vec<Visit> {
        let admits = self.admits(machine, state);
        let is_quiet = callers(state)
            .all(|(_, progress)| matches!(progress, Progress::Backlog | Progress::Drained));
        let mut visits = Vec::new();
        if let Some(instance) = state.instance() {
            visits = self.visits_to(machine, &instance, Progress::Fresh, admits, is_quiet);
        }
        if let Some(instance) = state.past_instance() {
            visits.extend(self.visits_to(machine, &instance, Progress::Backlog, admits, false));
        }
        for (crowd, thread) in state.threads.iter().enumerate().filter(|_| admits) {
            visits.extend(
                matches!(thread.role, Role::Crowd(_)).then_some(Visit::StepForward { crowd }),
            );
        }
        // The root's signature hid that it gives a value, so this pass has been reduced wrongly.
        machine.precision.stale |= !visits.is_empty() && !self.is_library();
        self.has_visits |= !visits.is_empty();
        visits
    }

    fn focus(&self, moves: &Moves<'_>) -> Option<Threads> {
        self.is_library().then(|| self.movers(moves))
    }

    fn has_room(&self, state: &State) -> bool {
        let limit = if let Method::Bounded { callers } = self.method { callers } else { 1 };
        callers(state).count() < limit
    }

    fn wants_only_proof(&self) -> bool {
        self.is_library() && !matches!(self.method, Method::Bounded { .. })
    }

    fn rescue(&self) -> &'static str {
        "the wait lasts only as long as no other caller comes to end it"
    }
}
