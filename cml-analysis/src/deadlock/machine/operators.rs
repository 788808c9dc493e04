//! Arithmetic and comparison, on what is known of the operands.

use super::precision::Facet;
use super::*;
use crate::anf::Operator;

/// Numbers this small are kept however many distinct ones a place gives.
const SMALL: i64 = 2;

/// The result of an operation on unknown data. Tracking helps only if it makes all operands known.
pub fn unknown_from(operands: &[Value]) -> Value {
    let is_lost = |value: &Value| {
        !matches!(value, Value::Int(..) | Value::Bool(..) | Value::Zero) && value.origins() == 0
    };
    if operands.iter().any(|value| matches!(value, Value::Data(0))) || operands.iter().all(is_lost)
    {
        return UNKNOWN;
    }
    Value::Data(operands.iter().fold(0, |all, value| all | value.origins()))
}

/// The result, where it is the same in every type that the numbers may have.
fn arithmetic(operator: Operator, left: i64, right: i64) -> Option<i64> {
    match operator {
        Operator::Add => left.checked_add(right),
        Operator::Sub => left.checked_sub(right),
        Operator::Mul => left.checked_mul(right),
        Operator::Div => left.checked_div(right),
        Operator::Rem => left.checked_rem(right),
        Operator::BitAnd => Some(left & right),
        Operator::BitOr => Some(left | right),
        Operator::BitXor => Some(left ^ right),
        Operator::Shr => left.checked_shr(right.try_into().ok()?),
        // A shift loses bits silently, or reaches the sign, though a single bit is not lost.
        Operator::Shl => left
            .checked_mul(2i64.checked_pow(right.try_into().ok()?)?)
            .filter(|result| (0..128).contains(result) || (left == 1 && right % 8 != 7)),
        _ => None,
    }
}

