//! Makes and calls closures, capturing as Rust does: field by field, and by reference where it can.

use super::code::Code;
use super::eval::Answer;
use super::place::{Access, Spot};
use super::*;
use crate::anf::{Capture, FnKind, Owner, Place, Pointer, Projection, Ty};
use crate::deadlock::captures::{Manner, capture_uses};

/// The std methods that take `self` by value, of those that are called on values with handles.
const CONSUMING: [&str; 12] = [
    "join",
    "into_iter",
    "unwrap",
    "expect",
    "unwrap_or",
    "unwrap_or_else",
    "ok",
    "map",
    "and_then",
    "split",
    "boxed",
    "into",
];

/// The fields that lead from a value to the part that is used, and how that is used.
type Use<'u> = (&'u [&'u Projection], Manner<'u>);

impl<'p> Machine<'p> {
    pub(super) fn close_over(&mut self, code: &Code<'p>, pc: usize, id: FnId) -> Run<Value> {
        let (survey, function) = (self.survey, &self.survey.program.functions[id]);
        let uses = Rc::clone(
            self.capture_uses
                .entry(id)
                .or_insert_with(|| Rc::new(capture_uses(survey.program, id))),
        );
        let mut captured = Vec::new();
        for (capture, uses) in function.captures.iter().zip(uses.iter()) {
            let (spot, outer) = (self.variable(code, capture.outer), capture.outer.index());
            let is_last_use = self.is_own(&spot, outer) && !code.is_live(outer, pc + 1);
            let uses: Vec<_> = uses.iter().map(|used| (&used.path[..], used.manner)).collect();
            captured.push(self.capture(capture, spot, &uses, is_last_use)?);
        }
        Ok(Tag::Closure(id).with_traits(if survey.inert[id] { 0 } else { ACTIVE }, captured))
    }

