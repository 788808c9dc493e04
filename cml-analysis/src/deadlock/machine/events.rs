//! Builds events, and starts a thread's wait for one.
//!
//! Every operation that another thread can see is an event here: a plain `send`, a `lock`, a
//! `join`, and the drop of a `Sender`.

use super::eval::Answer;
use super::place::Spot;
use super::*;
use crate::anf::{Builtin, Mode, Operation};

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
        self.check_future(&future);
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
}
