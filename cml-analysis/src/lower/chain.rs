//! Fuses an iterator chain into the loop that it runs: `xs.iter().map(f).collect()` calls `f` once
//! for each item, in order, on this thread. That holds only if the source is one of std's
//! iterators, so the loop stands in a [`StmtKind::Foreign`] that says so.

use super::attributes::{self, conditional};
use super::builder::{Lowerer, Target};
use super::names::Def;
use crate::anf::*;
use crate::syntax::bare;
use syn::{ExprClosure, ExprMethodCall};

#[derive(Clone, Copy, PartialEq)]
enum Adaptor {
    Map,
    Filter,
    FilterMap,
    Inspect,
    Enumerate,
    Cloned,
    Take,
    TakeWhile,
    /// `repeat_with`, as a stage after an endless range.
    Generate,
}

/// What a stage calls: a closure that is lowered in line, or a value made before the loop.
enum Callback<'ast> {
    Inline(&'ast ExprClosure),
    Value(Place),
    /// A counter, for `enumerate`.
    Count(VarId),
    /// A counter and its limit, for `take`.
    Limit(VarId, VarId),
    None,
}

/// A chain whose source and callbacks have been computed.
struct Chain<'ast> {
    source: VarId,
    stages: Vec<(Adaptor, Callback<'ast>)>,
}

fn adaptor(call: &ExprMethodCall) -> Option<Adaptor> {
    Some(match (&*call.method.to_string(), call.args.len()) {
        ("map", 1) => Adaptor::Map,
        ("filter", 1) => Adaptor::Filter,
        ("filter_map", 1) => Adaptor::FilterMap,
        ("inspect", 1) => Adaptor::Inspect,
        ("take", 1) => Adaptor::Take,
        ("take_while", 1) => Adaptor::TakeWhile,
        ("enumerate", 0) => Adaptor::Enumerate,
        ("cloned" | "copied", 0) => Adaptor::Cloned,
        _ => return None,
    })
}

/// The source of a chain, and its adaptors from the first that has a callback.
fn split<'ast>(
    mut expr: &'ast syn::Expr,
    generates: impl Fn(&'ast syn::Expr) -> Option<&'ast syn::Expr>,
) -> (&'ast syn::Expr, Vec<(Adaptor, &'ast ExprMethodCall)>) {
    let (mut source, mut calls, mut fused) = (expr, Vec::new(), 0);
    while let syn::Expr::MethodCall(call) = bare(expr)
        && let Some(adaptor) = adaptor(call)
    {
        calls.push((adaptor, call));
        expr = &call.receiver;
        if !call.args.is_empty() && adaptor != Adaptor::Take {
            (source, fused) = (expr, calls.len());
        }
    }
    if generates(expr).is_some() {
        (source, fused) = (expr, calls.len());
    }
    calls.truncate(fused);
    calls.reverse();
    (source, calls)
}

impl<'ast> Lowerer<'ast> {
    /// The loop of a `for`. `round` gets each item and the loop's label.
    pub fn for_each_item(
        &mut self,
        items: &'ast syn::Expr,
        round: impl FnOnce(&mut Self, VarId, Label),
    ) {
        let loc = self.here;
        let chain = self.chain(items);
        self.here = loc;
        if chain.stages.is_empty() {
            return self.run(chain, round);
        }
        let source = chain.source;
        let body = self.nested(|this| this.run(chain, round));
        self.frame
            .out
            .push(Stmt { kind: StmtKind::Foreign { unless_std: Some(source), body }, loc });
    }

