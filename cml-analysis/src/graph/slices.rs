//! `items[i]` and `items.get(i)` give a slice if `i` is a range, which need not show in the source.
//!
//! The graph takes the result for an element. Most elements then meet a use that makes no sense
//! for them, and escape. Those that could pass for a slice, as a `Receiver` does in a `for` loop,
//! are made to escape here.

use super::builder::Builder;
use super::method_table::{Model, models};
use super::*;
use crate::anf::{Expr, FnKind, Program};

/// The classes of the elements that have a method of a slice's, or can be iterated as one.
pub(super) fn lookalikes(program: &Program) -> Classes {
    let is_a_slices = |name: &str| {
        let mut entries = (0..=2).flat_map(|arity| models(name, arity));
        entries.any(|(classes, model)| classes.meets(Classes::LIST) && *model != Model::Inspect)
    };
    let passes = program.functions.values().any(|own| {
        matches!(own.kind, FnKind::Associated { takes_self: true, .. })
            && (&*own.name == "next" || is_a_slices(&own.name))
    });
    if passes { Classes::RECEIVER | Classes::NAMED } else { Classes::RECEIVER }
}

impl Builder<'_> {
    /// Precedes the read of `items` at `index`.
    pub(super) fn allow_for_a_slice(&mut self, items: VarId, index: VarId) {
        let definition = self.steady_definition(self.source(index));
        if matches!(definition, Some(Expr::Literal(_) | Expr::Operator(..) | Expr::Borrow { .. })) {
            return;
        }
        let start = self.fork();
        self.filter(index, !Classes::DATA);
        let list = self.filter(items, Classes::LIST);
        let within = self.part(list, Key::Element);
        self.graph.vars[within].reassigned = true;
        let head = self.emit(Op::Skip);
        let classes = [self.lookalikes, Classes::COLLECTIONS | Classes::MAP, Classes::FALLIBLE];
        let from = self.by_class(within, &classes, |this, class, value| match class {
            Some(0) => this.escape("an index that may be a range", &[value]),
            Some(1) => this.part(value, Key::Element),
            Some(_) => this.part(value, Key::Payload),
            None => this.data(),
        });
        self.emit(Op::Copy { to: within, from });
        // The way round only spreads the escape, so it need not lead back to the read.
        self.jump(head);
        self.cursor = start;
    }
}
