//! What outside code does to a library: it makes a value, calls its methods, and takes it back.

use super::place::Spot;
use super::shape::Speller;
use super::*;
use crate::anf::{Owner, Pointer, Ty};

pub const OVERTAKES: &str = "a caller goes on while its message is still in a queue";

/// The variables of the owner's frame: the value, and then a reference to it, for the backlog.
const INSTANCE: usize = 0;
const MEMORY: usize = 1;

/// One thing that outside code can do.
#[derive(Clone)]
pub enum Visit {
    /// A new caller starts. Each argument is unknown data, or the part of the value at this path.
    Call { function: FnId, args: Vec<Option<Vec<usize>>>, progress: Progress },
    /// The owner calls a method that needs the value to itself, or with `None`, drops the value.
    Exclusive { function: Option<FnId>, args: Vec<Option<Vec<usize>>> },
}

impl State {
    fn owned(&self, var: usize) -> Option<Value> {
        let owner = self.threads.first().filter(|thread| thread.role == Role::Main)?;
        let frame = owner.frames.first().filter(|frame| frame.kind == FrameKind::Owning)?;
        Some(frame.get(var)).filter(|value| !matches!(value, Value::Gone))
    }

    /// The library's value, if its owner is not using it.
    pub fn instance(&self) -> Option<Value> {
        self.owned(INSTANCE).filter(|_| matches!(self.threads[0].pause, Pause::Idle))
    }

    /// The value as it was when the owner last took it back.
    pub fn past_instance(&self) -> Option<Value> {
        self.owned(MEMORY).map(|memory| memory.parts().first().unwrap_or(&memory).clone())
    }
}

