//! The methods that run a chain to its end, or to the item that decides them.

use super::{Callback, Chain};
use crate::anf::*;
use crate::lower::builder::Lowerer;
use syn::ExprMethodCall;

impl<'ast> Lowerer<'ast> {
    /// Lowers a method call if it consumes an iterator.
    pub fn consumed_chain(&mut self, call: &'ast ExprMethodCall, expected: &Ty) -> Option<VarId> {
        let name = call.method.to_string();
        let arity = match &*name {
            "collect" | "sum" | "product" | "count" | "unzip" => 0,
            "max" | "min" | "last" | "next" if self.has_stages(&call.receiver) => 0,
            "for_each" | "any" | "all" | "find" | "position" => 1,
            "fold" => 2,
            _ => return None,
        };
        if call.args.len() != arity
            || self.items.functions_named.contains_key(&name)
            || !self.fuses(&call.receiver)
        {
            return None;
        }
        let turbofish =
            call.turbofish.as_ref().map(|list| self.items.names.first_argument(self.scope, list));
        let target = turbofish.filter(|ty| *ty != Ty::Unknown).unwrap_or_else(|| expected.clone());
        // A search only borrows its iterator, which can be used again.
        let chain = match (&*name, self.in_place_of(&call.receiver)) {
            (
                "any" | "all" | "find" | "position",
                iterator @ (syn::Expr::Path(_) | syn::Expr::Field(_) | syn::Expr::Index(_)),
            ) => {
                let place = self.place(iterator);
                Chain { source: self.borrow(place, true), stages: Vec::new() }
            }
            _ => self.chain(&call.receiver),
        };
        let start = (arity == 2).then(|| self.value(&call.args[0]));
        let callback = call.args.last().map_or(Callback::None, |callback| self.callback(callback));
        self.at(call.method.span());
        let result = self.temporary();
        self.fused(&call.receiver, chain.source, |this| {
            let value = match &*name {
                "collect" | "sum" | "product" | "unzip" => this.gather(chain, &name, &target),
                "max" | "min" | "last" | "next" => this.gather(chain, &name, &Ty::Unknown),
                "any" | "all" | "find" | "position" => this.search(chain, &name, &callback),
                _ => this.fold(chain, &name, start, &callback),
            };
            this.set(result, value);
        });
        Some(result)
    }

    /// `Vec::from(items)` and the like.
    pub fn collect(&mut self, items: &'ast syn::Expr, into: &Ty) -> VarId {
        let result = self.bind(Expr::Default(into.clone()));
        self.for_each_item(items, |this, item, _| this.insert(result, into, item));
        result
    }

    /// `collection.extend(chain)` runs the chain at once, if the collection is one of std's.
    pub fn extend(&mut self, collection: Place, items: &'ast syn::Expr) -> VarId {
        let lent = self.borrow(collection.clone(), false);
        let iterator = self.bind(Expr::Iterate(lent));
        self.fused(items, iterator, |this| {
            let items = this.collect(items, &Ty::Collection(Collection::List, Default::default()));
            let unit =
                this.bind(Expr::Call(Callee::Method(collection, "extend".into()), vec![items]));
            this.emit(StmtKind::Drop(unit));
        });
        self.literal(Literal::Unit)
    }

    fn insert(&mut self, collection: VarId, ty: &Ty, item: VarId) {
        let half = |index| Expr::Read(Place::var(item).project(Projection::Tuple(index)));
        let (method, args) = match ty {
            Ty::Collection(Collection::List, _) => ("push", vec![item]),
            Ty::Collection(Collection::Deque, _) => ("push_back", vec![item]),
            Ty::Map(..) => ("insert", vec![self.bind(half(0)), self.bind(half(1))]),
            _ => ("insert", vec![item]),
        };
        let replaced =
            self.bind(Expr::Call(Callee::Method(Place::var(collection), method.into()), args));
        self.emit(StmtKind::Drop(replaced));
    }

