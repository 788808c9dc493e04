//! Iterators over ranges, collections and channels.

use super::super::code::{Effect, Rounds};
use super::super::eval::Answer;
use super::super::precision::{Facet, JOIN_ORDER};
use super::*;
use crate::anf::Operator;

/// Past this, the items of a map that holds only data are not worth taking in every order.
const FEW: usize = 3;
const MAX_REVERSED: i64 = 256;

impl Machine<'_> {
    /// An iterator over a map, whose order is not known.
    pub(super) fn unordered(items: Vec<Value>) -> Value {
        let is_many = items.len() > FEW;
        let items = Tag::Items { in_order: false }.of(items);
        if is_many && items.is_plain() { UNKNOWN } else { items }
    }

    /// Gives up unless a chain of adaptors on this source runs as the loop that it was lowered to.
    pub(in super::super) fn check_fusion(&mut self, source: &Value, effect: Effect) -> Run<()> {
        let (is_shared, source) = (source.tag() == Some(Tag::Ref), self.peeled(source));
        self.blame |= source.origins();
        match source {
            // A `Receiver` is a `Stream`, and only a reference to it is an iterator.
            Value::Handle(..) if !is_shared => {
                self.give_up("a `Receiver`'s method may be a `Stream`'s, which gives a future")
            }
            _ if effect != Effect::None && source.tag() == Some(Tag::List) => {
                self.give_up("an array's `map` runs before the loop over its result")
            }
            Value::Data(_) | Value::Handle(..) if effect == Effect::Synchronises => {
                self.give_up("code that synchronises is handed to an unknown macro or iterator")
            }
            _ => Ok(()),
        }
    }

    /// `into_iter`.
    pub(in super::super) fn iterate(&mut self, source: Spot) -> Answer {
        let this = self.peel(source);
        let (count, is_owned) = (this.value.parts().len(), this.is_owned());
        self.steps += count / 2;
        let item = |part: Spot| if is_owned { part.value } else { part.pointer() };
        let items = match this.value.tag() {
            Some(Tag::List | Tag::Some | Tag::None | Tag::Ok) => {
                if !is_owned && matches!(&this.value, Value::Node(list) if list.is_bag()) {
                    self.precision.track(JOIN_ORDER);
                }
                Tag::Items { in_order: true }
                    .of((0..count).map(|index| item(this.part(index))).collect())
            }
            Some(Tag::Map { is_set }) => Self::unordered(
                (0..count)
                    .map(|row| {
                        let pair = this.part(row);
                        let key =
                            if is_owned { pair.part(0).value } else { pair.part(0).value.shared() };
                        if is_set { key } else { Tag::Tuple.of(vec![key, item(pair.part(1))]) }
                    })
                    .collect(),
            ),
            _ if self.has_method(&this.value, "into_iter") => {
                return self.call_method(this, "into_iter", Vec::new());
            }
            _ if matches!(this.value, Value::Handle(Handle::Receiver, _)) => {
                let receiver = self.take(&this)?;
                return Ok(Some(self.adaptor("iter", receiver, Value::Unit)));
            }
            _ if matches!(this.value, Value::Data(_)) => return Ok(Some(this.value)),
            _ if is_owned => return self.take(&this).map(Some),
            _ => return Ok(Some(this.pointer())),
        };
        if is_owned {
            self.take(&this)?;
        }
        Ok(Some(items))
    }

    /// `next`.
    pub(in super::super) fn advance(&mut self, iterator: Spot, rounds: Rounds) -> Answer {
        let this = self.peel(iterator);
        let Value::Node(node) = &this.value else {
            self.precision.track(if rounds == Rounds::Spawn { this.value.origins() } else { 0 });
            return self.unknown_method(&this, "next", &[]).map(Some);
        };
        let item = match node.tag {
            Tag::Range { inclusive } => self.count(&this, inclusive, rounds)?,
            Tag::Items { .. } if node.parts.is_empty() => None,
            Tag::Items { in_order } => {
                let mut rest = node.parts.clone();
                let next = if in_order || rest.len() == 1 {
                    0
                } else {
                    self.guess(rest.len(), 0, "the order of a map")?
                };
                let item = rest.remove(next);
                self.write(&this, node.with_parts(rest))?;
                match (&item, rounds) {
                    _ if !node.is_bag() => {}
                    (Value::Handle(_, outcome), Rounds::Join) => {
                        if let Kind::Outcome { unordered, .. } = &mut self.object_mut(*outcome).kind
                        {
                            *unordered = true;
                        }
                    }
                    _ => _ = self.precision.track(JOIN_ORDER),
                }
                Some(item)
            }
            Tag::Adaptor(model) => return self.enter_model(model, vec![this.pointer()]),
            _ if self.has_method(&this.value, "next") => {
                self.may_loop_for_ever();
                return self.call_method(this, "next", Vec::new());
            }
            _ => return self.unknown_method(&this, "next", &[]).map(Some),
        };
        Ok(Some(Value::option(item)))
    }

    fn count(&mut self, range: &Spot, inclusive: bool, rounds: Rounds) -> Run<Option<Value>> {
        let (start, end) = (range.part(0), range.part(1).value);
        if rounds == Rounds::Spawn && end.origins() | start.value.origins() != 0 {
            self.precision.track(end.origins() | start.value.origins());
        }
        let more = match end {
            Value::Unit => {
                self.may_loop_for_ever();
                Value::Bool(true, 0)
            }
            _ => self.compare(
                if inclusive { Operator::Le } else { Operator::Lt },
                &start.value,
                &end,
            ),
        };
        if !self.goes_round(&range.value, &more)? {
            return Ok(None);
        }
        let Some((number, origins)) = start.value.int() else {
            self.write(&start, Value::Data(start.value.origins()))?;
            return Ok(Some(Value::Data(start.value.origins())));
        };
        let left = end
            .int()
            .filter(|_| self.precision.forgotten(more.origins()) == 0)
            .map(|(end, _)| end.saturating_sub(number));
        let short = if rounds == Rounds::Idle { 1 } else { self.precision.grain.short_loop };
        let next = match left {
            Some(left) if left <= short || rounds == Rounds::Spawn => {
                Value::Int(number.saturating_add(1), 0)
            }
            _ => self.computed(number.saturating_add(1), origins, Facet::Counter),
        };
        if rounds == Rounds::Idle {
            self.precision.idle |= next.origins() & !origins;
        }
        self.write(&start, next)?;
        Ok(Some(Value::Int(number, origins | self.precision.origin(self.here, Facet::Item))))
    }

    /// Threads or handles are piling up, so the loops that are under way had better be counted.
    pub(in super::super) fn count_open_loops(&mut self) {
        let values = self.thread.frames.iter().flat_map(|frame| &frame.vars);
        let ranges = values.filter(|(_, value)| matches!(value.tag(), Some(Tag::Range { .. })));
        let origins =
            ranges.flat_map(|(_, range)| range.parts()).fold(0, |all, end| all | end.origins());
        self.precision.track(origins & !self.precision.idle);
    }

    pub(super) fn iterator_method(
        &mut self,
        this: &Spot,
        name: &str,
        args: &mut Vec<Value>,
    ) -> Known {
        let mut items = this.value.parts().to_vec();
        match (name, this.value.tag()) {
            ("next", _) => return self.advance(this.clone(), Rounds::Other).map(Some),
            ("len", Some(Tag::Items { .. })) => return gives(Value::size(items.len())),
            ("rev", Some(Tag::Items { .. })) if this.is_owned() => _ = self.take(this)?,
            ("rev", Some(Tag::Adaptor(model))) if this.is_owned() => {
                let Some(reversed) = reversed_adaptor(model, items) else { return Ok(None) };
                return self.take(this).and(gives(reversed));
            }
            ("rev", Some(Tag::Range { inclusive })) => {
                match (self.exact(&items[0]), self.exact(&items[1])) {
                    (Some(start), Some(end)) if end.saturating_sub(start) <= MAX_REVERSED => {
                        items = (start..end.saturating_add(inclusive.into()))
                            .map(|number| Value::Int(number, 0))
                            .collect();
                    }
                    _ => return Ok(None),
                }
            }
            ("contains", Some(Tag::Range { inclusive })) if args.len() == 1 => {
                // `..end` is kept as `0..end`.
                if self.peeled(&args[0]).int().is_none_or(|(number, _)| number < 0) {
                    return Ok(None);
                }
                let below = if inclusive { Operator::Le } else { Operator::Lt };
                let from_start = self.compare(Operator::Le, &items[0], &args[0]);
                let to_end = self.compare(below, &args[0], &items[1]);
                return gives(self.operate(Operator::BitAnd, &[from_start, to_end])?);
            }
            ("iter" | "try_iter", _) => return Ok(None),
            _ if Models::find(Family::Step, name).is_some() => {
                let inner = if this.is_owned() || !this.is_writable() {
                    self.take(this)?
                } else {
                    this.pointer()
                };
                return gives(self.adaptor(name, inner, args.pop().unwrap_or(Value::Unit)));
            }
            _ => return Ok(None),
        }
        items.reverse();
        let in_order = this.value.tag() != Some(Tag::Items { in_order: false });
        gives(Tag::Items { in_order }.of(items))
    }

    /// Its parts are what the models call `at.0` to `at.3`: source, argument, count, and current.
    pub(in super::super) fn adaptor(
        &mut self,
        name: &str,
        source: Value,
        argument: Value,
    ) -> Value {
        if matches!(name, "cycle" | "from_fn" | "repeat" | "repeat_with") {
            self.needs_real_data();
        }
        let parts = vec![source, argument, Value::size(0), Value::option(None)];
        Models::find(Family::Step, name).map_or(UNKNOWN, |model| Tag::Adaptor(model).of(parts))
    }
}

/// `rev` on an adaptor with these parts, if it gives one item for each of a list's.
fn reversed_adaptor(model: usize, mut parts: Vec<Value>) -> Option<Value> {
    let is = |name| Models::find(Family::Step, name) == Some(model);
    let source = parts[0].tag().filter(|tag| *tag == Tag::Items { in_order: true })?;
    let mut items = parts[0].parts().to_vec();
    if is("enumerate") && matches!(parts[2], Value::Int(0, 0)) {
        let pair = |(index, item)| Tag::Tuple.of(vec![Value::size(index), item]);
        return Some(source.of(items.into_iter().enumerate().map(pair).rev().collect()));
    }
    items.reverse();
    parts[0] = source.of(items);
    (is("map") || is("cloned")).then(|| Tag::Adaptor(model).of(parts))
}