impl Machine<'_> {
    /// The state in which the owner has begun to call a constructor `copies` times.
    pub fn start_library(&mut self, constructor: FnId, copies: usize) -> Run<State> {
        self.start_with(|this| {
            this.here = this.survey.program.functions[constructor].loc;
            this.push_frame(FrameKind::Owning, vec![Tag::Tuple.of(Vec::new())]);
            (this.top().pc, this.constructor) = (copies, Some(constructor));
            this.call_entry(constructor, Vec::new())
        })
    }

    /// Calls a public function and, if it is `async`, awaits it.
    fn call_entry(&mut self, function: FnId, args: Vec<Value>) -> Run<()> {
        self.here = self.survey.program.functions[function].loc;
        self.note(Action::Call(function));
        if !self.survey.is_async(function) {
            return self.enter(function, args, Vec::new()).map(drop);
        }
        self.call_model("await", vec![Tag::Closure(function).of(Vec::new()), Tag::Tuple.of(args)])
            .map(drop)
    }

    /// The owner's call has returned. While its frame's `pc` is not 0, that was a constructor.
    pub(super) fn receive_instance(&mut self, value: Value) -> Run<()> {
        let (Some(constructor), 1..) = (self.constructor, self.top().pc) else {
            return self.hand_out(&value, 0, "code outside the block");
        };
        self.keeps_handles_private(&value)?;
        let made = [self.top().get(INSTANCE).parts(), &[value]].concat();
        self.top().set(INSTANCE, Tag::Tuple.of(made));
        self.top().pc -= 1;
        if self.top().pc == 0 { Ok(()) } else { self.call_entry(constructor, Vec::new()) }
    }

    fn keeps_handles_private(&mut self, value: &Value) -> Run<()> {
        match value.tag() {
            Some(Tag::Tuple | Tag::Some | Tag::Ok | Tag::Shared | Tag::List) => {
                value.parts().iter().try_for_each(|part| self.keeps_handles_private(part))
            }
            Some(Tag::Struct(id)) if !self.survey.program.types[id].open => {
                let fields = self.survey.program.types[id].fields.iter().zip(value.parts());
                match fields.filter(|(def, _)| def.public).find(|(_, part)| !part.is_plain()) {
                    Some(_) => self.give_up("a public field holds a handle"),
                    None => Ok(()),
                }
            }
            _ => self.hand_out(value, 0, "code outside the block"),
        }
    }

    /// Whether a call gives a copy of a value that callers have already, as `clone` does.
    pub(super) fn is_another_instance(&self, result: &Value) -> bool {
        let spell = |value: &Value| {
            let mut speller = Speller::new(self.precision.tracked);
            speller.value(value, true);
            speller
        };
        let is_copy =
            |instance: Value| instance.parts().iter().any(|made| spell(made).same(&spell(result)));
        matches!(self.thread.role, Role::Caller(_))
            && result.has(ACTIVE)
            && self.runs_none_of(result, &["drop"]).is_ok()
            && self.state.instance().is_some_and(is_copy)
    }

    pub fn visit(&mut self, state: &State, visit: &Visit) -> Run<State> {
        self.begin(state, 0);
        match visit {
            Visit::Call { function, args, progress } => {
                let instance = if *progress == Progress::Backlog {
                    state.past_instance()
                } else {
                    state.instance()
                };
                let id = self.new_thread_id(report::Thread::Caller(*function));
                self.add_thread(
                    Thread::new(id, Role::Caller(*progress), 0),
                    FrameKind::Wrapping,
                    Vec::new(),
                )?;
                let caller = self.state.threads.len() - 1;
                self.resume(caller);
                let args = self.arguments(
                    *function,
                    args,
                    &Spot::loose(instance.unwrap_or(UNKNOWN)),
                    false,
                )?;
                self.call_entry(*function, args)?;
                self.run_to_pause(caller)?;
            }
            Visit::Exclusive { function, args } => {
                let instance = self.top().get(INSTANCE);
                if self.callers.relaxed.is_some_and(|queues| queues != 0) {
                    self.top().set(MEMORY, instance.shared());
                }
                let address =
                    Address { root: Root::Local { frame: 0, var: INSTANCE }, path: Vec::new() };
                let spot = Spot {
                    address: Some(address),
                    access: place::Access::Owned,
                    ..Spot::loose(instance)
                };
                match *function {
                    Some(function) => {
                        let args = self.arguments(function, args, &spot, true)?;
                        self.call_entry(function, args)?;
                    }
                    None => {
                        let instance = self.move_out(&spot)?;
                        self.discard(instance);
                    }
                }
                self.run_to_pause(0)?;
            }
        }
        self.settle()
    }

    fn arguments(
        &mut self,
        function: FnId,
        paths: &[Option<Vec<usize>>],
        instance: &Spot,
        exclusive: bool,
    ) -> Run<Vec<Value>> {
        let program = self.survey.program;
        let argument = |(param, path): (&crate::anf::VarId, &Option<Vec<usize>>)| {
            let Some(path) = path else { return Ok(UNKNOWN) };
            let part = path.iter().fold(instance.clone(), |whole, index| whole.part(*index));
            let copy_is_dropped = |this: &Self| {
                let id = part.value.tag().and_then(Tag::type_id);
                id.is_some_and(|id| {
                    this.survey.methods(Owner::Type(id), "drop").contains(&function)
                })
            };
            match (&program.vars[*param].ty, exclusive) {
                (Ty::Pointer(Pointer::Mut, _), true) => Ok(part.pointer()),
                (Ty::Pointer(Pointer::Ref | Pointer::Mut, _), _) => Ok(part.value.shared()),
                _ if copy_is_dropped(self) => Ok(part.value.shared()),
                (Ty::Pointer(Pointer::Counted, _), _) => {
                    self.duplicate(&Tag::Shared.of(vec![part.value]))
                }
                (_, true) => self.move_out(&part),
                (_, false) => self.duplicate(&part.value),
            }
        };
        program.functions[function].params.iter().zip(paths).map(argument).collect()
    }

    /// Holds a caller to what its [`Progress`] promises, now that it has paused.
    pub(super) fn check_caller(&mut self) -> Run<()> {
        let (Role::Caller(progress), Pause::Sync(offers, patience)) =
            (self.thread.role, &self.thread.pause)
        else {
            return Ok(());
        };
        let only = offers
            .first()
            .filter(|_| offers.len() == 1 && *patience == Patience::Wait)
            .map(|offer| offer.want);
        let is_drop = matches!(only, Some(Want::DropSender(_) | Want::DropReceiver(_)));
        let queue =
            only.filter(|want| matches!(want, Want::Send(_))).and_then(Want::slot).filter(|slot| {
                self.state.channel(*slot).capacity > 0 && !self.state.object(*slot).by_caller
            });
        let awaits_reply = |offer: &Offer| matches!(offer.want, Want::Recv(slot) if self.state.object(slot).by_caller && self.state.object(slot).items.is_empty());
        match (progress, queue, &mut self.callers.relaxed) {
            (Progress::Fresh, Some(queue), Some(relaxed)) => {
                let site = site_bit(self.state.object(queue).site);
                self.precision.stale |= *relaxed & site == 0;
                *relaxed |= site;
            }
            (Progress::Backlog, None, _) => return Err(Stop::Infeasible),
            (Progress::Drained, ..) if !is_drop => return Err(Stop::Infeasible),
            (Progress::Handed, ..)
                if !(is_drop
                    || (*patience == Patience::Wait && offers.iter().all(awaits_reply))) =>
            {
                return self.give_up(OVERTAKES);
            }
            _ => {}
        }
        Ok(())
    }

    /// For the proof by lock order: notes what is held, and forgets what the mutex holds.
    pub(super) fn record_order(&mut self, lock: Slot) -> Run<()> {
        let taken = self.state.object(lock).site;
        let held =
            self.thread.shape.holds.iter().map(|held| (self.state.object(*held).site, taken));
        self.callers.lock_order.get_or_insert_default().extend(held);
        if self.state.object(lock).items.iter().any(|item| !item.is_plain()) {
            return self.give_up("a mutex holds a handle");
        }
        self.object_mut(lock).items.fill(UNKNOWN);
        Ok(())
    }
}
