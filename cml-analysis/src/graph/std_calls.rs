//! Spells out the known functions of std and tokio.

use super::builder::Builder;
use super::*;
use crate::anf::{self, Expr, StdFn};

impl Builder<'_> {
    /// These run their arguments at once, on this thread. Any other is unknown.
    pub(super) fn outside_call(&mut self, path: &str, args: &[VarId]) -> VarId {
        match (path, args) {
            ("std::thread::scope", &[body]) => {
                let scope = self.make(Shape::Scope, &[]);
                self.call(body, &[scope])
            }
            ("futures::executor::block_on", &[future]) => self.await_value(future),
            (anf::TOKIO_SELECT, _) => self.tokio_select(args),
            _ => self.escape(path, args),
        }
    }

    /// `*reference = value`, which is a plain assignment if the reference was taken on the spot,
    /// and not of a pointer that Rust would coerce.
    fn overwrite(&mut self, reference: VarId, value: VarId) {
        let is_local = |var: VarId| {
            let from_outside = self
                .program
                .main
                .is_some_and(|main| self.program.functions[main].params.contains(&var));
            self.program.vars[var].name.is_some() && !from_outside
        };
        match self.definition(reference) {
            Some(Expr::Borrow { place, .. })
                if is_local(place.root) && self.holds_a_value(place) =>
            {
                self.assign(place, value)
            }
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
            (StdFn::Wrap | StdFn::Share | StdFn::Clone, &[value]) => {
                let pointer = self.copy(value);
                self.graph.wrapped.push(pointer);
                pointer
            }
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
            (StdFn::Timeout, &[_, future]) => self.make(Shape::Sealed, &[(Key::Content, future)]),
            _ => self.escape("a call with the wrong arguments", args),
        }
    }
}
