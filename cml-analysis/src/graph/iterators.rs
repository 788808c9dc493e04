//! Spells out iteration: a std iterator is an object that holds the elements still to come.

use super::builder::Builder;
use super::method_table::Model;
use super::*;
use crate::anf::Expr;

impl Builder<'_> {
    /// `IntoIterator::into_iter`.
    pub(super) fn iterate(&mut self, items: VarId) -> VarId {
        if matches!(self.definition(items), Some(Expr::Range { .. })) {
            return items;
        }
        let classes = [
            Classes::ITERATORS | Classes::RECEIVER,
            Classes::COLLECTIONS,
            Classes::MAP,
            Classes::FALLIBLE,
            Classes::NAMED,
        ];
        self.by_class(items, &classes, |this, class, items| {
            let element = match class {
                Some(0) => return items,
                Some(1) => this.elements(items),
                Some(2) => {
                    let (key, value) =
                        (this.load(items, Key::Lookup, LoadMode::All), this.elements(items));
                    this.pair(key, value)
                }
                Some(3) => this.part(items, Key::Payload),
                // One of the block's types is an iterator itself, or says how to get one.
                Some(_) => {
                    return this.either([&|_| items, &|this| {
                        this.dispatch(items, &"into_iter".into(), &[], true)
                    }]);
                }
                None => return this.escape("into_iter", &[items]),
            };
            this.iterator(element)
        })
    }

    pub(super) fn elements(&mut self, items: VarId) -> VarId {
        self.load(items, Key::Element, LoadMode::All)
    }

    /// The elements of a list of all that a receiver gives.
    pub(super) fn receive_all(&mut self, receiver: VarId) -> VarId {
        let list = self.list(&[]);
        let head = self.emit(Op::Skip);
        self.attempt(&[receiver], Wait::Withdrawable);
        let end = self.fork();
        let message = self.complete(&[receiver]);
        self.store(list, Key::Element, message);
        self.jump(head);
        self.cursor = end;
        self.elements(list)
    }

    pub(super) fn adapt(&mut self, model: Model, items: VarId, other: VarId) -> VarId {
        // The shorter side ends a `zip`, and a short list has no windows: elements may never come.
        let own = match model {
            Model::Zip | Model::Windows => self.part(items, Key::Element),
            _ => self.elements(items),
        };
        let element = match model {
            Model::Enumerate => {
                let index = self.data();
                self.pair(index, own)
            }
            Model::Zip | Model::Chain => {
                let other = self.iterate(other);
                let other = self.part(other, Key::Element);
                if model == Model::Chain {
                    return self
                        .make(Shape::Iterator, &[(Key::Element, own), (Key::Element, other)]);
                }
                self.pair(own, other)
            }
            Model::Windows | Model::Chunks => self.list(&[own]),
            _ => own,
        };
        let copies = if matches!(model, Model::Cycle | Model::Windows) { 2 } else { 1 };
        self.make(Shape::Iterator, &vec![(Key::Element, element); copies])
    }

    /// A list of what `make` gives for each item.
    pub(super) fn generate(&mut self, items: VarId, make: VarId) -> VarId {
        let list = self.list(&[]);
        self.each(items, |this, item| {
            let element = this.call(make, &[item]);
            this.store(list, Key::Element, element);
        });
        list
    }

    pub(super) fn retain(&mut self, collection: VarId, keep: VarId) -> VarId {
        self.discard(collection, false);
        self.by_class(collection, &[Classes::MAP], |this, class, collection| {
            let items = this.iterate(collection);
            this.each(items, |this, item| {
                let args = match class {
                    Some(_) => [0, 1].map(|index| this.part(item, Key::Position(index))).to_vec(),
                    None => vec![item],
                };
                this.call(keep, &args);
            });
            this.data()
        })
    }
}
