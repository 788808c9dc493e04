//! Fuses an iterator chain into the loop that it runs: `xs.iter().map(f).collect()` calls `f` once
//! for each item, in order, on this thread. That holds only if the source is one of std's
//! iterators, so the loop stands in a [`StmtKind::Foreign`] that says so.

mod consumers;
mod deferred;

use super::attributes::{self, conditional};
use super::builder::{Lowerer, Target};
use super::names::Def;
use crate::anf::*;
use crate::rewrites::{Address, Habit};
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
            self.suspect(items, loc, Habit::Iterate(chain.source));
            return self.run(chain, round);
        }
        self.fused(items, chain.source, |this| this.run(chain, round));
    }

    /// The callback of `std::iter::repeat_with(callback)`.
    fn generator(&self, expr: &'ast syn::Expr) -> Option<&'ast syn::Expr> {
        let syn::Expr::Call(call) = bare(expr) else { return None };
        let syn::Expr::Path(path) = bare(&call.func) else { return None };
        matches!(self.resolve_value(path), Def::External(names) if names == ["std", "iter", "repeat_with"]).then(|| call.args.first())?
    }

    /// The source of a chain, and its adaptors from the first that has a callback.
    fn split(
        &self,
        items: &'ast syn::Expr,
    ) -> (&'ast syn::Expr, Vec<(Adaptor, &'ast ExprMethodCall)>) {
        let (mut expr, mut source, mut calls, mut fused) = (items, items, Vec::new(), 0);
        while let syn::Expr::MethodCall(call) = self.in_place_of(expr)
            && let Some(adaptor) = adaptor(call).filter(|_| self.fuses(items))
        {
            calls.push((adaptor, call));
            expr = &call.receiver;
            if !call.args.is_empty() && adaptor != Adaptor::Take {
                (source, fused) = (expr, calls.len());
            }
        }
        if self.generator(expr).is_some() {
            (source, fused) = (expr, calls.len());
        }
        calls.truncate(fused);
        calls.reverse();
        (source, calls)
    }

    fn fuses(&self, items: &syn::Expr) -> bool {
        !self.unfused.contains(&Address::of(items))
    }

    pub fn has_stages(&self, items: &'ast syn::Expr) -> bool {
        !self.split(items).1.is_empty()
    }

    /// Lowers the loop of the chain `items`, which runs so only if `source` is one of std's.
    fn fused(&mut self, items: &syn::Expr, source: VarId, lower: impl FnOnce(&mut Self)) {
        let (loc, body) = (self.here, self.nested(lower));
        self.rewrites.chains.push((source, Address::of(items)));
        self.frame
            .out
            .push(Stmt { kind: StmtKind::Foreign { unless_std: Some(source), body }, loc });
    }

    fn chain(&mut self, items: &'ast syn::Expr) -> Chain<'ast> {
        let (source, calls) = self.split(items);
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
}
