//! What outside code does to a library: it makes a value, calls its methods, and takes it back.

use super::place::Spot;
use super::precision::Facet;
use super::shape::Speller;
use super::*;
use crate::anf::{FieldDef, Owner, Pointer, Ty, VarId};

/// The variables of the owner's frame: the value, and then a reference to it, for the backlog.
pub(super) const INSTANCE: usize = 0;
const MEMORY: usize = 1;

/// One thing that outside code can do.
#[derive(Clone)]
pub enum Visit {
    /// A new caller starts.
    Call { function: FnId, args: Vec<Argument>, progress: Progress },
    /// The owner calls a method that needs the value to itself, or with `None`, drops the value.
    Exclusive { function: Option<FnId>, args: Vec<Argument> },
    /// One of the crowd that this thread stands for goes on with its call.
    StepForward { crowd: usize },
}

#[derive(Clone)]
pub enum Argument {
    /// The part of the library's value at this path.
    Part(Vec<usize>),
    Data(Value),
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
            (this.top().pc, this.constructor) = (copies, Some((constructor, copies)));
            this.call_entry(constructor, Vec::new())
        })
    }

    /// Calls a public function and, if it is `async`, awaits it.
    fn call_entry(&mut self, function: FnId, args: Vec<Value>) -> Run<()> {
        self.here = self.survey.program.functions[function].loc;
        self.thread.entry = Some(function);
        self.note(Action::Call(function));
        if !self.survey.is_async(function) {
            return self.enter(function, args, Vec::new()).map(drop);
        }
        self.call_model("await", vec![Tag::Closure(function).of(Vec::new()), Tag::Tuple.of(args)])
            .map(drop)
    }

    /// The owner's call has returned. While its frame's `pc` is not 0, that was a constructor.
    pub(super) fn receive_instance(&mut self, value: Value) -> Run<()> {
        let mut instance = self.top().get(INSTANCE);
        if self.top().pc == 0 {
            self.hand_back(&value)?;
        } else {
            instance = Tag::Tuple.of([instance.parts(), &[value]].concat());
            self.top().pc -= 1;
        }
        let instance = self.exposed(&instance)?;
        self.top().set(INSTANCE, instance);
        match (self.constructor, self.top().pc) {
            (Some((constructor, _)), 1..) => self.call_entry(constructor, Vec::new()),
            _ => Ok(()),
        }
    }

    /// The value once its owner has had its way with all that is not private.
    fn exposed(&mut self, value: &Value) -> Run<Value> {
        let parts: Run<Vec<Value>> = match value.tag() {
            Some(Tag::Tuple | Tag::Some | Tag::Ok | Tag::Shared | Tag::List) => {
                value.parts().iter().map(|part| self.exposed(part)).collect()
            }
            Some(Tag::Struct(id)) if !self.survey.program.types[id].open => {
                let field = |(def, part): (&FieldDef, &Value)| match def.public {
                    true if part.is_plain() => Ok(UNKNOWN),
                    true => self.give_up("a public field holds a handle"),
                    false => Ok(part.clone()),
                };
                self.survey.program.types[id].fields.iter().zip(value.parts()).map(field).collect()
            }
            _ => return self.hand_back(value).map(|()| value.clone()),
        };
        let Value::Node(node) = value else { return Ok(UNKNOWN) };
        Ok(node.with_parts(parts?))
    }

    /// What a caller may pass for a parameter. One that is seen to index a list of handles is split
    /// into cases, so that comparing it and indexing with it agree.
    pub fn cases_of(&mut self, param: VarId) -> Vec<Value> {
        let param = &self.survey.program.vars[param];
        if !self.survey.indexes || param.ty != Ty::Data {
            return vec![UNKNOWN];
        }
        let origin = self.precision.name(param.loc, Facet::Result);
        let indexed =
            self.precision.blind_indices.iter().filter(|(origins, _)| origins & origin != 0);
        match indexed.map(|(_, length)| *length).max() {
            Some(length) => {
                (0..length).map(Value::size).chain([Tag::Beyond(length).of(Vec::new())]).collect()
            }
            None => vec![Value::Data(self.precision.forgotten(origin))],
        }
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
                self.here = self.survey.program.functions[*function].loc;
                self.add_thread(
                    Thread::new(id, Role::Caller(*progress), 0),
                    Some((FrameKind::Wrapping, Vec::new())),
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
            Visit::StepForward { crowd } => self.step_forward(*crowd)?,
            Visit::Exclusive { function, args } => {
                self.disperse_crowds();
                let instance = self.top().get(INSTANCE);
                if self.callers.relaxed.is_some_and(|queues| queues != 0) {
                    self.remember(&instance);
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

    /// Keeps the value that the backlog was sent through. Only the latest one is kept.
    fn remember(&mut self, instance: &Value) {
        if let Some(past) = self.state.past_instance() {
            let spell = |value| Speller::of(value, self.precision.tracked);
            let (past, reach) = (spell(&past), self.state.reach());
            let is_read = |slot: &Slot| {
                let mut holders = (self.state.threads.iter().enumerate())
                    .filter(|(index, _)| reach[*slot] & 1 << index != 0);
                Moves::is_relaxed(&self.state, self.callers.relaxed.unwrap_or(0), *slot)
                    && self.state.channel(*slot).receivers > 0
                    && holders.any(|(_, it)| matches!(it.role, Role::Spawned | Role::StdSpawned))
            };
            if !past.same(&spell(instance)) && past.shape.names.iter().any(is_read) {
                self.leave_out("the value can change while its messages are still in a queue");
            }
        }
        self.top().set(MEMORY, instance.shared());
    }

    fn arguments(
        &mut self,
        function: FnId,
        paths: &[Argument],
        instance: &Spot,
        exclusive: bool,
    ) -> Run<Vec<Value>> {
        let program = self.survey.program;
        let argument = |(param, path): (&VarId, &Argument)| {
            let path = match path {
                Argument::Part(path) => path,
                Argument::Data(value) => return Ok(value.clone()),
            };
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
}