    fn capture(
        &mut self,
        capture: &Capture,
        spot: Spot,
        uses: &[Use<'_>],
        is_last_use: bool,
    ) -> Run<Value> {
        // `let _ = x;` names a variable without capturing it.
        if uses.is_empty() {
            return Ok(Value::Unit);
        }
        if capture.moved || self.is_consumed(&spot.value, uses) {
            return self.move_used(&spot, uses, is_last_use);
        }
        let needs_address = spot.access == Access::Owned
            || (spot.address.is_some()
                && spot.value.has(OWNS)
                && !spot.value.is_copied()
                && uses.iter().any(|(_, manner)| matches!(manner, Manner::Reads)));
        Ok(match &spot.value {
            // A `&mut` is reborrowed.
            Value::Mut(_) if spot.access != Access::Owned => spot.value,
            _ if needs_address => Tag::Alias.of(vec![spot.pointer()]),
            _ => Tag::Alias.of(vec![self.used_parts(&spot.value, uses).shared()]),
        })
    }

    /// The uses of each part of a struct or a tuple, unless the whole is used.
    fn uses_by_part<'u>(&self, value: &Value, uses: &[Use<'u>]) -> Option<Vec<Vec<Use<'u>>>> {
        let Value::Node(node) = value else { return None };
        if !matches!(node.tag, Tag::Tuple | Tag::Struct(_)) || node.own & DROPS != 0 {
            return None;
        }
        let mut parts = vec![Vec::new(); node.parts.len()];
        for (path, manner) in uses {
            let (first, rest) = path.split_first()?;
            let index = match first {
                Projection::Field(field) | Projection::Part(field) => {
                    self.field_index(node.tag, field)?
                }
                Projection::Tuple(index) => *index as usize,
                _ => return None,
            };
            parts.get_mut(index)?.push((rest, *manner));
        }
        Some(parts)
    }

    fn is_consumed(&self, value: &Value, uses: &[Use<'_>]) -> bool {
        if let Some(parts) = self.uses_by_part(value, uses) {
            return value
                .parts()
                .iter()
                .zip(parts)
                .any(|(part, uses)| self.is_consumed(part, &uses));
        }
        let cannot_be_copied = (value.has(OWNS) && !value.is_copied())
            || matches!(value.tag(), Some(Tag::List | Tag::Map { .. }));
        let takes_self = |name: &str| match value.tag().and_then(Tag::type_id) {
            Some(id) => self.survey.methods(Owner::Type(id), name).iter().any(|method| {
                !matches!(
                    self.survey.receiver(*method),
                    Some(Ty::Pointer(Pointer::Ref | Pointer::Mut, _))
                )
            }),
            None => CONSUMING.contains(&name),
        };
        cannot_be_copied
            && uses.iter().any(|(path, manner)| match manner {
                _ if !path.is_empty() => false,
                Manner::Reads => true,
                Manner::Calls(name) => takes_self(name),
                Manner::Borrows => false,
            })
    }

    /// The value without the parts that are not used.
    fn used_parts(&self, value: &Value, uses: &[Use<'_>]) -> Value {
        if value.tag() == Some(Tag::Ref) {
            return self.used_parts(&value.parts()[0], uses).shared();
        }
        let (Value::Node(node), Some(parts)) = (value, self.uses_by_part(value, uses)) else {
            return value.clone();
        };
        let keep = |(part, uses): (&Value, Vec<_>)| {
            if uses.is_empty() { Value::Gone } else { self.used_parts(part, &uses) }
        };
        node.tag.of(node.parts.iter().zip(parts).map(keep).collect())
    }

    fn move_used(&mut self, spot: &Spot, uses: &[Use<'_>], is_last_use: bool) -> Run<Value> {
        let (Some(tag), Some(parts)) = (spot.value.tag(), self.uses_by_part(&spot.value, uses))
        else {
            return if is_last_use && spot.value.is_copied() {
                self.move_out(spot)
            } else {
                self.take(spot)
            };
        };
        let is_left = |(part, uses): (&Value, &Vec<_>)| uses.is_empty() && part.has(DROPS);
        if matches!(&spot.value, Value::Node(node) if node.own & BOXED != 0)
            && spot.value.parts().iter().zip(&parts).any(is_left)
        {
            return self.give_up("a closure uses a part of a `Box`, and may take it whole");
        }
        let mut moved = Vec::new();
        for (index, uses) in parts.iter().enumerate() {
            moved.push(if uses.is_empty() {
                Value::Gone
            } else {
                self.move_used(&spot.part(index), uses, is_last_use)?
            });
        }
        Ok(tag.of(moved))
    }

    /// Calls a closure or runs a future. One that is in no variable is consumed.
    pub(super) fn call_value(&mut self, spot: Spot, args: Vec<Value>) -> Answer {
        let id = match spot.value.tag() {
            Some(Tag::Closure(id)) => id,
            Some(Tag::Function(model)) => return self.enter_model(model, args),
            Some(Tag::Scoped) => {
                return self
                    .call_model("scoped", spot.value.parts().iter().rev().cloned().collect());
            }
            Some(Tag::Event(_)) => return self.await_value(spot.value),
            _ => {
                self.hand_out(&spot.value, 0, "an unknown function")?;
                return self.call_outside("an unknown function", args);
            }
        };
        let function = &self.survey.program.functions[id];
        let is_once = matches!(function.kind, FnKind::Closure { once: true } | FnKind::Future);
        if spot.is_owned()
            && (is_once || spot.address.is_none() || self.consumes_a_capture(id, &spot.value))
        {
            let captures = self.take(&spot)?.parts().to_vec();
            return self.enter(id, args, captures);
        }
        let lend = |(index, capture): (usize, &Capture)| {
            let part = spot.part(index);
            let is_fixed =
                !self.survey.program.vars[capture.inner].mutable && !part.value.has(DROPS);
            match part.value.tag() {
                Some(Tag::Alias) => part.value,
                _ if is_fixed => part.value,
                _ => Tag::Alias.of(vec![part.pointer()]),
            }
        };
        let captures = function.captures.iter().enumerate().map(lend).collect();
        self.enter(id, args, captures)
    }

    /// Whether a call consumes a closure that could be called again, as one through `FnOnce` does.
    pub(super) fn is_called_as_fn_once(
        &mut self,
        code: &Code<'p>,
        callee: &Place,
        spot: &Spot,
    ) -> Run<bool> {
        let (program, pc) = (self.survey.program, self.top().pc);
        let Some(Tag::Closure(id)) = spot.value.tag() else { return Ok(false) };
        if !(program.names_fn_once && spot.is_owned() && spot.value.has(DROPS))
            || code.is_model
            || callee.path.iter().any(|step| matches!(step, Projection::Index(_)))
            || self.consumes_a_capture(id, &spot.value)
            || (callee.path.is_empty() && code.is_live(callee.root.index(), pc))
            || code.binds_closure(callee.root, id)
            || code.drops_next(callee.root, pc)
        {
            return Ok(false);
        }
        let is_parameter = callee.as_var().is_some_and(|var| code.function.params.contains(&var));
        Ok((is_parameter && !program.names_fn)
            || self.guess(2, 0, "whether a call consumes its closure")? == 1)
    }

    /// Then it is only `FnOnce`, and the call drops the rest of its captures too.
    fn consumes_a_capture(&self, id: FnId, closure: &Value) -> bool {
        let all = self.capture_uses.get(&id).map_or(&[][..], |uses| uses);
        closure.parts().iter().zip(all).any(|(value, uses)| {
            let uses: Vec<_> = uses.iter().map(|used| (&used.path[..], used.manner)).collect();
            value.has(DROPS) && self.is_consumed(value, &uses)
        })
    }
}
