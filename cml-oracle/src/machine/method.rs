//! The methods of std's and the library's types, chosen by the receiver's value.

use super::value::{Cell, Event, Iter, Shape, Value, cell, consume, pointee};
use super::{Flow, PANIC, Runner, unsupported};
use cml_analysis::anf::{Constructor, Loc, Mode, Operation};
use cml_analysis::topology::Side;

impl Runner<'_> {
    pub async fn std_method(&self, receiver: Cell, name: &str, args: Vec<Value>, loc: Loc) -> Flow {
        let this = receiver.borrow().peek();
        let mut args = args.into_iter();
        let (arg, second) = (args.next().unwrap_or_default(), args.next().unwrap_or_default());
        match (name, &this) {
            ("clone", _) => Ok(self.clone_through(&receiver.borrow())),
            ("into_iter", _) => self.iterate(consume(&receiver)),
            ("iter" | "iter_mut", _) => self.iterate(Value::Ref(receiver)),
            ("boxed", Value::Node(Shape::Event(_), _)) => Ok(consume(&receiver)),
            ("join", Value::Thread { .. }) => self.complete(consume(&receiver), loc).await,
            ("lock", &Value::Mutex { poisonable, .. }) => {
                let guard =
                    self.operation(Operation::Lock, this, None, Mode::Blocking, loc).await?;
                Ok(if poisonable { Value::result(Ok(guard)) } else { guard })
            }
            ("topology", Value::Chan(_)) => Ok(Value::Data),
            ("split", &Value::Chan(chan)) => {
                let [sender, receiver] =
                    Side::BOTH.map(|side| self.clone_of(&Value::End(chan, side)));
                Ok(Value::pair(sender, receiver))
            }
            (_, Value::Chan(_) | Value::End(..)) => self.channel_method(this, name, arg, loc).await,
            (_, Value::Node(Shape::List, _)) => {
                self.list_method(&pointee(&receiver), name, arg, second, loc).await
            }
            (_, Value::Node(Shape::Iter(_), _)) => self.iter_method(receiver, name, arg, loc).await,
            (_, Value::Node(Shape::Record(_), _)) => self.option_method(&receiver, name, arg).await,
            _ => unsupported(format_args!("`{name}` of {this:?}")),
        }
    }

    pub async fn channel_method(&self, handle: Value, name: &str, arg: Value, loc: Loc) -> Flow {
        let (Value::Chan(chan) | Value::End(chan, _)) = handle else {
            return unsupported(format_args!("`{name}` of {handle:?}"));
        };
        let side = if name.contains("send") { Side::Send } else { Side::Recv };
        let fallible = matches!(handle, Value::End(..)) && !name.ends_with("_evt");
        let event = Value::event(Event::Channel { chan, side, fallible }, [arg]);
        let event = match name {
            "send_evt" | "recv_evt" | "send_async" | "recv_async" => return Ok(event),
            "send" | "recv" => return self.complete(event, loc).await,
            "try_send" | "try_recv" => self.sync(event, false, loc).await?,
            "send_timeout" | "recv_timeout" => {
                let race = Value::event(Event::Choose, [event, Value::event(Event::Timeout, [])]);
                self.sync(race, true, loc).await?.filter(|result| result.shape().is_some())
            }
            _ => return unsupported(format_args!("`{name}` of a channel")),
        };
        Ok(event.unwrap_or(Value::result(Err(Value::Data))))
    }

    async fn list_method(
        &self,
        list: &Cell,
        name: &str,
        arg: Value,
        second: Value,
        loc: Loc,
    ) -> Flow {
        let mut items = list.borrow().parts().to_vec();
        let borrow = |item: Option<&Cell>| Value::option(item.cloned().map(Value::Ref));
        let within = |index: usize, len: usize| if index < len { Ok(index) } else { Err(PANIC) };
        let mut result = Value::Unit;
        match name {
            "len" => result = Value::Int(items.len() as i128),
            "is_empty" => result = Value::Bool(items.is_empty()),
            "first" | "first_mut" | "front" => result = borrow(items.first()),
            "last" | "last_mut" | "back" => result = borrow(items.last()),
            "get" | "get_mut" => result = borrow(items.get(self.index(&arg)?)),
            "push" | "push_back" => items.push(cell(arg)),
            "insert" => {
                items.insert(within(self.index(&arg)?, items.len() + 1)?, cell(second));
            }
            "pop" | "pop_back" => result = Value::option(items.pop().map(|item| item.take())),
            "pop_front" => {
                result = Value::option((!items.is_empty()).then(|| items.remove(0).take()));
            }
            "remove" => result = items.remove(within(self.index(&arg)?, items.len())?).take(),
            "swap_remove" => {
                result = items.swap_remove(within(self.index(&arg)?, items.len())?).take();
            }
            "reverse" => items.reverse(),
            "drain" => result = Value::Node(Shape::Iter(Iter::Items), std::mem::take(&mut items)),
            "clear" => self.leave(Ok(()), std::mem::take(&mut items)).await?,
            "truncate" => {
                let kept = self.index(&arg)?.min(items.len());
                self.leave(Ok(()), items.split_off(kept)).await?;
            }
            "append" => match arg {
                Value::Ref(other) => {
                    items.extend_from_slice(
                        pointee(&other).replace(Value::node(Shape::List, [])).parts(),
                    );
                }
                other => return unsupported(format_args!("`append` of {other:?}")),
            },
            "extend" => {
                let more = self.drain(self.iterate(arg)?, loc).await?;
                items.extend(more.into_iter().map(cell));
            }
            _ => return unsupported(format_args!("`{name}` of a list")),
        }
        list.replace(Value::Node(Shape::List, items));
        Ok(result)
    }

    /// The methods of `Option` and `Result`.
    async fn option_method(&self, receiver: &Cell, name: &str, arg: Value) -> Flow {
        let target = pointee(receiver);
        let payload = target.borrow().payload();
        match name {
            "is_some" | "is_ok" => return Ok(Value::Bool(payload.is_some())),
            "is_none" | "is_err" => return Ok(Value::Bool(payload.is_none())),
            "as_ref" | "as_mut" => return Ok(Value::option(payload.map(Value::Ref))),
            "take" => return Ok(target.replace(Value::option(None))),
            "replace" => return Ok(target.replace(Value::option(Some(arg)))),
            "get_or_insert" => {
                match payload {
                    Some(_) => self.discard(arg).await?,
                    None => drop(target.replace(Value::option(Some(arg)))),
                }
                return Ok(Value::Ref(target.borrow().parts()[0].clone()));
            }
            _ => {}
        }
        let this = consume(&target);
        let is_result = this.shape() == Some(Shape::Record(Constructor::Ok));
        let rewrap =
            |item| if is_result { Value::result(Ok(item)) } else { Value::option(Some(item)) };
        let Some(item) = this.payload().map(|item| item.take()) else {
            return match name {
                "map" | "and_then" | "cloned" => self.discard(arg).await.map(|()| this),
                "unwrap" | "expect" => self.discard(this).await.and(Err(PANIC)),
                "ok" => self.discard(this).await.map(|()| Value::option(None)),
                "unwrap_or" | "or" => self.discard(this).await.map(|()| arg),
                "unwrap_or_else" => self.apply_once(arg, Vec::new()).await,
                _ => unsupported(format_args!("`{name}` of {this:?}")),
            };
        };
        match name {
            "map" => self.apply_once(arg, vec![item]).await.map(rewrap),
            "and_then" => self.apply_once(arg, vec![item]).await,
            "cloned" => Ok(rewrap(self.clone_through(&item))),
            "ok" | "or" => self.discard(arg).await.map(|()| Value::option(Some(item))),
            "unwrap" | "expect" | "unwrap_or" | "unwrap_or_else" => {
                self.discard(arg).await.map(|()| item)
            }
            _ => unsupported(format_args!("`{name}` of {this:?}")),
        }
    }
}
