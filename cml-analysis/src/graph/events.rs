//! Channel operations, threads and events, as steps.
//!
//! An event is a closure in two halves. Calling it runs its guards, gathers its offers and gives
//! the second half: a closure that completes the one offer that wins, and runs its wrappers. So
//! an operation happens where its event is synchronised, not where it is built.

use super::builder::Builder;
use super::*;
use crate::anf::{Builtin, Expr, Mode, Operation};

impl Builder<'_> {
    pub(super) fn operation(
        &mut self,
        operation: Operation,
        handle: VarId,
        message: Option<VarId>,
        mode: Mode,
    ) -> VarId {
        let captures: Vec<VarId> = std::iter::once(handle).chain(message).collect();
        match (operation, mode) {
            (Operation::SendEvt | Operation::RecvEvt, _) => self.base_event(&captures),
            (Operation::ClosedEvt, _) => {
                self.copy(handle);
                self.plain_event()
            }
            (Operation::Acquire | Operation::Release, _) => {
                self.copy(handle);
                self.data()
            }
            (Operation::Lock, Mode::Deferred) => {
                self.closure(Shape::Future, &captures, |this, inner| this.guarded(inner[0]))
            }
            (Operation::Lock, _) => self.guarded(handle),
            (_, Mode::Deferred) => self.closure(Shape::Future, &captures, |this, inner| {
                this.exchange(inner, Wait::Withdrawable)
            }),
            (_, Mode::Awaited) => self.exchange(&captures, Wait::Awaited),
            (_, Mode::Blocking) => self.exchange(&captures, Wait::Blocking),
        }
    }

    pub(super) fn guarded(&mut self, lock: VarId) -> VarId {
        let from = self.part(lock, Key::Content);
        let guard = self.define(|to| Op::Share { to, from });
        self.graph.wrapped.push(guard);
        guard
    }

    /// A send if `operands` holds a message after the channel, and otherwise a receive.
    pub(super) fn exchange(&mut self, operands: &[VarId], wait: Wait) -> VarId {
        self.attempt(operands, wait);
        self.complete(operands)
    }

    pub(super) fn attempt(&mut self, operands: &[VarId], wait: Wait) {
        let side = if operands.len() > 1 { Side::Send } else { Side::Recv };
        self.emit(Op::Attempt { side, channel: operands[0], wait });
    }

    pub(super) fn complete(&mut self, operands: &[VarId]) -> VarId {
        let channel = operands[0];
        let Some(&message) = operands.get(1) else {
            return self.define(|to| Op::Get { to, channel });
        };
        self.emit(Op::Put { channel, message });
        self.data()
    }

    /// An end's operation gives a `Result`, which holds the message of a failed send.
    pub(super) fn complete_or_fail(&mut self, operands: &[VarId]) -> VarId {
        let done = |this: &mut Self| {
            let result = this.complete(operands);
            this.some(result)
        };
        self.either([&done, &|this| {
            let error = match operands.get(1) {
                Some(&message) => this.make(Shape::Sealed, &[(Key::Content, message)]),
                None => this.unknown(),
            };
            this.make(Shape::Fallible, &[(Key::Error, error)])
        }])
    }

    pub(super) fn base_event(&mut self, operands: &[VarId]) -> VarId {
        self.offering(operands, Self::complete)
    }

    /// An event that offers one send or receive, and completes as `finish` says.
    pub(super) fn offering(
        &mut self,
        operands: &[VarId],
        finish: fn(&mut Self, &[VarId]) -> VarId,
    ) -> VarId {
        self.closure(Shape::Event, operands, |this, operands| {
            this.attempt(operands, Wait::Offer);
            this.closure(Shape::Event, operands, finish)
        })
    }

    /// An event that makes no offer, and completes as `finish` says.
    fn event(
        &mut self,
        captures: &[VarId],
        finish: impl FnOnce(&mut Self, &[VarId]) -> VarId,
    ) -> VarId {
        self.closure(Shape::Event, captures, |this, captures| {
            this.closure(Shape::Event, captures, finish)
        })
    }

    pub(super) fn plain_event(&mut self) -> VarId {
        self.event(&[], |this, _| this.data())
    }

    pub(super) fn offer(&mut self, event: VarId) -> VarId {
        self.define(|to| Op::Call {
            to,
            callee: Callee::Value(event),
            args: Vec::new(),
            settles: true,
        })
    }

    fn sync(&mut self, event: VarId) -> VarId {
        let finish = self.offer(event);
        self.call(finish, &[])
    }

    pub(super) fn join(&mut self, thread: VarId) -> VarId {
        self.define(|to| Op::Join { to, thread })
    }

    /// The `Result` of joining a thread of std's or tokio's.
    pub(super) fn join_foreign(&mut self, thread: VarId) -> VarId {
        let (result, panic) = (self.join(thread), self.unknown());
        self.make(Shape::Fallible, &[(Key::Payload, result), (Key::Error, panic)])
    }

    pub(super) fn spawn(&mut self, body: VarId, shape: Shape) -> VarId {
        let thread = self.object(shape, std::iter::empty());
        self.define(|to| Op::Spawn { to, body, thread })
    }

    pub(super) fn await_value(&mut self, awaited: VarId) -> VarId {
        let classes = [
            Classes::FUTURE,
            Classes::EVENT,
            Classes::THREAD,
            Classes::FOREIGN_THREAD,
            Classes::DATA,
        ];
        self.by_class(awaited, &classes, |this, class, awaited| match class {
            Some(0) => this.call(awaited, &[]),
            Some(1) => this.sync(awaited),
            Some(2) => this.join(awaited),
            Some(3) => this.join_foreign(awaited),
            Some(_) => this.data(),
            None => this.escape("an outside future", &[awaited]),
        })
    }

    pub(super) fn builtin(&mut self, builtin: Builtin, args: &[VarId], mode: Mode) -> VarId {
        match (builtin, args) {
            (Builtin::Sync | Builtin::Join, _) if mode == Mode::Deferred => {
                self.closure(Shape::Future, args, |this, args| {
                    this.builtin(builtin, args, Mode::Awaited)
                })
            }
            (Builtin::Spawn, &[body]) => self.spawn(body, Shape::Thread),
            (Builtin::Join, &[thread]) => self.join(thread),
            (Builtin::JoinEvt, [_]) => self.event(args, |this, thread| this.join(thread[0])),
            (Builtin::Always, [_]) => self.event(args, |_, value| value[0]),
            (Builtin::Never | Builtin::TimeoutEvt | Builtin::AtEvt, _) => self.plain_event(),
            (Builtin::Wrap, [_, _]) => self.closure(Shape::Event, args, |this, args| {
                this.wrapped(args[0], &args[1..], |this, result, wrapper| {
                    this.call(wrapper[0], &[result])
                })
            }),
            (Builtin::Guard | Builtin::WithNack, [_]) => {
                self.closure(Shape::Event, args, |this, make| {
                    let nack = (builtin == Builtin::WithNack).then(|| this.plain_event());
                    let event = this.call(make[0], nack.as_slice());
                    this.call(event, &[])
                })
            }
            (Builtin::Choose, &[events]) => self.choose(events),
            (Builtin::Arms { .. }, _) => self.select_arms(args),
            (Builtin::Sync, &[event]) => self.sync(event),
            (Builtin::Poll, &[event]) => {
                let finish = self.offer(event);
                let completed = |this: &mut Self| {
                    let result = this.call(finish, &[]);
                    this.some(result)
                };
                self.either([&completed, &|this| this.make(Shape::Fallible, &[])])
            }
            (Builtin::ReentrantLock, _) => self.make(Shape::Lock, &[]),
            (Builtin::Mutex, &[value]) => self.make(Shape::Mutex, &[(Key::Content, value)]),
            _ => self.escape("a call with the wrong arguments", args),
        }
    }

    /// Gathers an event's offers, and gives its second half with `after` applied to the result.
    fn wrapped(
        &mut self,
        event: VarId,
        captures: &[VarId],
        after: impl FnOnce(&mut Self, VarId, &[VarId]) -> VarId,
    ) -> VarId {
        let captures = [&[self.call(event, &[])], captures].concat();
        self.closure(Shape::Event, &captures, |this, captures| {
            let result = this.call(captures[0], &[]);
            after(this, result, &captures[1..])
        })
    }

    fn select_arms(&mut self, events: &[VarId]) -> VarId {
        let outcome = self.object(Shape::Outcome, (0..events.len() as u32).map(Key::Arm));
        self.closure(Shape::Event, events, |this, events| {
            let finishes: Vec<VarId> = (0..)
                .zip(events)
                .map(|(arm, &event)| {
                    this.wrapped(event, &[], |this, result, _| {
                        this.define(|to| Op::New {
                            to,
                            object: outcome,
                            fields: vec![(Key::Arm(arm), result)],
                        })
                    })
                })
                .collect();
            this.one_of(finishes.len(), |_, arm| finishes[arm])
        })
    }

    fn choose(&mut self, events: VarId) -> VarId {
        if let Some(Expr::Construct(_, arms)) = self.definition(events) {
            let arms: Vec<VarId> = arms.iter().map(|(_, event)| *event).collect();
            return self.closure(Shape::Event, &arms, |this, arms| {
                let finishes: Vec<VarId> = arms.iter().map(|&arm| this.call(arm, &[])).collect();
                this.one_of(finishes.len(), |_, arm| finishes[arm])
            });
        }
        let events = self.iterate(events);
        self.closure(Shape::Event, &[events], |this, events| {
            let chosen = this.closure(Shape::Event, &[], |this, _| this.data());
            this.graph.vars[chosen].reassigned = true;
            this.each(events[0], |this, event| {
                let finish = this.call(event, &[]);
                let from = this.either([&|_| finish, &|_| chosen]);
                this.emit(Op::Copy { to: chosen, from });
            });
            chosen
        })
    }
}
