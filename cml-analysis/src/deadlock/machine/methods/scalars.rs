//! The methods of numbers, text, `Option` and `Result` that call no closure.

use super::super::operators::unknown_from;
use super::super::precision::Facet;
use super::*;

/// A text with more words or letters than this is not followed through them.
const MAX_PIECES: usize = 16;

/// Any other method may take `&mut self`, as `clone_from` does, or has a model.
fn only_reads_a_number(method: &str) -> bool {
    const FIRST_WORDS: &str = "abs checked cmp count div ilog ilog10 ilog2 into is isqrt leading \
        max midpoint min next overflowing partial pow rem rotate saturating signum to trailing \
        try unsigned wrapping";
    let first_word = method.split('_').next();
    !method.ends_with("_assign")
        && method != "is_multiple_of"
        && FIRST_WORDS.split(' ').any(|word| Some(word) == first_word)
}

impl Machine<'_> {
    pub(super) fn scalar_method(&mut self, this: &Spot, name: &str, args: &[Value]) -> Known {
        let other = args.first().map(|other| self.peeled(other));
        if let ("cmp", Some((sign, origins))) =
            (name, other.as_ref().and_then(|other| self.order(&this.value, other)))
        {
            return gives(Tag::Order.of(vec![Value::Int(sign, origins)]));
        }
        if let Value::Text(text) = this.value {
            return self.text_method(text, name, other).map_or(Ok(None), gives);
        }
        let (Some((number, origins)), true) = (this.value.int(), args.iter().all(Value::is_plain))
        else {
            return Ok(None);
        };
        let known = other.as_ref().map_or(Some((0, 0)), Value::int);
        let result = known.and_then(|(other, _)| match name {
            "min" => Some(number.min(other)),
            "max" => Some(number.max(other)),
            "abs" => number.checked_abs(),
            "abs_diff" => number.checked_sub(other)?.checked_abs(),
            "pow" => number.checked_pow(other.try_into().ok()?),
            "rem_euclid" => number.checked_rem_euclid(other),
            // Whether the type has a sign is not known, nor its width.
            "saturating_sub" | "wrapping_sub" => {
                number.checked_sub(other).filter(|result| *result >= 0)
            }
            "saturating_add" | "wrapping_add" => {
                number.checked_add(other).filter(|result| (0..128).contains(result))
            }
            "div_ceil" => u64::try_from(number)
                .ok()
                .zip(u64::try_from(other).ok().filter(|by| *by > 0))
                .map(|(number, by)| number.div_ceil(by) as i64),
            _ => None,
        });
        match (result, known) {
            (Some(result), Some((_, more))) => {
                gives(self.computed(result, origins | more, Facet::Result))
            }
            // A default may be a string or a collection.
            _ if matches!(this.value, Value::Int(..)) && only_reads_a_number(name) => gives(
                unknown_from(&[vec![this.value.clone()], other.into_iter().collect()].concat()),
            ),
            _ => Ok(None),
        }
    }

    fn text_method(&mut self, number: usize, name: &str, other: Option<Value>) -> Option<Value> {
        let text = self.text_of(number);
        let pieces: Option<Vec<Name>> = match (name, &other) {
            ("split", Some(Value::Text(by))) => {
                Some(text.split(self.text_of(*by)).map(Name::from).collect())
            }
            ("split_whitespace", None) => Some(text.split_whitespace().map(Name::from).collect()),
            ("lines", None) => Some(text.lines().map(Name::from).collect()),
            ("chars", None) => Some(text.chars().map(|letter| letter.to_string().into()).collect()),
            ("trim", None) => return Some(self.text(&text.trim().into())),
            _ => None,
        };
        if let Some(pieces) = pieces {
            self.steps += pieces.len();
            let items = (pieces.len() <= MAX_PIECES)
                .then(|| pieces.iter().map(|piece| self.text(piece)).collect());
            return items.map(|items| Tag::Items { in_order: true }.of(items));
        }
        let holds = match (name, other) {
            ("to_string" | "into" | "as_str", None) => return Some(Value::Text(number)),
            ("len", None) => return Some(Value::size(text.len())),
            ("is_empty", None) => text.is_empty(),
            ("starts_with", Some(Value::Text(other))) => text.starts_with(self.text_of(other)),
            ("ends_with", Some(Value::Text(other))) => text.ends_with(self.text_of(other)),
            ("contains", Some(Value::Text(other))) => text.contains(self.text_of(other)),
            _ => return None,
        };
        Some(Value::Bool(holds, 0))
    }

    pub(super) fn fallible_method(
        &mut self,
        this: &Spot,
        name: &str,
        args: &mut Vec<Value>,
    ) -> Known {
        let (Some(tag), has_part) = (this.value.tag(), !this.value.parts().is_empty()) else {
            return Ok(None);
        };
        let has_payload = matches!(tag, Tag::Some | Tag::Ok);
        let with = |part: Value| if has_part { tag.of(vec![part]) } else { this.value.clone() };
        gives(match name {
            "is_some" | "is_ok" => Value::Bool(has_payload, 0),
            "is_none" | "is_err" => Value::Bool(!has_payload, 0),
            "unwrap" | "expect" | "unwrap_or_default" if has_payload => self.take(&this.part(0))?,
            "unwrap_err" | "expect_err" if !has_payload => self.take(&this.part(0))?,
            "unwrap" | "expect" | "unwrap_err" | "expect_err" => return Err(Stop::Panic),
            "unwrap_or_default" if this.value.is_plain() => UNKNOWN,
            "ok" | "err" => {
                let part = self.take(&this.part(0))?;
                if has_payload == (name == "ok") {
                    return gives(Value::option(Some(part)));
                }
                self.discard(part);
                Value::option(None)
            }
            "as_ref" | "as_deref" => with(this.part(0).value.shared()),
            "as_mut" | "as_deref_mut" => with(this.part(0).pointer()),
            "iter" => return self.iterate(Spot::loose(this.value.shared())).map(Some),
            "iter_mut" => return self.iterate(Spot::loose(this.pointer())).map(Some),
            "take" => self.take_default(this)?,
            "replace" => {
                self.write(this, Value::option(args.pop()))?;
                this.value.clone()
            }
            // For the models, which serve both types: the same constructor round another payload.
            "with_payload" => tag.of(std::mem::take(args)),
            "error" => {
                Tag::Tuple.of(if has_part { vec![self.take(&this.part(0))?] } else { Vec::new() })
            }
            _ => return Ok(None),
        })
    }
}
