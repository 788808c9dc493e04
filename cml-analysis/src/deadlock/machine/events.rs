//! Builds events, and brings a thread that synchronises on one to its pause.
//!
//! Every operation that another thread can see is an event here: a plain `send`, a `lock`, a
//! `join`, and the drop of a `Sender`.

use super::eval::Answer;
use super::place::Spot;
use super::precision::Facet;
use super::*;
use crate::anf::{Builtin, FnKind, Mode, Operation};

const MAX_THREADS: usize = Threads::BITS as usize;

/// The parts of an event that are events.
pub fn branches(node: &Node) -> &[Value] {
    match node.tag {
        Tag::Event(Event::Choose { .. }) => &node.parts,
        Tag::Event(Event::Wrap | Event::Label(_) | Event::Nacked) => &node.parts[..1],
        _ => &[],
    }
}

pub fn is_base(event: &Value) -> bool {
    !matches!(
        event.tag(),
        Some(Tag::Event(Event::Choose { .. } | Event::Wrap | Event::Label(_) | Event::Nacked))
    )
}

/// The event with its first base event that `change` accepts replaced.
fn rewritten(event: &Value, change: &mut impl FnMut(&Value) -> Option<Value>) -> Option<Value> {
    match event {
        Value::Node(node) if !is_base(event) => branches(node)
            .iter()
            .enumerate()
            .find_map(|(index, branch)| Some(node.with_part(index, rewritten(branch, change)?))),
        base => change(base),
    }
}

