//! Spells out a method call: one way for each class of receiver that the table knows, and one
//! for the block's own methods and unknown ones.

use super::builder::Builder;
use super::method_table::{Model, Supply, models};
use super::*;
use crate::anf::Expr;

impl Builder<'_> {
    pub(super) fn method(&mut self, receiver: VarId, name: &Name, args: &[VarId]) -> VarId {
        // A clone holds what its original holds. One written by hand may hold more.
        if &**name == "clone" && args.is_empty() {
            return self.either([&|_| receiver, &|this| this.dispatch(receiver, name, args, true)]);
        }
        let models = models(name, args.len());
        if models.is_empty() {
            return self.dispatch(receiver, name, args, false);
        }
        let classes: Vec<Classes> = models.iter().map(|(classes, _)| *classes).collect();
        let modelled = |this: &mut Self| {
            this.by_class(receiver, &classes, |this, class, receiver| match class {
                Some(index) => this.model(models[index].1, name, receiver, args),
                None => this.dispatch(receiver, name, args, false),
            })
        };
        // One of the block's traits may give a std type a method of the same name.
        if self.extensions.contains(name) {
            self.either([&modelled, &|this| this.dispatch(receiver, name, args, true)])
        } else {
            modelled(self)
        }
    }

    pub(super) fn dispatch(
        &mut self,
        receiver: VarId,
        name: &Name,
        args: &[VarId],
        only_own: bool,
    ) -> VarId {
        let (callee, args) =
            (Callee::Method { name: name.clone(), only_own }, [&[receiver], args].concat());
        self.define(|to| Op::Call { to, callee, args, settles: false })
    }

    fn model(&mut self, model: Model, name: &str, receiver: VarId, args: &[VarId]) -> VarId {
        let last = args.last().copied().unwrap_or(receiver);
        match model {
            Model::Inspect => self.data(),
            Model::Compute => {
                self.define(|to| Op::Operator { to, args: args.to_vec(), compares: false });
                self.data()
            }
            Model::Same => receiver,
            Model::Push => {
                self.store(receiver, Key::Element, last);
                self.data()
            }
            Model::Pop { optional: false } => self.load(receiver, Key::Element, LoadMode::Take),
            Model::Pop { optional: true } => self.take_optional(receiver, Key::Element),
            Model::Peek => {
                if name.starts_with("get") {
                    self.allow_for_a_slice(receiver, last);
                }
                let element = self.part(receiver, Key::Element);
                self.some(element)
            }
            Model::Extend => {
                let items = self.iterate(last);
                let elements =
                    self.by_class(items, &[Classes::RECEIVER], |this, class, items| match class {
                        Some(_) => this.receive_all(items),
                        None => this.elements(items),
                    });
                self.store(receiver, Key::Element, elements);
                if name == "append" { self.discard(last, true) } else { self.data() }
            }
            Model::Clear => self.discard(receiver, true),
            Model::Shorten => self.discard(receiver, false),
            Model::Drain => {
                let all = args.is_empty()
                    || matches!(
                        self.definition(last),
                        Some(Expr::Range { start: None, end: None, .. })
                    );
                if !all {
                    self.discard(receiver, false);
                }
                let items = self.iterate(receiver);
                self.discard(receiver, all);
                items
            }
            Model::Retain => self.retain(receiver, last),
            Model::Compare => {
                let element = self.part(receiver, Key::Element);
                let elements = self.list(&[element, element]);
                self.each(elements, |this, element| _ = this.call(last, &[element, element]));
                self.data()
            }
            Model::MapArray => {
                let items = self.iterate(receiver);
                self.generate(items, last)
            }
            Model::Iterate => self.iterate(receiver),
            Model::Values | Model::Keys => {
                let elements = self.load(
                    receiver,
                    if model == Model::Keys { Key::Lookup } else { Key::Element },
                    LoadMode::All,
                );
                self.iterator(elements)
            }
            Model::Subset => {
                let subset = self.copy(receiver);
                self.discard(subset, false);
                subset
            }
            Model::Enumerate
            | Model::Zip
            | Model::Chain
            | Model::Cycle
            | Model::Windows
            | Model::Chunks => self.adapt(model, receiver, last),
            Model::MapInsert => {
                let previous = self.take_optional(receiver, Key::Element);
                self.store(receiver, Key::Lookup, args[0]);
                self.store(receiver, Key::Element, last);
                previous
            }
            Model::Entry => {
                self.store(receiver, Key::Lookup, last);
                receiver
            }
            Model::OrInsert(supply) => {
                let key = if name.starts_with("get") { Key::Payload } else { Key::Element };
                let insert = |this: &mut Self| {
                    let value = match supply {
                        Supply::Default => this.part(receiver, Key::MapDefault),
                        _ => this.supply(supply, last, &[]),
                    };
                    this.store(receiver, key, value);
                    value
                };
                self.either([&insert, &|this| this.part(receiver, key)])
            }
            _ => self.fallible_model(model, name, receiver, args),
        }
    }

    fn fallible_model(
        &mut self,
        model: Model,
        name: &str,
        receiver: VarId,
        args: &[VarId],
    ) -> VarId {
        let last = args.last().copied().unwrap_or(receiver);
        let payload = |this: &mut Self| this.part(receiver, Key::Payload);
        let error = |this: &mut Self| {
            this.emit(Op::Absent { base: receiver, key: Key::Payload });
            this.part(receiver, Key::Error)
        };
        let failed = |this: &mut Self, error| this.make(Shape::Fallible, &[(Key::Error, error)]);
        let kept = |this: &mut Self| {
            let payload = payload(this);
            this.some(payload)
        };
        match model {
            Model::Unwrap => payload(self),
            Model::UnwrapOr(supply) => self.either([&payload, &|this| {
                let error = error(this);
                this.supply(supply, last, &[error])
            }]),
            Model::Convert(None) => kept(self),
            Model::Convert(Some(supply)) => self.either([&kept, &|this| {
                let error = this.supply(supply, last, &[]);
                failed(this, error)
            }]),
            Model::MapError => self.either([&kept, &|this| {
                let error = error(this);
                let mapped = this.call(last, &[error]);
                failed(this, mapped)
            }]),
            Model::MapPayload | Model::AndThen | Model::TestPayload => {
                let mapped = |this: &mut Self| {
                    let payload = payload(this);
                    let result = this.call(last, &[payload]);
                    if model == Model::MapPayload { this.some(result) } else { result }
                };
                self.either([&mapped, &|this| {
                    let error = error(this);
                    if model == Model::TestPayload { this.data() } else { failed(this, error) }
                }])
            }
            Model::TakePayload => self.take_optional(receiver, Key::Payload),
            Model::SetPayload => {
                let previous = self.take_optional(receiver, Key::Payload);
                self.store(receiver, Key::Payload, last);
                previous
            }
            _ => self.handle_model(model, name, receiver, args),
        }
    }

    fn handle_model(&mut self, model: Model, name: &str, receiver: VarId, args: &[VarId]) -> VarId {
        match model {
            Model::Exchange { can_fail, is_async, gives_up } => {
                let sends = name.contains("send");
                let operands: Vec<VarId> = std::iter::once(receiver)
                    .chain(args.first().copied().filter(|_| sends))
                    .collect();
                let wait = if gives_up { Wait::Withdrawable } else { Wait::Blocking };
                let run = |this: &mut Self, operands: &[VarId]| {
                    this.attempt(operands, wait);
                    if can_fail { this.complete_or_fail(operands) } else { this.complete(operands) }
                };
                if is_async {
                    self.closure(Shape::Future, &operands, run)
                } else {
                    run(self, &operands)
                }
            }
            Model::BaseEvent => self.base_event(&[&[receiver], args].concat()),
            Model::ClosedEvent => self.plain_event(),
            Model::Split => {
                let [sender, receiver] =
                    Side::BOTH.map(|side| self.define(|to| Op::End { to, from: receiver, side }));
                self.pair(sender, receiver)
            }
            Model::SpawnScoped => match self.definition(args[0]) {
                Some(Expr::Closure(body)) => {
                    self.scoped.insert(*body);
                    self.spawn(args[0], Shape::ForeignThread)
                }
                _ => self.escape("spawn", args),
            },
            Model::Join => self.join(receiver),
            Model::JoinForeign => self.join_foreign(receiver),
            Model::LockAsync => {
                self.closure(Shape::Future, &[receiver], |this, lock| this.guarded(lock[0]))
            }
            Model::LockCell => {
                let guard = self.guarded(receiver);
                let poisoned = self.make(Shape::Sealed, &[(Key::Content, guard)]);
                self.make(Shape::Fallible, &[(Key::Payload, guard), (Key::Error, poisoned)])
            }
            _ => self.guarded(receiver),
        }
    }

    fn supply(&mut self, supply: Supply, source: VarId, args: &[VarId]) -> VarId {
        match supply {
            Supply::Argument => source,
            Supply::Closure => self.call(source, args),
            Supply::Default => self.unknown(),
        }
    }

    fn take_optional(&mut self, base: VarId, key: Key) -> VarId {
        let taken = self.load(base, key, LoadMode::Take);
        self.some(taken)
    }

    pub(super) fn discard(&mut self, base: VarId, all: bool) -> VarId {
        self.emit(Op::Discard { base, key: Key::Element, all });
        self.data()
    }
}
