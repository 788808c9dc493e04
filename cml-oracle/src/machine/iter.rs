//! std's iterators, as lazy as the real ones: an adaptor's closure runs when an item is taken.

use super::value::{Cell, Iter, Shape, Value, cell, consume, pointee};
use super::{Flow, Pending, Runner, unsupported};
use cml_analysis::anf::Loc;

impl Runner<'_> {
    /// `IntoIterator::into_iter`.
    pub fn iterate(&self, source: Value) -> Flow {
        let borrowed = matches!(source, Value::Ref(_));
        let target = source.peek();
        let items = match &target {
            Value::Node(Shape::Iter(_), _) => return Ok(source),
            Value::End(..) => return Ok(Value::iter(Iter::Skip(0), [source])),
            _ if self.implicit_method(&target, "next").is_some() => return Ok(source),
            Value::Node(Shape::List, items) => items.clone(),
            Value::Node(Shape::Record(_), _) => target.payload().into_iter().collect(),
            other => return unsupported(format_args!("an iterator over {other:?}")),
        };
        let item = |item: Cell| if borrowed { Value::Ref(item) } else { item.take() };
        Ok(Value::iter(Iter::Items, items.into_iter().map(item)))
    }

    pub fn next(&self, iterator: Cell, loc: Loc) -> Pending<'_, Option<Value>> {
        Box::pin(async move {
            let iterator = pointee(&iterator);
            let state = iterator.borrow().clone();
            let Value::Node(Shape::Iter(kind), mut parts) = state else {
                let next = match self.implicit_method(&state, "next") {
                    Some(id) => self.enter(id, Vec::new(), vec![Value::Ref(iterator)]).await?,
                    None => self.channel_method(state, "recv", Value::Unit, loc).await?,
                };
                return Ok(next.payload().map(|item| item.take()));
            };
            let source = |index: usize| self.next(parts[index].clone(), loc);
            let (kind, item) = match kind {
                Iter::Range(next, end) if next < end => {
                    (Iter::Range(next + 1, end), Some(Value::Int(next)))
                }
                Iter::Range(..) | Iter::Take(0) => (kind, None),
                Iter::Items => (kind, (!parts.is_empty()).then(|| parts.remove(0).take())),
                Iter::Map => match source(0).await? {
                    Some(item) => (kind, Some(self.apply(&parts[1], vec![item]).await?)),
                    None => (kind, None),
                },
                Iter::Filter => loop {
                    let Some(item) = source(0).await?.map(cell) else { break (kind, None) };
                    if self.truth(&self.apply(&parts[1], vec![Value::Ref(item.clone())]).await?)? {
                        break (kind, Some(item.take()));
                    }
                    self.discard(item.take()).await?;
                },
                Iter::Cloned => (kind, source(0).await?.map(|item| self.clone_through(&item))),
                Iter::Enumerate(count) => {
                    let item = source(0).await?.map(|item| Value::pair(Value::Int(count), item));
                    (Iter::Enumerate(count + 1), item)
                }
                Iter::Take(left) => (Iter::Take(left - 1), source(0).await?),
                Iter::Skip(count) => {
                    for _ in 0..count {
                        self.discard(source(0).await?.unwrap_or_default()).await?;
                    }
                    (Iter::Skip(0), source(0).await?)
                }
                Iter::Chain => match source(0).await? {
                    None => (kind, source(1).await?),
                    item => (kind, item),
                },
                Iter::Zip => match source(0).await? {
                    Some(first) => (kind, source(1).await?.map(|other| Value::pair(first, other))),
                    None => (kind, None),
                },
            };
            iterator.replace(Value::Node(Shape::Iter(kind), parts));
            Ok(item)
        })
    }

    pub async fn iter_method(&self, receiver: Cell, name: &str, arg: Value, loc: Loc) -> Flow {
        if name == "next" {
            return Ok(Value::option(self.next(receiver, loc).await?));
        }
        let this = consume(&receiver);
        Ok(match name {
            "map" => Value::iter(Iter::Map, [this, arg]),
            "filter" => Value::iter(Iter::Filter, [this, arg]),
            "cloned" | "copied" => Value::iter(Iter::Cloned, [this]),
            "enumerate" => Value::iter(Iter::Enumerate(0), [this]),
            "take" => Value::iter(Iter::Take(self.int(&arg)?), [this]),
            "skip" => Value::iter(Iter::Skip(self.int(&arg)?), [this]),
            "chain" => Value::iter(Iter::Chain, [this, self.iterate(arg)?]),
            "zip" => Value::iter(Iter::Zip, [this, self.iterate(arg)?]),
            "rev" => match this {
                Value::Node(Shape::Iter(Iter::Range(start, end)), _) => {
                    Value::iter(Iter::Items, (start..end).rev().map(Value::Int))
                }
                Value::Node(Shape::Iter(Iter::Items), items) => {
                    Value::iter(Iter::Items, items.iter().rev().map(|item| item.take()))
                }
                other => return unsupported(format_args!("`rev` of {other:?}")),
            },
            "for_each" => {
                self.drain(Value::iter(Iter::Map, [this, arg]), loc).await.map(|_| Value::Unit)?
            }
            "collect" => Value::node(Shape::List, self.drain(this, loc).await?),
            "sum" => {
                let items = self.drain(this, loc).await?;
                Value::Int(items.iter().map(|item| self.int(item)).sum::<Flow<_>>()?)
            }
            "count" => Value::Int(self.drain(this, loc).await?.len() as i128),
            _ => return unsupported(format_args!("`{name}` of an iterator")),
        })
    }

    /// Takes every item, and drops the iterator.
    pub async fn drain(&self, iterator: Value, loc: Loc) -> Flow<Vec<Value>> {
        let (iterator, mut items) = (cell(iterator), Vec::new());
        let flow = loop {
            match self.next(iterator.clone(), loc).await {
                Ok(Some(item)) => items.push(item),
                end => break end.map(|_| items),
            }
        };
        self.leave(flow, vec![iterator]).await
    }
}
