//! The methods of a value that is declared to be one of std's types, though its contents may be unknown.

use super::super::eval::Answer;
use super::*;
use crate::anf::{Collection, Ty};

/// The methods of `Option`, `Result` and `Entry` that call their last argument at most once.
const CALL_ONCE: &str = "map and_then map_err map_or filter inspect or_else ok_or_else \
    unwrap_or_else is_some_and is_ok_and is_none_or get_or_insert_with or_insert_with and_modify";
/// Those of collections that call it any number of times before they return.
const CALL_OFTEN: &str =
    "retain retain_mut sort_by sort_by_key sort_unstable_by sort_unstable_by_key";

impl Machine<'_> {
    /// Gives up if `or_default` or the like may call a `default` of the block's that synchronises.
    pub(in super::super) fn check_default(&mut self, receiver: Option<&Ty>) -> Run<()> {
        match receiver {
            Some(Ty::Fallible(payload))
                if matches!(**payload, Ty::Data | Ty::Collection(..) | Ty::Map(..)) =>
            {
                Ok(())
            }
            _ => self.unknown_function("default", &[]),
        }
    }

    pub(in super::super) fn call_declared_method(
        &mut self,
        ty: &Ty,
        spot: Spot,
        name: &str,
        mut args: Vec<Value>,
    ) -> Answer {
        let this = self.peel(spot.clone());
        match (&this.value, ty) {
            (Value::Node(node), Ty::Fallible(payload))
                if (node.tag, name) == (Tag::None, "unwrap_or_default")
                    && matches!(**payload, Ty::Collection(..) | Ty::Map(..)) =>
            {
                return self.default(payload, 1).map(Some);
            }
            // Only its type tells a default list from a heap or a string.
            (Value::Zero, Ty::Collection(Collection::List | Collection::Deque, _))
                if name.starts_with("push") =>
            {
                let list = Spot { value: Tag::List.of(Vec::new()), ..this.clone() };
                if let Some(answer) = self.list_method(&list, name, &mut args)? {
                    return Ok(answer);
                }
            }
            (Value::Node(_) | Value::Handle(..), _) => return self.call_method(spot, name, args),
            _ => {}
        }
        if let Some(answer) = self.std_method(&this, name, &mut args)? {
            return Ok(answer);
        }
        let (callers, model) = match ty {
            Ty::Fallible(_) => (CALL_ONCE, "call_or_not"),
            _ => (CALL_OFTEN, "call_often"),
        };
        // Data that is only forgotten is better tracked than guessed at.
        let is_followed = matches!(this.value, Value::Data(origins) if self.precision.forgotten(origins) == 0)
            && callers.split_whitespace().any(|known| known == name);
        let callback = args.pop_if(|callback| is_followed && callback.has(ACTIVE));
        let result = self.outside_method(&this, name, &args)?;
        callback.map_or(Ok(Some(result)), |callback| self.call_model(model, vec![callback]))
    }
}
