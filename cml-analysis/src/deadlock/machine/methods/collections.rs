//! The methods of lists that call no closure, and those that maps share with them.

use super::super::precision::{Facet, JOIN_ORDER};
use super::*;

/// A collection with more handles than this is not just passing them through.
const PILE: usize = 4;

impl Machine<'_> {
    /// Stores a collection that has grown. One that holds only data is forgotten, unless it is tracked.
    pub(super) fn grow(&mut self, this: &Spot, grown: Value) -> Run<()> {
        let origins =
            if grown.is_plain() { self.precision.origin(self.here, Facet::Length) } else { 0 };
        self.precision.track(if grown.has(OWNS) { self.round } else { 0 });
        if grown.has(OWNS) && grown.parts().len() > PILE {
            self.count_open_loops();
        }
        let is_long = origins == 0
            && grown.is_plain()
            && !self.precision.admits(self.here, grown.parts().len() as i64);
        self.write(this, if origins != 0 || is_long { Value::Data(origins) } else { grown })
    }

    /// What both lists and maps can do.
    pub(super) fn collection_method(&mut self, this: &Spot, name: &str, args: &[Value]) -> Known {
        let (length, empty) =
            (this.value.parts().len(), || this.value.tag().unwrap_or(Tag::List).of(Vec::new()));
        gives(match name {
            "len" => Value::size(length),
            "is_empty" => Value::Bool(length == 0, 0),
            "reserve" | "shrink_to_fit" => Value::Unit,
            "iter" => return self.iterate(Spot::loose(this.value.shared())).map(Some),
            "iter_mut" => return self.iterate(Spot::loose(this.pointer())).map(Some),
            "clear" => {
                self.write(this, empty())?;
                self.discard(this.value.clone());
                Value::Unit
            }
            "drain"
                if args.first().is_none_or(|range| {
                    matches!(range.parts(), [Value::Int(0, 0), Value::Unit])
                }) =>
            {
                self.write(this, empty())?;
                return self.iterate(Spot::loose(this.value.clone())).map(Some);
            }
            _ => return Ok(None),
        })
    }

    pub(super) fn list_method(&mut self, this: &Spot, name: &str, args: &mut [Value]) -> Known {
        if let Some(answer) = self.collection_method(this, name, args)? {
            return Ok(Some(answer));
        }
        let mut items = this.value.parts().to_vec();
        let is_push = matches!(name, "push" | "push_back" | "push_front" | "extend");
        self.steps += items.len() / 8;
        if !is_push && matches!(&this.value, Value::Node(list) if list.is_bag()) {
            self.precision.track(JOIN_ORDER);
        }
        let last = items.len().checked_sub(1);
        let at = match (name, &*args) {
            ("push" | "push_back" | "push_front", [item]) => {
                items.insert(if name == "push_front" { 0 } else { items.len() }, item.clone());
                return self.grow(this, Tag::List.of(items)).and(gives(Value::Unit));
            }
            // The model would take the threads one by one, and so tell them apart.
            ("extend", [Value::Node(threads)]) if threads.tag == Tag::List && threads.is_bag() => {
                items.extend_from_slice(&threads.parts);
                return self.grow(this, Tag::List.of(items)).and(gives(Value::Unit));
            }
            ("insert", [index, item]) => {
                match self.exact(index).map(usize::try_from) {
                    Some(Ok(index)) if index <= items.len() => items.insert(index, item.clone()),
                    Some(_) => return Err(Stop::Panic),
                    None => return Ok(None),
                }
                return self.grow(this, Tag::List.of(items)).and(gives(Value::Unit));
            }
            (
                "reverse" | "sort" | "sort_unstable" | "swap" | "truncate" | "split_off" | "chunks"
                | "windows" | "split_at" | "rotate_left" | "rotate_right",
                _,
            ) => {
                return self.rearrange(this, items, name, args);
            }
            ("split_first" | "split_last", []) => {
                let end =
                    if name == "split_first" { last.map(|_| items.remove(0)) } else { items.pop() };
                let pair =
                    |end: Value| Tag::Tuple.of(vec![end.shared(), Tag::List.of(items).shared()]);
                return gives(Value::option(end.map(pair)));
            }
            ("drain", [range]) => {
                let Some(range) = self.span(range, items.len()) else { return Ok(None) };
                let drained = items.drain(range).collect();
                self.write(this, Tag::List.of(items))?;
                return gives(Tag::Items { in_order: true }.of(drained));
            }
            ("first" | "front" | "first_mut" | "front_mut" | "pop_front", []) => last.map(|_| 0),
            ("last" | "back" | "last_mut" | "back_mut" | "pop" | "pop_back", []) => last,
            ("get" | "get_mut", [index @ Value::Data(_)])
                if !this.value.is_plain() && self.guess(2, index.origins(), "an index")? == 1 =>
            {
                None
            }
            ("get" | "get_mut" | "remove" | "swap_remove", [index]) => {
                match self.position(&this.value, index)? {
                    Some(at) => at,
                    None => return Ok(None),
                }
            }
            _ => return Ok(None),
        };
        let found = match (name, at) {
            ("remove" | "swap_remove", None) => return Err(Stop::Panic),
            (_, None) => return gives(Value::option(None)),
            ("swap_remove", Some(at)) => items.swap_remove(at),
            ("remove" | "pop" | "pop_back" | "pop_front", Some(at)) => items.remove(at),
            (_, Some(at)) if name.ends_with("_mut") => {
                return gives(Value::option(Some(this.part(at).pointer())));
            }
            (_, Some(at)) => return gives(Value::option(Some(items[at].shared()))),
        };
        self.write(this, Tag::List.of(items))?;
        // A `VecDeque` gives an `Option` here, and a `Vec` the item.
        if name == "remove" && self.survey.makes_deques {
            self.hand_out(&found, 0, "the method `remove`")?;
            return gives(UNKNOWN);
        }
        gives(if name.starts_with("pop") { Value::option(Some(found)) } else { found })
    }

    /// The positions in a range, if they are known to lie within a list.
    fn span(&mut self, range: &Value, length: usize) -> Option<std::ops::Range<usize>> {
        let (Some(Tag::Range { inclusive }), [start, end]) = (range.tag(), range.parts()) else {
            return None;
        };
        let mut position = |bound| usize::try_from(self.exact(bound)?).ok();
        let end =
            if let Value::Unit = end { length } else { position(end)? + usize::from(inclusive) };
        Some(position(start)?..end).filter(|span| span.start <= span.end && span.end <= length)
    }

    /// The methods that go by position, or by the order of the items.
    fn rearrange(
        &mut self,
        this: &Spot,
        mut items: Vec<Value>,
        name: &str,
        args: &[Value],
    ) -> Known {
        let numbers: Option<Vec<usize>> =
            args.iter().map(|arg| usize::try_from(self.exact(arg)?).ok()).collect();
        let slices = |slices: &mut dyn Iterator<Item = &[Value]>| {
            gives(
                Tag::Items { in_order: true }
                    .of(slices.map(|slice| Tag::List.of(slice.to_vec()).shared()).collect()),
            )
        };
        let (length, mut result) = (items.len(), Value::Unit);
        match (name, numbers.as_deref()) {
            ("chunks", Some(&[size @ (1..)])) => return slices(&mut items.chunks(size)),
            ("windows", Some(&[size @ 1..=4])) => return slices(&mut items.windows(size)),
            ("split_at", Some(&[at])) if at <= length => {
                let halves =
                    [&items[..at], &items[at..]].map(|half| Tag::List.of(half.to_vec()).shared());
                return gives(Tag::Tuple.of(halves.into()));
            }
            ("reverse", _) => items.reverse(),
            ("swap", Some(&[one, other])) if one.max(other) < length => items.swap(one, other),
            ("rotate_left", Some(&[by])) if by <= length => items.rotate_left(by),
            ("rotate_right", Some(&[by])) if by <= length => items.rotate_right(by),
            ("split_off", Some(&[at])) if at <= length => {
                result = Tag::List.of(items.split_off(at))
            }
            ("truncate", Some(&[at])) => {
                self.discard(Tag::List.of(items.split_off(at.min(length))))
            }
            ("sort" | "sort_unstable", _) => {
                let orders: Option<Vec<_>> =
                    items.iter().map(|item| self.order(item, &items[0])).collect();
                let Some(origins) =
                    orders.map(|orders| orders.iter().fold(0, |all, (_, origins)| all | origins))
                else {
                    return Ok(None);
                };
                if self.precision.forgotten(origins) != 0 {
                    return self.write(this, Value::Data(origins)).and(gives(result));
                }
                items.sort_by(|one, other| {
                    self.order(one, other).map_or(0, |(sign, _)| sign).cmp(&0)
                });
            }
            _ => return Ok(None),
        }
        self.write(this, Tag::List.of(items)).and(gives(result))
    }
}
