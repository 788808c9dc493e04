//! Spells out the known functions of std and tokio.

use super::builder::Builder;
use super::*;
use crate::anf::{Expr, StdFn};

impl Builder<'_> {
    /// Two functions that run their argument at once, on this thread.
    pub(super) fn outside_call(&mut self, path: &str, args: &[VarId]) -> VarId {
        match (path, args) {
            ("std::thread::scope", &[body]) => {
                let scope = self.make(Shape::Scope, &[]);
                self.call(body, &[scope])
            }
            ("futures::executor::block_on", &[future]) => self.await_value(future),
            _ => self.escape(path, args),
        }
    }

    /// `*reference = value`, which is a plain assignment if the reference was taken on the spot.
    fn overwrite(&mut self, reference: VarId, value: VarId) {
        let is_local = |var: VarId| {
            let from_outside = self
                .program
                .main
                .is_some_and(|main| self.program.functions[main].params.contains(&var));
            self.program.vars[var].name.is_some() && !from_outside
        };
        match self.definition(reference) {
            Some(Expr::Borrow { place, .. }) if is_local(place.root) => self.assign(place, value),
            _ => self.replace(reference, value),
        }
    }

    pub(super) fn std_call(&mut self, function: StdFn, args: &[VarId]) -> VarId {
        match (function, args) {
            (StdFn::Drop | StdFn::Forget | StdFn::Format { .. }, _) => self.data(),
            (StdFn::Data, _) => {
                // `String::from` may run an outside `From` impl.
                self.define(|to| Op::Operator { to, args: args.to_vec(), compares: false });
                self.data()
            }
            (StdFn::Wrap | StdFn::Share | StdFn::Clone, &[value]) => self.copy(value),
            (StdFn::Take, &[target]) => self.by_class(
                target,
                &[Classes::COLLECTIONS | Classes::MAP | Classes::DATA],
                |this, class, target| {
                    if class.is_none() {
                        return this.escape("mem::take", &[target]);
                    }
                    let taken = this.copy(target);
                    this.discard(target, true);
                    taken
                },
            ),
            (StdFn::Replace, &[target, value]) => {
                let previous = self.copy(target);
                self.overwrite(target, value);
                previous
            }
            (StdFn::Swap, &[first, second]) => {
                let (old_first, old_second) = (self.copy(first), self.copy(second));
                self.overwrite(first, old_second);
                self.overwrite(second, old_first);
                self.data()
            }
            (StdFn::SharedCell(_), &[value]) => self.make(Shape::Cell, &[(Key::Content, value)]),
            (StdFn::FromFn, &[make]) => {
                let indices = self.data();
                self.generate(indices, make)
            }
            (StdFn::Spawn, &[body]) => self.spawn(body, Shape::ForeignThread),
            // Any other future could be dropped half way, between a spawn and its join.
            (StdFn::Timeout, &[_, future])
                if matches!(self.definition(future), Some(Expr::Operation { .. })) =>
            {
                self.closure(Shape::Future, &[future], |this, future| {
                    let (result, elapsed) = (this.await_value(future[0]), this.unknown());
                    this.make(Shape::Fallible, &[(Key::Payload, result), (Key::Error, elapsed)])
                })
            }
            (StdFn::Timeout, _) => self.escape("timeout", args),
            _ => self.escape("a call with the wrong arguments", args),
        }
    }
}
