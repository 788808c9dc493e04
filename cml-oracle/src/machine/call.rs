//! Calls: written ones, and those that Rust makes by itself for operators and clones.

use super::place::Frame;
use super::value::{Cell, Shape, Value, cell, consume, pointee};
use super::{Exit, Flow, Pending, Runner, unsupported};
use cml_analysis::anf::{
    Callee, Constructor, FnId, FnKind, Loc, Operator, Owner, Pointer, Reach, Ty,
};

impl Runner<'_> {
    pub async fn call(&self, frame: &Frame, callee: &Callee, args: Vec<Value>, loc: Loc) -> Flow {
        match callee {
            Callee::Function(id) => self.enter(*id, Vec::new(), args).await,
            Callee::Value(place) => self.apply(&self.locate(frame, place)?, args).await,
            Callee::Method(place, name) => {
                let receiver = self.locate(frame, place)?;
                let Some(id) = self.own_method(&receiver.borrow(), name) else {
                    return self.std_method(receiver, name, args, loc).await;
                };
                let this = match self.program.vars[self.program.functions[id].params[0]].ty {
                    Ty::Pointer(Pointer::Ref | Pointer::Mut, _) => Value::Ref(pointee(&receiver)),
                    _ => self.read(frame, place)?,
                };
                self.enter(id, Vec::new(), std::iter::once(this).chain(args).collect()).await
            }
            Callee::Associated(name) => {
                match args.first().and_then(|first| self.own_method(first, name)) {
                    Some(id) => self.enter(id, Vec::new(), args).await,
                    None => unsupported(format_args!("the function `_::{name}`")),
                }
            }
            Callee::Std(function) => self.std_function(*function, args, loc).await,
            Callee::Outside(path) => self.outside(last_segment(path), args, loc).await,
        }
    }

    /// Runs a function's body. `captures` are the cells that it shares with its closure.
    pub fn enter(&self, id: FnId, captures: Vec<Cell>, args: Vec<Value>) -> Pending<'_> {
        Box::pin(async move {
            let function = &self.program.functions[id];
            if args.len() != function.params.len() {
                return unsupported(format_args!("`{}` with {args:?}", function.name));
            }
            let mut frame = vec![None; self.machine.frame_sizes[id]];
            for (capture, shared) in function.captures.iter().zip(captures) {
                *self.slot(&mut frame, capture.inner) = Some(match &*shared.borrow() {
                    Value::Ref(outer) if !capture.moved => outer.clone(),
                    _ => shared.clone(),
                });
            }
            for (param, arg) in function.params.iter().zip(args) {
                self.bind(&mut frame, *param, arg);
            }
            let flow = match self.block(&mut frame, &function.body).await {
                Err(Exit::Return(value)) => Ok(value),
                Err(exit @ (Exit::Unwind(_) | Exit::Fault(_))) => Err(exit),
                _ => unsupported(format_args!("`{}` ends without a return", function.name)),
            };
            for capture in &function.captures {
                self.slot(&mut frame, capture.inner).take();
            }
            // An early exit leaves behind the operands of the expression that it cut short.
            let left = frame.into_iter().rev().flatten().filter(|cell| cell.borrow().needs_drop());
            self.leave(flow, left.collect()).await
        })
    }

    pub fn close_over(&self, frame: &Frame, id: FnId) -> Flow {
        let captures = self.program.functions[id].captures.iter().map(|capture| {
            let outer = self.variable(frame, capture.outer)?;
            Ok(if capture.moved { consume(&outer) } else { Value::Ref(outer) })
        });
        Ok(Value::node(Shape::Closure(id), captures.collect::<Flow<Vec<_>>>()?))
    }

    /// Calls a function value in place. A closure that gives up a capture is used up.
    pub async fn apply(&self, callee: &Cell, args: Vec<Value>) -> Flow {
        let function = callee.borrow().peek();
        match function {
            Value::Function(id) => self.enter(id, Vec::new(), args).await,
            Value::Node(Shape::Closure(id), captures) => {
                let flow = self.enter(id, captures.clone(), args).await;
                let used_up = captures.iter().any(|cell| matches!(*cell.borrow(), Value::Moved));
                if used_up { self.leave(flow, captures).await } else { flow }
            }
            other => unsupported(format_args!("a call of {other:?}")),
        }
    }

    pub async fn apply_once(&self, callee: Value, args: Vec<Value>) -> Flow {
        let callee = cell(callee);
        let flow = self.apply(&callee, args).await;
        self.leave(flow, vec![callee]).await
    }

    /// Runs what was spawned: a closure, or a future.
    pub async fn start(&self, body: Value) -> Flow {
        let origin = self.world.borrow().threads[self.id].origin;
        match (body.shape(), origin) {
            (Some(Shape::Event(_) | Shape::Deadline | Shape::Both), Some(loc)) => {
                self.complete(body, loc).await
            }
            _ => self.apply_once(body, Vec::new()).await,
        }
    }

    /// The block's own method of that name: the type's, else a trait's or a blanket one.
    fn own_method(&self, receiver: &Value, name: &str) -> Option<FnId> {
        let own = match receiver.peek().shape() {
            Some(Shape::Record(Constructor::Struct(id) | Constructor::Variant(id, _))) => {
                Owner::Type(id)
            }
            _ => Owner::Other,
        };
        [own, Owner::Other, Owner::Trait].into_iter().find_map(|wanted| {
            let mut functions = self.program.functions.iter();
            functions.find_map(|(id, function)| match function.kind {
                FnKind::Associated { owner, takes_self: true, .. } if owner == wanted => {
                    (last_segment(&function.name) == name).then_some(id)
                }
                _ => None,
            })
        })
    }

    /// The type's own implementation of a method of one of std's traits.
    pub fn implicit_method(&self, receiver: &Value, name: &str) -> Option<FnId> {
        let Some(Shape::Record(Constructor::Struct(ty) | Constructor::Variant(ty, _))) =
            receiver.peek().shape()
        else {
            return None;
        };
        let id = self.program.types[ty].implicit.then(|| self.own_method(receiver, name))??;
        (self.program.functions[id].reach == Reach::Implicit).then_some(id)
    }

    pub fn overload(&self, operator: Operator, left: &Value) -> Option<FnId> {
        let name = match operator {
            Operator::Add => "add",
            Operator::Not => "not",
            Operator::Eq => "eq",
            _ => return None,
        };
        self.implicit_method(left, name)
    }

    /// `clone`, which looks through references but not through an `Arc`.
    pub fn clone_through(&self, value: &Value) -> Value {
        match value {
            Value::Ref(target) | Value::Guard(_, target) => self.clone_through(&target.borrow()),
            other => self.clone_of(other),
        }
    }

    pub fn clone_of(&self, value: &Value) -> Value {
        value.duplicate(&mut |chan, side| {
            *self.world.borrow_mut().traffic(chan, side).ends.get_or_insert(0) += 1;
        })
    }
}

fn last_segment(path: &str) -> &str {
    path.rsplit("::").next().unwrap_or(path)
}