    /// `collect`, `unzip`, `sum` and `product`, whose meaning rests on the target's type.
    fn gather(&mut self, chain: Chain<'ast>, name: &str, target: &Ty) -> VarId {
        let is_collection = |ty: &Ty| matches!(ty, Ty::Collection(..) | Ty::Map(..));
        match (name, target) {
            ("collect", _) if is_collection(target) => {
                let result = self.bind(Expr::Default(target.clone()));
                self.run(chain, |this, item, _| this.insert(result, target, item));
                result
            }
            ("unzip", Ty::Tuple(halves)) if halves.iter().all(is_collection) => {
                let results: Vec<VarId> =
                    halves.iter().map(|half| self.bind(Expr::Default(half.clone()))).collect();
                self.run(chain, |this, pair, _| {
                    for (index, half) in halves.iter().enumerate() {
                        let item = this.bind(Expr::Read(
                            Place::var(pair).project(Projection::Tuple(index as u32)),
                        ));
                        this.insert(results[index], half, item);
                    }
                });
                self.construct(Constructor::Tuple, results)
            }
            ("sum", Ty::Data) => {
                let total = self.bind(Expr::Default(Ty::Data));
                self.program.vars[total].mutable = true;
                self.run(chain, |this, item, _| {
                    let before = this.bind(Expr::Read(Place::var(total)));
                    let after = this.bind(Expr::Operator(Operator::Add, vec![before, item]));
                    this.emit(StmtKind::Assign(Place::var(total), after));
                });
                total
            }
            _ => {
                // Outside code takes the items, and stops early if the target is an `Option`.
                self.run(chain, |this, item, label| {
                    this.outside_call(name, vec![item]);
                    if *target != Ty::Data && !matches!(name, "max" | "min" | "last") {
                        this.maybe_break(label);
                    }
                });
                self.bind(Expr::Outside(name.into(), target.clone()))
            }
        }
    }

    /// `any`, `all`, `find` and `position`, which stop at the item that decides them.
    fn search(&mut self, chain: Chain<'ast>, name: &str, test: &Callback<'ast>) -> VarId {
        let (result, position) = (self.temporary(), self.counter());
        let answer = |this: &mut Self, found: Option<VarId>| {
            let value = match (name, found) {
                ("any" | "all", _) => {
                    this.literal(Literal::Bool(found.is_some() == (name == "any")))
                }
                (_, Some(found)) => this.construct(Constructor::Some, vec![found]),
                (_, None) => this.construct(Constructor::None, Vec::new()),
            };
            this.set(result, value);
        };
        answer(self, None);
        self.run(chain, |this, item, label| {
            let place = this.keep(item);
            let (seen, found) = match name {
                "find" => (this.borrow(place, false), item),
                _ => (this.bind(Expr::Read(place)), this.count(position)),
            };
            let verdict = Place::var(this.apply(test, vec![seen]));
            this.scoped(|this, undecided| {
                this.test(&verdict, Test::Equals(Literal::Bool(name != "all")), undecided);
                answer(this, Some(found));
                this.emit(StmtKind::Break(label));
            });
        });
        result
    }

    /// `fold`, `count` and `for_each`.
    fn fold(
        &mut self,
        chain: Chain<'ast>,
        name: &str,
        start: Option<VarId>,
        step: &Callback<'ast>,
    ) -> VarId {
        let state = self.counter();
        start.into_iter().for_each(|start| self.set(state, start));
        self.run(chain, |this, item, _| match name {
            "fold" => {
                let before = this.bind(Expr::Read(Place::var(state)));
                let after = this.apply(step, vec![before, item]);
                this.set(state, after);
            }
            "count" => {
                this.emit(StmtKind::Drop(item));
                this.count(state);
            }
            _ => _ = this.apply(step, vec![item]),
        });
        if name == "for_each" { self.literal(Literal::Unit) } else { state }
    }
}
