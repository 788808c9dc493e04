//! Calls to code that the checker cannot see. They are taken to return, with unknown data.
//!
//! Invariant: whatever such code could change is forgotten, and if it could reach a handle, or
//! code of the block's that may synchronise, the machine gives up.

use super::eval::Answer;
use super::place::Spot;
use super::*;
use crate::anf::{FnKind, Owner};
use crate::deadlock::survey::method_may_wait;

impl Machine<'_> {
    /// Gives a value to unknown code. What it could change becomes unknown data with these origins.
    pub(super) fn hand_out(&mut self, value: &Value, origins: Origins, to: &str) -> Run<()> {
        self.lend(value, Some(origins), true, to)
    }

    /// Gives outside code the result of the block, or of its call to a library.
    pub(super) fn hand_back(&mut self, result: &Value) -> Run<()> {
        let Some(entry) = self.thread.entry.map(|entry| &self.survey.program.functions[entry])
        else {
            return self.hand_out(result, 0, "the code around the block, as its result");
        };
        self.here = entry.loc;
        self.hand_out(result, 0, &format!("the caller of `{}`, as its result", entry.name))
    }

    /// Lets unknown code use a place as a method would.
    pub(super) fn hand_out_spot(&mut self, spot: &Spot, to: &str) -> Run<()> {
        self.hand_out(&if spot.is_writable() { spot.pointer() } else { spot.value.shared() }, 0, to)
    }

    fn lend(&mut self, value: &Value, changes: Option<Origins>, owned: bool, to: &str) -> Run<()> {
        self.steps += 1;
        let target = match value {
            _ if !value.has(ACTIVE | POINTS) => return Ok(()),
            Value::Node(node) if node.own & ACTIVE == 0 && !(owned && node.own & DROPS != 0) => {
                let is_shared = matches!(node.tag, Tag::Ref | Tag::Shared);
                let (changes, owned) =
                    (changes.filter(|_| !is_shared), owned && node.tag != Tag::Ref);
                return node.parts.iter().try_for_each(|part| self.lend(part, changes, owned, to));
            }
            Value::Handle(Handle::Guard | Handle::Counted, _) if !owned => {
                self.deref(&Spot::loose(value.clone()))
            }
            Value::Mut(_) => self.deref(&Spot::loose(value.clone())),
            _ => None,
        };
        let Some(target) = target else {
            let what = match value.tag() {
                Some(Tag::Closure(_)) => "code that synchronises",
                Some(Tag::Event(_)) => "an event",
                _ => "a handle",
            };
            return self.give_up(format!("{what} is passed to {to}"));
        };
        self.lend(&target.value, changes, false, to)?;
        match changes {
            Some(origins)
                if target.is_writable()
                    && !matches!(
                        target.value,
                        Value::Data(_) | Value::Mut(_) | Value::Handle(..)
                    ) =>
            {
                self.write(&target, Value::Data(origins))
            }
            // It is unknown already, but no longer for want of tracking.
            _ => Ok(()),
        }
    }

    pub(super) fn outside_value(&mut self, path: &str) -> Value {
        let known = path.rsplit_once("::").and_then(|(owner, name)| match Failure::named(name) {
            Some(failure) if owner.ends_with("Error") => Some(Tag::Failure(failure).of(Vec::new())),
            _ => super::operators::ordering(name).filter(|_| owner.ends_with("Ordering")),
        });
        known.or_else(|| Models::function_value(path)).unwrap_or(UNKNOWN)
    }

    /// Calls a function that is not the block's, by its path.
    pub(super) fn call_outside(&mut self, path: &str, mut args: Vec<Value>) -> Answer {
        if let Some(answer) = self.known_function(path, &mut args)? {
            return Ok(answer);
        }
        let to = if path.contains(' ') { path.into() } else { format!("`{path}`") };
        args.iter().try_for_each(|arg| self.hand_out(arg, 0, &to))?;
        Ok(Some(UNKNOWN))
    }

    /// A call that may reach any of the block's functions of this name, or none of them.
    pub(super) fn unknown_function(&mut self, name: &str, args: &[Value]) -> Run<()> {
        if self.survey.named(name).iter().any(|id| !self.survey.inert[*id]) {
            return self.give_up(format!("it is not known which `{name}` is called"));
        }
        args.iter().try_for_each(|arg| self.hand_out(arg, 0, &format!("`{name}`")))
    }

    /// A method that has no model, or one of unknown data.
    pub(super) fn unknown_method(&mut self, this: &Spot, name: &str, args: &[Value]) -> Run<Value> {
        if !matches!(this.value, Value::Node(_) | Value::Handle(..))
            && self.survey.named(name).iter().any(|id| self.may_be_called_on_data(*id))
        {
            self.blame |= this.value.origins();
            return self.give_up(format!("it is not known which `{name}` is called"));
        }
        self.outside_method(this, name, args)
    }

    /// A method that is known not to be the block's.
    pub(super) fn outside_method(&mut self, this: &Spot, name: &str, args: &[Value]) -> Run<Value> {
        let origins = if let Value::Data(origins) = this.value { origins } else { 0 };
        self.blame |= origins;
        if method_may_wait(name, args.len())
            && !name.starts_with("try_")
            && !name.ends_with("_timeout")
        {
            return self.give_up(format!(
                "`{name}` may wait for a channel or a lock from outside the block"
            ));
        }
        if args.iter().chain([&this.value]).any(|value| value.has(ACTIVE | POINTS))
            || this.is_writable()
        {
            let to = format!("the method `{name}`");
            args.iter().try_for_each(|arg| self.hand_out(arg, origins, &to))?;
            self.hand_out_spot(this, &to)?;
        }
        Ok(Value::Data(origins))
    }

    fn may_be_called_on_data(&self, id: FnId) -> bool {
        let FnKind::Associated { owner, takes_self, .. } = self.survey.program.functions[id].kind
        else {
            return false;
        };
        takes_self
            && !self.survey.inert[id]
            && match owner {
                Owner::Type(ty) => self.callers.unknown_types.contains(&ty),
                Owner::Trait | Owner::Other => true,
            }
    }

    pub(super) fn has_method(&self, value: &Value, name: &str) -> bool {
        let owner = value.tag().and_then(Tag::type_id);
        owner.is_some_and(|id| !self.survey.methods(Owner::Type(id), name).is_empty())
    }

    /// Gives up if derived code could call one of these methods within the value, and it may wait.
    pub(super) fn runs_none_of(&self, value: &Value, names: &[&str]) -> Run<()> {
        let value = self.peeled(value);
        if !value.has(ACTIVE | POINTS) {
            return Ok(());
        }
        if let Some(id) = value.tag().and_then(Tag::type_id) {
            for name in names {
                if self
                    .survey
                    .methods(Owner::Type(id), name)
                    .iter()
                    .any(|id| !self.survey.inert[*id])
                {
                    return self.give_up(format!(
                        "`{name}` may synchronise, and is called by code that is not seen"
                    ));
                }
            }
        }
        value.parts().iter().try_for_each(|part| self.runs_none_of(part, names))
    }

    /// A formatting macro, which calls the `fmt` of each argument.
    pub(super) fn format(&mut self, args: &[Value]) -> Answer {
        let mut formatted = Vec::new();
        for arg in args.iter().filter(|_| !self.survey.named("fmt").is_empty()) {
            let value = self.peeled(arg);
            match value
                .tag()
                .and_then(Tag::type_id)
                .map(|id| self.survey.methods(Owner::Type(id), "fmt"))
                .as_deref()
            {
                Some([only]) if !self.survey.inert[*only] => formatted.push(value.shared()),
                _ => self.runs_none_of(&value, &["fmt"])?,
            }
        }
        if formatted.is_empty() {
            Ok(Some(UNKNOWN))
        } else {
            self.call_model("format", vec![Tag::List.of(formatted)])
        }
    }
}
