//! Std's functions, and the methods of its types and of the language's handles.
//!
//! Invariant: a method that is not listed falls back to unknown code, which is always sound.

mod collections;
mod declared;
mod functions;
mod handles;
mod iterators;
mod maps;
mod models;
mod scalars;

pub use models::Models;

use super::place::Spot;
use super::*;
use models::Family;

/// `None`: there is no such method. Otherwise what a call gives: a value, or `None` for a frame.
type Known = Run<Option<Option<Value>>>;

fn gives(value: Value) -> Known {
    Ok(Some(Some(value)))
}

impl Machine<'_> {
    pub(super) fn std_method(&mut self, this: &Spot, name: &str, args: &mut Vec<Value>) -> Known {
        self.steps += 2;
        match (name, &this.value, &args[..]) {
            (_, Value::Gone, _) => {
                return self.give_up("the checker lost track of a value that is moved");
            }
            ("into" | "try_into" | "parse", ..)
                if ["from", "try_from", "from_str"]
                    .iter()
                    .any(|name| !self.survey.named(name).is_empty()) =>
            {
                for conversion in ["from", "try_from", "from_str"] {
                    self.unknown_function(conversion, std::slice::from_ref(&this.value))?;
                }
                return gives(UNKNOWN);
            }
            ("unwrap" | "expect", Value::Data(origins), _) => {
                return if self.guess(2, *origins, "whether `unwrap` panics")? == 1 {
                    Err(Stop::Panic)
                } else {
                    gives(this.value.clone())
                };
            }
            (_, Value::Data(_), _) => return Ok(None),
            ("clone" | "to_owned" | "to_vec", ..) => return gives(self.duplicate(&this.value)?),
            ("to_string", Value::Node(_), _) => {
                return self.format(std::slice::from_ref(&this.value)).map(Some);
            }
            ("into_iter", ..) => return self.iterate(this.clone()).map(Some),
            ("eq", _, [other]) => {
                return gives(
                    self.operate(crate::anf::Operator::Eq, &[this.value.shared(), other.clone()])?,
                );
            }
            _ => {}
        }
        let (known, family) = match (&this.value, this.value.tag()) {
            (Value::Handle(handle, slot), _) => {
                let family = if *handle == Handle::Atomic { Family::Atomic } else { Family::Free };
                (self.handle_method(this, *handle, *slot, name, args)?, family)
            }
            (_, None) => (self.scalar_method(this, name, args)?, Family::Scalar),
            (_, Some(Tag::Some | Tag::None | Tag::Ok | Tag::Err | Tag::Failed)) => {
                (self.fallible_method(this, name, args)?, Family::Fallible)
            }
            (_, Some(Tag::List)) => (self.list_method(this, name, args)?, Family::List),
            (_, Some(Tag::Map { is_set })) => (
                self.map_method(this, is_set, name, args)?,
                if is_set { Family::Set } else { Family::Map },
            ),
            (_, Some(Tag::Scope)) if name == "spawn" && args.len() == 1 => {
                args.push(self.duplicate(&this.value)?);
                return gives(self.spawn(Tag::Scoped.of(std::mem::take(args)), Role::StdSpawned)?);
            }
            (_, Some(Tag::Entry)) => (self.entry_method(this, name, args)?, Family::Entry),
            (_, Some(Tag::Event(_))) if name == "boxed" => return gives(self.take(this)?),
            (_, Some(Tag::Closure(_))) if name == "call_with" => {
                return self.call_value(this.clone(), args[0].parts().to_vec()).map(Some);
            }
            (_, Some(Tag::Range { .. } | Tag::Items { .. } | Tag::Adaptor(_))) => {
                (self.iterator_method(this, name, args)?, Family::Iterator)
            }
            _ if self.has_method(&this.value, "next") => {
                (self.iterator_method(this, name, args)?, Family::Iterator)
            }
            _ => (None, Family::Free),
        };
        match (known, name) {
            (Some(answer), _) => Ok(Some(answer)),
            (None, "as_ref" | "as_slice" | "borrow") => gives(this.value.shared()),
            (None, "as_mut" | "as_mut_slice" | "by_ref") => gives(this.pointer()),
            (None, _) if family == Family::Free => Ok(None),
            (None, _) => self.model_method(family, this, name, args),
        }
    }
}
