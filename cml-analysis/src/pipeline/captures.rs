//! What a loop may do with an outer variable and a stage, being a closure, may not.
//!
//! No question about types can settle these, so such a loop runs as written.

use super::body::{Access, Body, Home, Mode, Use, VariableId};
use super::build::Refusal;
use super::shape::Shape;

pub(super) fn check(body: &Body) -> Result<(), Refusal> {
    check_iterator(body)?;
    (0..body.variables.len()).try_for_each(|variable| check_has_value(body, variable))
}

/// On its way out, a `for` loop may use what its iterator borrows. A closure that does cannot be
/// made while the iterator lives.
fn check_iterator(body: &Body) -> Result<(), Refusal> {
    let Some(iterator) = &body.iterator else { return Ok(()) };
    let clashes = |used: &&Use| {
        let name = body.variables[used.place.variable].binding.name.to_string();
        used.is_leaving
            && body.is_outer(used.place.variable)
            && iterator.sources.contains(&name)
            && (iterator.borrows_exclusively || body.access(used) != Access::Read)
    };
    body.uses().map(|(_, used)| used).find(clashes).map_or(Ok(()), |used| {
        let name = body.describe(&used.place);
        let reason = format!("`{name}` is used on the way out while the iterator may borrow it");
        Err(Refusal { span: used.span, reason })
    })
}

/// The loop may give a variable its first value, but a closure captures only one that has a value.
fn check_has_value(body: &Body, variable: VariableId) -> Result<(), Refusal> {
    let Some((_, first)) = body.uses_of(variable).next() else { return Ok(()) };
    let assigns = |used: &Use| used.mode == Mode::Assign && used.is_whole();
    // With no value before the loop it has none when the loop ends. So if it is ever read, that is
    // in the loop or after a jump.
    let may_be_read =
        body.leaves_by_label || !body.uses_of(variable).all(|(_, used)| assigns(used));
    let may_be_empty = assigns(first) && may_be_read;
    let binding = &body.variables[variable].binding;
    let is_copied = matches!(binding.shape, Shape::Scalar | Shape::SharedReference);
    let doubt = match &body.variables[variable].home {
        Home::Outer(Some(_)) if !binding.is_initialised => "is declared without a value",
        Home::Outer(Some(declared)) if may_be_empty && declared.is_mentioned && !is_copied => {
            "may have been moved before the loop; declare it afresh with a value"
        }
        Home::Outer(None) if may_be_empty => {
            "may have no value before the loop; declare it in the block"
        }
        _ => return Ok(()),
    };
    Err(Refusal { span: first.span, reason: format!("`{}` {doubt}", binding.name) })
}
