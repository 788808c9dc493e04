//! The free functions of std and `futures` that are known by their paths.

use super::*;
use crate::anf::OUTSIDE_PATTERN;
use crate::deadlock::survey::ONCE;

impl Machine<'_> {
    pub(in super::super) fn known_function(&mut self, path: &str, args: &mut Vec<Value>) -> Known {
        let (owner, name) = path.rsplit_once("::").unwrap_or(("", path));
        let is_atomic = owner.starts_with("std::sync::atomic::Atomic");
        gives(match (owner, name, &args[..]) {
            (_, "new", [value]) if is_atomic => self.new_mutex(Handle::Atomic, value.clone())?,
            (_, "default", []) if is_atomic => self.new_mutex(Handle::Atomic, Value::Zero)?,
            (.., []) if path == ONCE => self.new_mutex(Handle::Atomic, Value::option(None))?,
            (_, "block_on", [future]) if owner.ends_with("executor") => {
                return self.await_value(future.clone()).map(Some);
            }
            (.., [whole]) if path == OUTSIDE_PATTERN => {
                let whole = self.peel(Spot::loose(whole.clone()));
                match (whole.value.tag(), whole.value.parts()) {
                    (Some(Tag::Entry), _) => whole.value,
                    // Whether the pattern moves the unsent message or borrows it is not known.
                    (Some(Tag::Failure(_)), [unsent])
                        if unsent.has(ACTIVE) && !unsent.has(DROPS) && whole.is_writable() =>
                    {
                        self.move_out(&whole.part(0))?
                    }
                    _ => return Ok(None),
                }
            }
            ("std::thread", "scope", [body]) => {
                let running = self.new_channel(0);
                let [sender, receiver] =
                    [Handle::Sender, Handle::Receiver].map(|end| Value::Handle(end, running));
                self.christen(&sender, &"scope".into());
                let args = vec![body.clone(), Tag::Scope.of(vec![sender]), receiver];
                return self.call_model("scope", args).map(Some);
            }
            ("std::thread", "panicking", []) => Value::Bool(self.thread.unwinding.is_some(), 0),
            ("std::ptr", "eq", [one, other])
            | ("std::sync::Arc" | "std::rc::Rc", "ptr_eq", [one, other]) => {
                self.same_place(one, other)
            }
            ("std::cmp", "min" | "max", [one @ Value::Int(..), other @ Value::Int(..)]) => {
                return self.scalar_method(
                    &Spot::loose(one.clone()),
                    name,
                    std::slice::from_ref(other),
                );
            }
            ("std::iter", "once", [_]) | ("std::iter", "empty", []) => {
                Tag::Items { in_order: true }.of(std::mem::take(args))
            }
            ("std::iter", "from_fn" | "repeat" | "repeat_with", [source]) => {
                self.adaptor(name, source.clone(), Value::Unit)
            }
            _ => return Ok(None),
        })
    }

    /// Values with different handles are in different places. Equal ones may be clones.
    fn same_place(&self, one: &Value, other: &Value) -> Value {
        let (one, other) = (self.peeled(one), self.peeled(other));
        let is_handle = |part: &&Value| matches!(part, Value::Handle(..));
        let may_be_cloned = one
            .tag()
            .and_then(Tag::type_id)
            .is_none_or(|id| self.survey.program.types[id].derives_clone)
            || self.has_method(&one, "clone");
        match (one.parts().iter().find(is_handle), other.parts().iter().find(is_handle)) {
            (Some(Value::Handle(_, one)), Some(Value::Handle(_, other))) if one != other => {
                Value::Bool(false, 0)
            }
            (Some(_), Some(_))
                if !may_be_cloned
                    && self.equal(&one, &other).bool().is_some_and(|(same, _)| same) =>
            {
                Value::Bool(true, 0)
            }
            _ => UNKNOWN,
        }
    }
}
