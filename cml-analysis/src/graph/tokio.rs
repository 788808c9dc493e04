//! tokio's `timeout` and `select!`, round operations of ours. They may drop a future half way, so
//! any other future is outside code's: it could be left between a spawn and its join.

use super::builder::Builder;
use super::*;
use crate::anf::{self, Expr, Mode, Operation, Place, StdFn, TOKIO_SELECT};

/// `receiver.send_async(message)` or `receiver.recv_async()`.
struct MethodFuture<'p> {
    receiver: &'p Place,
    message: Option<VarId>,
}

impl<'p> Builder<'p> {
    /// `timeout(limit, recv(ch)).await`. One that is kept would keep its operation pending.
    pub(super) fn await_timeout(&mut self, awaited: VarId) -> Option<VarId> {
        let Expr::Call(anf::Callee::Std(StdFn::Timeout), args) = self.definition(awaited)? else {
            return None;
        };
        let future = *args.get(1)?;
        if !matches!(self.definition(future)?, Expr::Operation { .. }) {
            self.method_future(future)?;
        }
        let (result, elapsed) = (self.await_value(future), self.unknown());
        Some(self.make(Shape::Fallible, &[(Key::Payload, result), (Key::Error, elapsed)]))
    }

    /// The arms that are our own operations make their offers together. It is no atomic choice, so
    /// any number of them may happen. The other arms escape.
    pub(super) fn tokio_select(&mut self, futures: &[VarId]) -> VarId {
        let mut fields = Vec::new();
        let (mut events, mut keys) = (Vec::new(), Vec::new());
        for (key, &future) in (0..).map(Key::Position).zip(futures) {
            match self.as_event(future) {
                Some(event) => {
                    events.push(event);
                    keys.push(key);
                }
                None => fields.push((key, self.escape(TOKIO_SELECT, &[future]))),
            }
        }
        let all = self.closure(Shape::Event, &events, |this, events| {
            let finishes: Vec<_> = keys
                .iter()
                .zip(events)
                .map(|(&key, &event)| (key, this.call(event, &[])))
                .collect();
            this.make(Shape::Tuple, &finishes)
        });
        let finishes = self.offer(all);
        for key in keys {
            let (finish, skipped) = (self.part(finishes, key), self.var());
            fields.push((key, self.either([&|this| this.call(finish, &[]), &|_| skipped])));
        }
        self.make(Shape::Tuple, &fields)
    }

    /// The event that makes the same offer as the future, if that may be one operation.
    fn as_event(&mut self, future: VarId) -> Option<VarId> {
        use Operation::{ClosedEvt, Recv, RecvEvt, Send, SendEvt};
        match self.definition(future)? {
            Expr::Operation { operation: SendEvt | RecvEvt | ClosedEvt, .. } => Some(future),
            Expr::Operation { operation: Send | Recv, handle, message, mode: Mode::Deferred } => {
                let operands: Vec<_> = std::iter::once(self.lend(handle)).chain(*message).collect();
                Some(self.base_event(&operands))
            }
            _ => {
                let MethodFuture { receiver, message } = self.method_future(future)?;
                let receiver = self.lend(receiver);
                let end = if message.is_some() { Classes::SENDER } else { Classes::RECEIVER };
                Some(self.by_class(receiver, &[Classes::CHAN, end], |this, class, receiver| {
                    let operands: Vec<_> = std::iter::once(receiver).chain(message).collect();
                    match class {
                        Some(0) => this.base_event(&operands),
                        Some(_) => this.offering(&operands, Self::complete_or_fail),
                        None => this.escape(TOKIO_SELECT, &[future]),
                    }
                }))
            }
        }
    }

    /// Gives none if the block has a method of that name, which could do anything.
    fn method_future(&self, future: VarId) -> Option<MethodFuture<'p>> {
        let Expr::Call(anf::Callee::Method(receiver, name), args) = self.definition(future)? else {
            return None;
        };
        let is_operation = matches!((&**name, args.len()), ("send_async", 1) | ("recv_async", 0));
        (is_operation && self.program.functions.values().all(|function| function.name != *name))
            .then(|| MethodFuture { receiver, message: args.first().copied() })
    }
}