impl Machine<'_> {
    /// `borrows`: an event need not own a clone of its handle.
    pub(super) fn operation(
        &mut self,
        operation: Operation,
        handle: Value,
        message: Vec<Value>,
        mode: Mode,
        borrows: bool,
    ) -> Answer {
        let Value::Handle(kind, slot) = handle else {
            return self.give_up("a channel or a lock comes from outside the block");
        };
        let (event, is_event) = match operation {
            Operation::Send => (Event::Send { reports: false }, false),
            Operation::Recv => (Event::Recv { reports: false }, false),
            Operation::SendEvt => (Event::Send { reports: false }, true),
            Operation::RecvEvt => (Event::Recv { reports: false }, true),
            Operation::ClosedEvt => (Event::Closed, true),
            Operation::Release => return self.release(slot).map(|()| Some(Value::Unit)),
            Operation::Acquire | Operation::Lock => (Event::Lock, false),
        };
        let fits = match event {
            Event::Lock => matches!(self.state.object(slot).kind, Kind::Lock { .. }),
            _ => matches!(kind, Handle::Chan | Handle::Sender | Handle::Receiver),
        };
        if !fits || message.len() != usize::from(matches!(event, Event::Send { .. })) {
            return self.give_up("an operation is applied to the wrong kind of value");
        }
        let handle = if is_event && !borrows { self.duplicate(&handle)? } else { handle.shared() };
        let event = event.of([vec![handle], message].concat());
        Ok(if is_event { Some(event) } else { self.perform(event, mode) })
    }

    pub(super) fn perform(&mut self, event: Value, mode: Mode) -> Option<Value> {
        if mode == Mode::Deferred {
            return Some(event);
        }
        self.sync(event, Patience::Wait);
        None
    }

    pub(super) fn sync(&mut self, event: Value, patience: Patience) {
        self.push_frame(FrameKind::Syncing(patience), vec![event]);
    }

    pub(super) fn builtin(&mut self, builtin: Builtin, mut args: Vec<Value>, mode: Mode) -> Answer {
        let event = match builtin {
            Builtin::Spawn => return self.spawn(args.remove(0), Role::Spawned).map(Some),
            Builtin::Mutex => return self.new_mutex(Handle::Mutex, args.remove(0)).map(Some),
            Builtin::ReentrantLock => {
                let lock = self.allocate(
                    ObjectKind::Lock,
                    Kind::Lock { held: false, poisoned: None },
                    Vec::new(),
                );
                return Ok(Some(Value::Handle(Handle::Lock, lock)));
            }
            Builtin::Join => return Ok(self.perform(Event::Join.of(args), mode)),
            Builtin::Sync => return Ok(self.perform(args.remove(0), mode)),
            Builtin::Poll => {
                self.sync(args.remove(0), Patience::Poll);
                return Ok(None);
            }
            Builtin::JoinEvt => Event::Join.of(args),
            Builtin::Always => Event::Always.of(args),
            Builtin::Never => Event::Choose { biased: false }.of(Vec::new()),
            Builtin::TimeoutEvt | Builtin::AtEvt => {
                let delayed =
                    builtin == Builtin::TimeoutEvt && args[0].tag() == Some(Tag::Positive);
                Event::Timeout { delayed }.of(Vec::new())
            }
            Builtin::Wrap => Event::Wrap.of(args),
            Builtin::Guard => Event::Guard.of(args),
            Builtin::WithNack => Event::WithNack.of(args),
            Builtin::Choose => match args[0].tag() {
                Some(Tag::Tuple | Tag::List) => {
                    Event::Choose { biased: false }.of(args[0].parts().to_vec())
                }
                _ if matches!(args[0], Value::Unit) => {
                    Event::Choose { biased: false }.of(Vec::new())
                }
                _ => {
                    self.blame |= args[0].origins();
                    return self.give_up("the events of a choice are not known");
                }
            },
            Builtin::Arms { biased } => {
                let arms = (0..)
                    .zip(args)
                    .map(|(index, arm)| Event::Label(Label::Arm(index)).of(vec![arm]));
                Event::Choose { biased }.of(arms.collect())
            }
        };
        Ok(Some(event))
    }

    pub(super) fn await_value(&mut self, future: Value) -> Answer {
        match (&future, future.tag()) {
            (Value::Handle(..), _) => Ok(self.perform(Event::Join.of(vec![future]), Mode::Awaited)),
            (_, Some(Tag::Event(_))) => Ok(self.perform(future, Mode::Awaited)),
            (_, Some(Tag::Closure(_))) => self.call_value(Spot::loose(future), Vec::new()),
            _ => self.call_outside("an unknown future", vec![future]),
        }
    }

    /// `tokio::time::timeout`, which is a choice if its future is a single operation.
    pub(super) fn with_timeout(&mut self, future: Value) -> Value {
        let future =
            if let Value::Handle(..) = future { Event::Join.of(vec![future]) } else { future };
        if !future.has(ACTIVE | POINTS) {
            return UNKNOWN;
        }
        let arms = [
            (Label::Ok, future),
            (Label::Err, Event::Timeout { delayed: false }.of(vec![UNKNOWN])),
        ];
        Event::Choose { biased: true }
            .of(arms.map(|(label, arm)| Event::Label(label).of(vec![arm])).to_vec())
    }

    /// Forgets the numbers and the empty collections in a new mutex, so that updates of them commute.
    pub(super) fn new_mutex(&mut self, handle: Handle, value: Value) -> Run<Value> {
        fn blurred(value: &Value, origins: Origins) -> Value {
            match value {
                Value::Int(number, known) => Value::Int(*number, known | origins),
                Value::Node(node)
                    if matches!(node.tag, Tag::List | Tag::Map { .. }) && node.parts.is_empty() =>
                {
                    Value::Data(origins)
                }
                Value::Node(node)
                    if matches!(node.tag, Tag::List | Tag::Tuple | Tag::Struct(_)) =>
                {
                    node.with_parts(node.parts.iter().map(|part| blurred(part, origins)).collect())
                }
                other => other.clone(),
            }
        }
        self.shareable(&value)?;
        if !value.is_plain() {
            self.needs_all_schedules();
        }
        let origins = self.precision.origin(self.here, Facet::Result);
        let value = match origins {
            _ if self.callers.lock_order.is_some() && value.is_plain() => UNKNOWN,
            0 => value,
            _ => blurred(&value, origins),
        };
        let sort = if handle == Handle::Atomic { ObjectKind::Cell } else { ObjectKind::Mutex };
        let kind =
            Kind::Lock { held: false, poisoned: (handle == Handle::StdMutex).then_some(false) };
        Ok(Value::Handle(handle, self.allocate(sort, kind, vec![value])))
    }

    pub(super) fn spawn(&mut self, body: Value, role: Role) -> Run<Value> {
        self.shareable(&body)?;
        if let Role::Caller(progress) = &mut self.thread.role {
            match progress {
                Progress::Fresh | Progress::Engaged => *progress = Progress::Engaged,
                Progress::Backlog | Progress::Drained => return Err(Stop::Infeasible),
                Progress::Handed => return self.give_up(super::visits::OVERTAKES),
            }
        }
        let is_task = !matches!(body.tag(), Some(Tag::Closure(id)) if self.survey.program.functions[id].kind != FnKind::Future);
        let origin = report::Thread::Spawned { parent: self.thread.id, site: self.here };
        let id = self.new_thread_id(origin);
        let outcome = self.allocate(
            ObjectKind::Cell,
            Kind::Outcome { ending: None, unordered: false },
            Vec::new(),
        );
        self.object_mut(outcome).thread = id;
        let child =
            Thread { outcome: Some(outcome), is_task, ..Thread::new(id, role, self.thread.point) };
        self.add_thread(child, Some((FrameKind::Wrapping, vec![body, Value::Unit])))?;
        self.note(Action::Spawn(id));
        Ok(Value::Handle(
            if role == Role::Spawned { Handle::Thread } else { Handle::StdThread },
            outcome,
        ))
    }

    pub(super) fn new_thread_id(&mut self, origin: report::Thread) -> ThreadId {
        self.notes.push(Note::Thread(origin));
        self.state.threads_made += 1;
        ThreadId::new(self.state.threads_made - 1)
    }

    pub(super) fn add_thread(
        &mut self,
        thread: Thread,
        frame: Option<(FrameKind, Vec<Value>)>,
    ) -> Run<()> {
        if self.state.threads.len() >= MAX_THREADS {
            return self.give_up(format!("more than {MAX_THREADS} threads can be alive at once"));
        }
        let parent = std::mem::replace(&mut self.thread, thread);
        frame.into_iter().for_each(|(kind, values)| self.push_frame(kind, values));
        self.state.threads.push(Rc::new(std::mem::replace(&mut self.thread, parent)));
        Ok(())
    }

    /// Runs the event's next guard, or pauses with its offers if it has none left.
    pub(super) fn step_syncing(&mut self, patience: Patience) -> Run<()> {
        let event = self.top().get(0);
        let mut guard = None;
        let mut open = |base: &Value| {
            let mut args = Vec::new();
            let hole = match base.tag()? {
                Tag::Event(Event::Guard) => Value::Gone,
                Tag::Event(Event::WithNack) => {
                    let nack = self.new_channel(0);
                    args.push(
                        Event::Closed.of(vec![Value::Handle(Handle::Receiver, nack).shared()]),
                    );
                    self.christen(&Value::Handle(Handle::Sender, nack), &"nack".into());
                    Event::Nacked.of(vec![Value::Gone, Value::Handle(Handle::Sender, nack)])
                }
                _ => return None,
            };
            guard = Some((base.parts()[0].clone(), args));
            Some(hole)
        };
        if let (Some(event), Some((guard, args))) = (rewritten(&event, &mut open), guard) {
            self.top().vars = vec![(0, event)];
            return self.call_owned(guard, args)?.map_or(Ok(()), |event| self.receive_event(event));
        }
        let mut offers = Vec::new();
        self.gather(&event, 0, true, &mut offers)?;
        if let [Offer { want: Want::Lock(lock), .. }] = offers[..]
            && self.acquire_again(lock)
        {
            self.thread.frames.pop();
            return self.deliver(Value::Unit);
        }
        self.thread.pause = Pause::Sync(offers.into(), patience);
        Ok(())
    }

    /// Calls a function that is used up by the call, unless it is a reference to one.
    fn call_owned(&mut self, function: Value, args: Vec<Value>) -> Answer {
        self.call_value(self.peel(Spot::loose(function)), args)
    }

    /// Puts what a guard gave in the guard's place.
    pub(super) fn receive_event(&mut self, given: Value) -> Run<()> {
        let filled = rewritten(&self.top().get(0), &mut |base| {
            matches!(base, Value::Gone).then(|| given.clone())
        });
        let event = self.bounded(filled.unwrap_or(UNKNOWN))?;
        self.top().vars = vec![(0, event)];
        Ok(())
    }

    fn gather(
        &mut self,
        event: &Value,
        rank: usize,
        is_root: bool,
        offers: &mut Vec<Offer>,
    ) -> Run<()> {
        self.steps += 1;
        self.blame |= event.origins();
        let (Value::Node(node), Some(Tag::Event(kind))) = (event, event.tag()) else {
            return self.give_up("an event or a future in a choice is not known");
        };
        if !is_base(event) {
            let ranks = is_root && kind == Event::Choose { biased: true };
            let mut branches = branches(node).iter().enumerate();
            return branches.try_for_each(|(index, branch)| {
                self.gather(branch, if ranks { index } else { rank }, false, offers)
            });
        }
        let handle = node.parts.first().map(|handle| handle.parts().first().unwrap_or(handle));
        let want = match (kind, handle) {
            (Event::Always, _) => Want::Always,
            (Event::Timeout { .. }, _) => Want::Timeout,
            (_, Some(&Value::Handle(handle, slot))) => match (kind, handle) {
                (Event::Send { .. }, _) => Want::Send(slot),
                (Event::Recv { .. }, _) => Want::Recv(slot),
                (Event::Closed, Handle::Sender) => Want::ReceiversGone(slot),
                (Event::Closed, _) => Want::SendersGone(slot),
                (Event::Close, Handle::Sender) => Want::DropSender(slot),
                (Event::Close, Handle::Receiver) => Want::DropReceiver(slot),
                (Event::Close, _) => Want::DropCounted(slot),
                (Event::Lock, _) => Want::Lock(slot),
                (Event::Join, Handle::Thread | Handle::StdThread) => Want::Join(slot),
                _ => return self.give_up("an operation is applied to the wrong kind of value"),
            },
            _ => {
                self.blame |= handle.map_or(0, Value::origins);
                return self.give_up("a thread that is joined comes from outside the block");
            }
        };
        let reports = matches!(kind, Event::Send { reports: true } | Event::Recv { reports: true });
        offers.push(Offer {
            want,
            rank,
            reports,
            delayed: kind == Event::Timeout { delayed: true },
        });
        Ok(())
    }

    pub(super) fn step_wrapping(&mut self) -> Run<()> {
        let value = self.top().vars.pop().map_or(Value::Unit, |(_, value)| value);
        let Some((_, function)) = self.top().vars.pop() else {
            self.thread.frames.pop();
            return self.deliver(value);
        };
        let result = match function.tag() {
            Some(Tag::Event(Event::Label(label))) if function.parts().is_empty() => {
                Some(Tag::from(label).of(vec![value]))
            }
            _ => self.call_owned(function, vec![value])?,
        };
        result.into_iter().for_each(|result| self.top().push(result));
        Ok(())
    }
}