impl Machine<'_> {
    pub(super) fn operate(&mut self, operator: Operator, operands: &[Value]) -> Run<Value> {
        let values: Vec<Value> = operands.iter().map(|operand| self.peeled(operand)).collect();
        if operator.compares() {
            for value in values.as_slice() {
                self.runs_none_of(
                    value,
                    &["eq", "ne", "partial_cmp", "cmp", "lt", "le", "gt", "ge"],
                )?;
            }
            return Ok(self.compare(operator, &values[0], &values[1]));
        }
        let first = &values[0];
        if let (Some((left, one)), Some((right, other))) =
            (first.bool(), values.get(1).and_then(Value::bool))
            && values.iter().any(|value| matches!(value, Value::Bool(..)))
            && let Some(bit) = arithmetic(operator, left.into(), right.into())
        {
            return Ok(Value::Bool(bit == 1, one | other));
        }
        Ok(match (operator, first.int(), values.get(1).and_then(Value::int)) {
            (Operator::Not, ..) if first.bool().is_some() => negated(first.clone()),
            (Operator::Cast { to_integer: true, .. }, ..) if matches!(first, Value::Bool(..)) => {
                Value::Int(i64::from(matches!(first, Value::Bool(true, _))), first.origins())
            }
            // A default may be any variant of an enum.
            (Operator::Cast { .. }, ..) if matches!(first, Value::Zero) => UNKNOWN,
            (Operator::Cast { to_integer: true, wide }, Some((number, _)), _)
                if (0..=if wide { i32::MAX.into() } else { i8::MAX.into() }).contains(&number) =>
            {
                first.clone()
            }
            (Operator::Cast { to_integer: true, .. }, Some((_, origins)), _) => {
                Value::Data(origins)
            }
            // A default may be a float, which can be divided by zero.
            (Operator::Div | Operator::Rem, ..) if matches!(values[1], Value::Zero) => UNKNOWN,
            (Operator::Neg | Operator::Add | Operator::Sub | Operator::Mul, ..)
                if values.iter().all(|value| matches!(value, Value::Zero)) =>
            {
                Value::Zero
            }
            (Operator::Neg, Some((number, origins)), _) => {
                Value::Int(number.wrapping_neg(), origins)
            }
            (Operator::Div | Operator::Rem, _, Some((0, _))) => {
                // This run may be a spurious one, on which the number is not to be trusted.
                let is_zero = Value::Bool(true, values[1].origins());
                return if self.holds(&is_zero, About::Condition)? {
                    Err(Stop::Panic)
                } else {
                    Ok(unknown_from(&values))
                };
            }
            // It picks one of a list of handles, so each case is followed on its own.
            (Operator::Rem, None, Some((cases, origins)))
                if matches!(first, Value::Data(0))
                    && self
                        .precision
                        .blind_indices
                        .iter()
                        .any(|(_, length)| *length as i64 == cases) =>
            {
                Value::Int(self.guess(cases as usize, 0, "an index")? as i64, origins)
            }
            (_, Some((left, one)), Some((right, other))) => match arithmetic(operator, left, right)
            {
                Some(result) => self.computed(result, one | other, Facet::Result),
                None => Value::Data(one | other),
            },
            _ => {
                for (operand, value) in operands.iter().zip(&values) {
                    if matches!(value, Value::Node(_) | Value::Handle(..)) {
                        self.hand_out(operand, 0, "an overloaded operator")?;
                    }
                }
                unknown_from(&values)
            }
        })
    }

    /// A new number, which is forgotten unless this place is tracked.
    pub(super) fn computed(&mut self, number: i64, origins: Origins, facet: Facet) -> Value {
        let origins = self.precision.forgotten(origins) | self.precision.origin(self.here, facet);
        if origins == 0
            && number.unsigned_abs() > SMALL as u64
            && !self.precision.admits(self.here, number)
        {
            return UNKNOWN;
        }
        Value::Int(number, origins)
    }

    /// The sign of `left.cmp(right)`, where that is known.
    pub(super) fn order(&self, left: &Value, right: &Value) -> Option<(i64, Origins)> {
        match (self.peeled(left), self.peeled(right)) {
            (Value::Text(one), Value::Text(other)) => {
                Some((self.text_of(one).cmp(self.text_of(other)) as i64, 0))
            }
            (one, other) => one
                .int()
                .zip(other.int())
                .map(|(one, other)| (one.0.cmp(&other.0) as i64, one.1 | other.1)),
        }
    }

    pub(super) fn compare(&self, operator: Operator, left: &Value, right: &Value) -> Value {
        let Some((sign, origins)) = self.order(left, right) else {
            return match operator {
                Operator::Eq => self.equal(left, right),
                Operator::Ne => negated(self.equal(left, right)),
                _ => unknown_from(&[left.clone(), right.clone()]),
            };
        };
        let holds = match operator {
            Operator::Eq => sign == 0,
            Operator::Ne => sign != 0,
            Operator::Lt => sign < 0,
            Operator::Le => sign <= 0,
            Operator::Gt => sign > 0,
            _ => sign >= 0,
        };
        Value::Bool(holds, origins)
    }

    pub(super) fn equal(&self, left: &Value, right: &Value) -> Value {
        let (left, right) = (self.peeled(left), self.peeled(right));
        let origins = left.origins() | right.origins();
        let same = match (&left, &right) {
            (Value::Unit, Value::Unit) => true,
            (Value::Text(one), Value::Text(other)) => one == other,
            (Value::Handle(_, one), Value::Handle(_, other)) => one == other,
            (Value::Node(one), Value::Node(other)) => return self.equal_nodes(one, other),
            _ => match (left.int().zip(right.int()), left.bool().zip(right.bool())) {
                (Some((one, other)), _) => one.0 == other.0,
                (_, Some((one, other))) => one.0 == other.0,
                _ => return unknown_from(&[left, right]),
            },
        };
        Value::Bool(same, origins)
    }

    fn equal_nodes(&self, one: &Node, other: &Node) -> Value {
        let is_derived = |tag: Tag| match tag {
            Tag::Tuple
            | Tag::Some
            | Tag::None
            | Tag::Ok
            | Tag::Err
            | Tag::List
            | Tag::Order
            | Tag::Failure(_) => true,
            _ => tag.type_id().is_some_and(|id| {
                self.survey.methods(crate::anf::Owner::Type(id), "eq").is_empty()
            }),
        };
        if !is_derived(one.tag) || !is_derived(other.tag) {
            return UNKNOWN;
        }
        if one.tag != other.tag || one.parts.len() != other.parts.len() {
            return Value::Bool(false, 0);
        }
        let parts: Vec<Value> =
            one.parts.iter().zip(&other.parts).map(|(one, other)| self.equal(one, other)).collect();
        let differs = |part: &Value| {
            matches!(part, Value::Bool(false, _)) && self.precision.forgotten(part.origins()) == 0
        };
        if parts.iter().any(differs) {
            return Value::Bool(false, 0);
        }
        match parts.iter().map(Value::bool).collect::<Option<Vec<_>>>() {
            Some(known) => Value::Bool(
                known.iter().all(|part| part.0),
                known.iter().fold(0, |all, part| all | part.1),
            ),
            None => unknown_from(&parts),
        }
    }
}

pub fn negated(condition: Value) -> Value {
    match condition.bool() {
        Some((flag, origins)) => Value::Bool(!flag, origins),
        None => condition,
    }
}

/// The variant of `Ordering` with this name.
pub fn ordering(name: &str) -> Option<Value> {
    let position = ["Less", "Equal", "Greater"].iter().position(|known| *known == name)?;
    Some(Tag::Order.of(vec![Value::Int(position as i64 - 1, 0)]))
}