    /// `Vec::from(items)` and the like.
    pub fn collect(&mut self, items: &'ast syn::Expr, into: &Ty) -> VarId {
        let result = self.bind(Expr::Default(into.clone()));
        self.for_each_item(items, |this, item, _| this.insert(result, into, item));
        result
    }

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
        if call.args.len() != arity || self.items.functions_named.contains_key(&name) {
            return None;
        }
        let turbofish =
            call.turbofish.as_ref().map(|list| self.items.names.first_argument(self.scope, list));
        let target = turbofish.filter(|ty| *ty != Ty::Unknown).unwrap_or_else(|| expected.clone());
        let chain = self.chain(&call.receiver);
        let start = (arity == 2).then(|| self.value(&call.args[0]));
        let callback = call.args.last().map_or(Callback::None, |callback| self.callback(callback));
        let (loc, source, result) = (self.at(call.method.span()), chain.source, self.temporary());
        let body = self.nested(|this| {
            let value = match &*name {
                "collect" | "sum" | "product" | "unzip" => this.gather(chain, &name, &target),
                "max" | "min" | "last" | "next" => this.gather(chain, &name, &Ty::Unknown),
                "any" | "all" | "find" | "position" => this.search(chain, &name, &callback),
                _ => this.fold(chain, &name, start, &callback),
            };
            this.set(result, value);
        });
        self.frame
            .out
            .push(Stmt { kind: StmtKind::Foreign { unless_std: Some(source), body }, loc });
        Some(result)
    }

    /// The callback of `std::iter::repeat_with(callback)`.
    fn generator(&self, expr: &'ast syn::Expr) -> Option<&'ast syn::Expr> {
        let syn::Expr::Call(call) = bare(expr) else { return None };
        let syn::Expr::Path(path) = bare(&call.func) else { return None };
        matches!(self.resolve_value(path), Def::External(names) if names == ["std", "iter", "repeat_with"]).then(|| call.args.first())?
    }

    pub fn has_stages(&self, items: &'ast syn::Expr) -> bool {
        !split(items, |expr| self.generator(expr)).1.is_empty()
    }

    fn chain(&mut self, items: &'ast syn::Expr) -> Chain<'ast> {
        let (source, calls) = split(items, |expr| self.generator(expr));
        let (source, mut stages) = match self.generator(source) {
            Some(make) => {
                let start = Some(self.literal(Literal::Int(0)));
                (
                    self.bind(Expr::Range { start, end: None, inclusive: false }),
                    vec![(Adaptor::Generate, self.callback(make))],
                )
            }
            None => (self.value(source), Vec::new()),
        };
        stages.extend(calls.into_iter().map(|(adaptor, call)| match call.args.first() {
            Some(limit) if adaptor == Adaptor::Take => {
                (adaptor, Callback::Limit(self.counter(), self.value(limit)))
            }
            Some(callback) => (adaptor, self.callback(callback)),
            None if adaptor == Adaptor::Enumerate => (adaptor, Callback::Count(self.counter())),
            None => (adaptor, Callback::None),
        }));
        Chain { source, stages }
    }

    /// `collection.extend(chain)` runs the chain at once, if the collection is one of std's.
    pub fn extend(&mut self, collection: Place, items: &'ast syn::Expr) -> VarId {
        let lent = self.borrow(collection.clone(), false);
        let (iterator, loc) = (self.bind(Expr::Iterate(lent)), self.here);
        let body = self.nested(|this| {
            let items = this.collect(items, &Ty::Collection(Collection::List, Default::default()));
            let unit =
                this.bind(Expr::Call(Callee::Method(collection, "extend".into()), vec![items]));
            this.emit(StmtKind::Drop(unit));
        });
        self.frame
            .out
            .push(Stmt { kind: StmtKind::Foreign { unless_std: Some(iterator), body }, loc });
        self.literal(Literal::Unit)
    }

    fn callback(&mut self, callback: &'ast syn::Expr) -> Callback<'ast> {
        match bare(callback) {
            // A `move` closure owns its captures, which a body in line would not.
            syn::Expr::Closure(closure)
                if closure.capture.is_none()
                    && closure.asyncness.is_none()
                    && !closure
                        .inputs
                        .iter()
                        .any(|pat| conditional(attributes::of_pattern(pat))) =>
            {
                Callback::Inline(closure)
            }
            other => {
                let value = self.value(other);
                Callback::Value(self.keep(value))
            }
        }
    }

    fn run(&mut self, chain: Chain<'ast>, round: impl FnOnce(&mut Self, VarId, Label)) {
        self.scoped(|this, _| {
            let iterator = this.bind(Expr::Iterate(chain.source));
            this.keep(iterator);
            this.repeat(|this, label| {
                for (_, callback) in &chain.stages {
                    if let Callback::Limit(counter, limit) = *callback {
                        let operands =
                            [counter, limit].map(|var| this.borrow(Place::var(var), false));
                        let more = this.bind(Expr::Operator(Operator::Lt, operands.to_vec()));
                        this.test(&Place::var(more), Test::Equals(Literal::Bool(true)), label);
                    }
                }
                let mut item = this.temporary();
                this.emit(StmtKind::Next { item, iterator, otherwise: label });
                this.scoped(|this, skip| {
                    for (adaptor, callback) in &chain.stages {
                        item = this.stage(
                            *adaptor,
                            callback,
                            item,
                            if *adaptor == Adaptor::TakeWhile { label } else { skip },
                        );
                    }
                    round(this, item, label);
                });
            });
        });
    }

    fn stage(
        &mut self,
        adaptor: Adaptor,
        callback: &Callback<'ast>,
        item: VarId,
        skip: Label,
    ) -> VarId {
        match (adaptor, callback) {
            (Adaptor::Map, _) => self.apply(callback, vec![item]),
            (Adaptor::FilterMap, _) => {
                let outcome = Place::var(self.apply(callback, vec![item]));
                self.test(&outcome, Test::HasPayload, skip);
                self.bind(Expr::Read(outcome.project(Projection::Field(Field::Payload))))
            }
            (Adaptor::Generate, _) => self.apply(callback, Vec::new()),
            (_, Callback::Limit(counter, _)) => {
                self.count(*counter);
                item
            }
            (Adaptor::Filter | Adaptor::TakeWhile | Adaptor::Inspect, _) => {
                let place = self.keep(item);
                let seen = self.borrow(place.clone(), false);
                let verdict = Place::var(self.apply(callback, vec![seen]));
                if adaptor != Adaptor::Inspect {
                    self.test(&verdict, Test::Equals(Literal::Bool(true)), skip);
                }
                self.bind(Expr::Read(place))
            }
            (_, Callback::Count(counter)) => {
                let index = self.count(*counter);
                self.construct(Constructor::Tuple, vec![index, item])
            }
            _ => {
                self.bind(Expr::Call(Callee::Method(Place::var(item), "clone".into()), Vec::new()))
            }
        }
    }

    fn apply(&mut self, callback: &Callback<'ast>, args: Vec<VarId>) -> VarId {
        let closure = match callback {
            Callback::Inline(closure) => *closure,
            Callback::Value(callee) => {
                return self.bind(Expr::Call(Callee::Value(callee.clone()), args));
            }
            Callback::Count(_) | Callback::Limit(..) | Callback::None => {
                return self.literal(Literal::Unit);
            }
        };
        let (result, returns) =
            (self.temporary(), self.items.names.returns(self.scope, &closure.output));
        self.lexical(|this| {
            this.scoped(|this, exit| {
                let target = Target { name: None, exit, repeat: None, result };
                let frame = &mut this.frame;
                let outer = (
                    frame.inline.replace((target, result)),
                    std::mem::take(&mut frame.targets),
                    std::mem::take(&mut frame.is_async),
                    std::mem::replace(&mut frame.returns, returns.clone()),
                );
                for (pat, arg) in closure.inputs.iter().zip(args) {
                    let place = this.keep(arg);
                    this.bind_pattern(pat, &place, &Ty::Unknown, this.innermost_owner());
                }
                this.value_into(result, &closure.body, &returns);
                (this.frame.inline, this.frame.targets, this.frame.is_async, this.frame.returns) =
                    outer;
            });
        });
        result
    }

    fn counter(&mut self) -> VarId {
        let counter = self.literal(Literal::Int(0));
        self.program.vars[counter].mutable = true;
        counter
    }

    /// Gives the counter's value, and adds one to it.
    fn count(&mut self, counter: VarId) -> VarId {
        let [before, left] = [(); 2].map(|()| self.bind(Expr::Read(Place::var(counter))));
        let one = self.literal(Literal::Int(1));
        let next = self.bind(Expr::Operator(Operator::Add, vec![left, one]));
        self.emit(StmtKind::Assign(Place::var(counter), next));
        before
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
                    if *target != Ty::Data {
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
