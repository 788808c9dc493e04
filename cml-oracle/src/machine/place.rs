//! Environments, and the cells that places name in them.

use super::value::{Cell, Shape, Value, cell, consume, pointee};
use super::{Flow, PANIC, Runner, unsupported};
use cml_analysis::anf::{Constructor, Field, Place, Projection, TypeId, VarId};
use std::rc::Rc;

/// One call's variables, by slot.
pub type Frame = Vec<Option<Cell>>;

/// How a place's cell was reached.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Route {
    Owned,
    /// Through a reference, so it can be copied but not moved.
    Borrowed,
    /// By a pattern that looked through a reference, so it binds a reference.
    Matched,
}

impl Runner<'_> {
    pub fn slot<'f>(&self, frame: &'f mut Frame, var: VarId) -> &'f mut Option<Cell> {
        &mut frame[self.machine.slots[var]]
    }

    pub fn bind(&self, frame: &mut Frame, var: VarId, value: Value) {
        *self.slot(frame, var) = Some(cell(value));
    }

    pub fn variable(&self, frame: &Frame, var: VarId) -> Flow<Cell> {
        match &frame[self.machine.slots[var]] {
            Some(cell) => Ok(cell.clone()),
            None => unsupported(format_args!("{var:?} is used before it is set")),
        }
    }

    pub fn operand(&self, frame: &Frame, var: VarId) -> Flow {
        self.read(frame, &Place::var(var))
    }

    pub fn operands(&self, frame: &Frame, vars: &[VarId]) -> Flow<Vec<Value>> {
        vars.iter().map(|var| self.operand(frame, *var)).collect()
    }

    pub fn locate(&self, frame: &Frame, place: &Place) -> Flow<Cell> {
        Ok(self.route(frame, place)?.0)
    }

    /// Uses a place by value.
    pub fn read(&self, frame: &Frame, place: &Place) -> Flow {
        let (source, route) = self.route(frame, place)?;
        if route == Route::Matched || route == Route::Borrowed && !source.borrow().is_copy() {
            return Ok(Value::Ref(source));
        }
        match consume(&source) {
            Value::Moved => unsupported(format_args!("{place:?} is used after a move")),
            value => Ok(value),
        }
    }

    fn route(&self, frame: &Frame, place: &Place) -> Flow<(Cell, Route)> {
        let (mut current, mut route) = (self.variable(frame, place.root)?, Route::Owned);
        for projection in &place.path {
            let whole = match projection {
                Projection::Deref => current.borrow().target().unwrap_or(&current).clone(),
                _ => pointee(&current),
            };
            if !Rc::ptr_eq(&whole, &current) {
                route = match projection {
                    Projection::Deref if current.borrow().shape() == Some(Shape::Boxed) => route,
                    Projection::Deref => Route::Borrowed,
                    Projection::Field(_) | Projection::Index(_) => route.max(Route::Borrowed),
                    _ => Route::Matched,
                };
            }
            let index = match projection {
                Projection::Deref => {
                    current = whole;
                    continue;
                }
                Projection::Slice => return unsupported("a slice"),
                Projection::Tuple(index) => *index as usize,
                Projection::Field(field) | Projection::Part(field) => {
                    self.position(whole.borrow().shape(), field)?
                }
                Projection::Index(index) => self.index(&self.variable(frame, *index)?.borrow())?,
            };
            current = match whole.borrow().parts().get(index) {
                Some(part) => part.clone(),
                None if matches!(projection, Projection::Index(_)) => return Err(PANIC),
                None => return unsupported(format_args!("{projection:?} of {whole:?}")),
            };
        }
        Ok((current, route))
    }

    /// Where a record keeps a field.
    pub fn position(&self, shape: Option<Shape>, field: &Field) -> Flow<usize> {
        let among = |id: TypeId, variant: Option<u32>| {
            let fields = self.program.types[id].fields.iter().map(|def| &def.field);
            fields
                .filter(|other| !matches!(other, Field::Variant(of, _) if Some(*of) != variant))
                .position(|other| other == field)
        };
        let position = match (shape, field) {
            (Some(Shape::Record(Constructor::Struct(id))), _) => among(id, None),
            (Some(Shape::Record(Constructor::Variant(id, variant))), _) => among(id, Some(variant)),
            (Some(Shape::Record(Constructor::Tuple)), Field::Member(name)) => name.parse().ok(),
            (Some(Shape::Record(_)), Field::Payload | Field::Error) => Some(0),
            _ => None,
        };
        position.map_or_else(|| unsupported(format_args!("{field:?} of {shape:?}")), Ok)
    }

    pub fn int(&self, value: &Value) -> Flow<i128> {
        match value.peek() {
            Value::Int(number) => Ok(number),
            other => unsupported(format_args!("{other:?} as a number")),
        }
    }

    pub fn index(&self, value: &Value) -> Flow<usize> {
        usize::try_from(self.int(value)?).map_err(|_| PANIC)
    }

    pub fn truth(&self, value: &Value) -> Flow<bool> {
        match value.peek() {
            Value::Bool(truth) => Ok(truth),
            other => unsupported(format_args!("{other:?} as a condition")),
        }
    }
}
