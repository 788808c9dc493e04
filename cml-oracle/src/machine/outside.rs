//! Functions from outside the block: std's, and the few that only the oracle knows.
//!
//! The analyses must take the latter as hostile. `harness/outside.rs` is the same set in Rust.

use super::value::{Shape, Value, cell};
use super::{Cause, Data, Exit, Flow, PANIC, Runner, unsupported};
use cml_analysis::anf::{Loc, Mode, Operation, SharedCell, StdFn};

impl Runner<'_> {
    pub async fn std_function(&self, function: StdFn, args: Vec<Value>, loc: Loc) -> Flow {
        if let StdFn::Format { .. } | StdFn::Data = function {
            for arg in args {
                self.show(arg).await?;
            }
            return Ok(Value::Data);
        }
        Ok(match (function, two(args)) {
            (StdFn::Drop, (value, _)) => self.discard(value).await.map(|()| Value::Unit)?,
            (StdFn::Forget, _) => Value::Unit,
            (StdFn::Wrap, (value, _)) if value.target().is_some() => {
                Value::node(Shape::Boxed, [value])
            }
            (StdFn::Wrap, (value, _)) => value,
            (StdFn::Share, (value, _)) => Value::Counted(cell(value), std::rc::Rc::new(1.into())),
            (StdFn::Clone, (value, _)) => self.clone_through(&value),
            (StdFn::Take, (Value::Ref(target), _)) => {
                let is_list = target.borrow().shape() == Some(Shape::List);
                target.replace(if is_list {
                    Value::node(Shape::List, [])
                } else {
                    Value::option(None)
                })
            }
            (StdFn::Replace, (Value::Ref(target), value)) => target.replace(value),
            (StdFn::Swap, (Value::Ref(first), Value::Ref(second))) => {
                first.swap(&second);
                Value::Unit
            }
            (StdFn::SharedCell(SharedCell::Mutex), (content, _)) => self.mutex(content, true),
            (StdFn::Spawn, (body, _)) => self.spawn(body, true, loc),
            (StdFn::Timeout, (_, future)) => Value::node(Shape::Deadline, [future]),
            (_, args) => return unsupported(format_args!("{function:?} of {args:?}")),
        })
    }

    /// Formatting runs the value's own `fmt`.
    async fn show(&self, value: Value) -> Flow<()> {
        if let Some(fmt) = self.implicit_method(&value, "fmt") {
            self.enter(fmt, Vec::new(), vec![value, Value::Data]).await?;
        }
        Ok(())
    }

    pub async fn outside(&self, name: &str, args: Vec<Value>, loc: Loc) -> Flow {
        let (first, second) = two(args);
        Ok(match name {
            "coin" => {
                let written = self.truth(&first)?;
                Value::Bool(match &mut self.world.borrow_mut().data {
                    Data::Written => written,
                    Data::Inverted => !written,
                    Data::Random(rng) => rng.bool(),
                })
            }
            "note" => {
                self.world.borrow_mut().tally += self.int(&first)?;
                Value::Unit
            }
            "chosen" => Value::Unit,
            "hand_back" => first,
            "hand_back_twice" => Value::pair(self.clone_of(&first), first),
            "twice_at_once" => {
                let function = cell(first);
                let calls = [(); 2].map(|()| Value::Ref(function.clone()));
                let flow = self.at_once(calls, loc).await.map(|_| Value::Unit);
                self.leave(flow, vec![function]).await?
            }
            "again" => {
                let function = cell(first);
                self.apply(&function, Vec::new()).await?;
                self.apply_once(function.take(), Vec::new()).await?
            }
            "in_background" => {
                self.discard(self.spawn(first, false, loc)).await.map(|()| Value::Unit)?
            }
            "send_outside" => {
                let message = Some(Value::Int(1));
                self.operation(Operation::Send, first.peek(), message, Mode::Blocking, loc).await?
            }
            "both" => Value::node(Shape::Both, [first, second]),
            "survive" => match self.apply_once(first, Vec::new()).await {
                Err(Exit::Unwind(Cause::Panic)) => Value::Unit,
                other => other?,
            },
            "fail" => return Err(PANIC),
            _ => return unsupported(format_args!("the function `{name}`")),
        })
    }
}

fn two(args: Vec<Value>) -> (Value, Value) {
    let mut args = args.into_iter();
    (args.next().unwrap_or_default(), args.next().unwrap_or_default())
}
