//! Finds, reads, moves and writes places, following references as Rust does.

use super::code::Code;
use super::*;
use crate::anf::{Field, Place, Projection, VarId};

/// A place, and the value in it.
#[derive(Clone)]
pub struct Spot {
    pub value: Value,
    /// None behind a shared reference, or within unknown data.
    pub address: Option<Address>,
    pub access: Access,
    /// A pattern came here through a reference, so it binds a reference.
    pub binds_reference: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    /// In a variable that is not `mut`.
    Fixed,
    Owned,
    Mut,
    Shared,
}

impl Spot {
    /// A value that is in no variable.
    pub fn loose(value: Value) -> Self {
        Self { value, address: None, access: Access::Fixed, binds_reference: false }
    }

    fn shared(value: Value) -> Self {
        Self { access: Access::Shared, ..Self::loose(value) }
    }

    pub fn is_owned(&self) -> bool {
        matches!(self.access, Access::Fixed | Access::Owned)
    }

    pub fn is_writable(&self) -> bool {
        matches!(self.access, Access::Owned | Access::Mut)
    }

    pub fn part(&self, index: usize) -> Self {
        let mut address = self.address.clone();
        if let Some(address) = &mut address {
            address.path.push(index);
        }
        Self {
            value: self.value.parts().get(index).cloned().unwrap_or(Value::Gone),
            address,
            ..*self
        }
    }

    /// The strongest reference that this place allows.
    pub fn pointer(&self) -> Value {
        match &self.address {
            Some(address) if self.access != Access::Shared => Value::Mut(Rc::new(address.clone())),
            _ => self.value.shared(),
        }
    }
}

fn replaced(whole: &Value, path: &[usize], part: Value) -> Value {
    match (path, whole) {
        ([], _) => part,
        ([index, rest @ ..], Value::Node(node)) if *index < node.parts.len() => {
            node.with_part(*index, replaced(&node.parts[*index], rest, part))
        }
        _ => whole.clone(),
    }
}

impl<'p> Machine<'p> {
    fn root(&self, root: Root) -> Value {
        match root {
            Root::Local { frame, var } => {
                self.thread.frames.get(frame).map_or(Value::Gone, |frame| frame.get(var))
            }
            Root::Heap(slot) => {
                self.state.object(slot).items.first().cloned().unwrap_or(Value::Gone)
            }
        }
    }

    fn at(&self, address: Address, access: Access) -> Spot {
        let mut value = self.root(address.root);
        let mut address = Some(address);
        for index in address.as_ref().map_or(&[][..], |address| &address.path) {
            // What a reference points into may have been forgotten since.
            if matches!(value, Value::Data(_)) {
                address = None;
                break;
            }
            value = value.parts().get(*index).cloned().unwrap_or(Value::Gone);
        }
        let address = address.filter(|_| access != Access::Shared);
        Spot { value, address, access, binds_reference: false }
    }

    pub(super) fn variable(&self, code: &Code<'p>, var: VarId) -> Spot {
        let (frame, declared) = (self.thread.frames.len() - 1, &code.program.vars[var]);
        let value = self.thread.frames.as_slice()[frame].get(var.index());
        let access =
            if declared.mutable || declared.name.is_none() { Access::Owned } else { Access::Fixed };
        if let Value::Node(node) = &value
            && matches!(node.tag, Tag::Alias)
        {
            return match &node.parts[0] {
                Value::Mut(address) => self.at((**address).clone(), access),
                pointer => Spot::shared(pointer.parts().first().unwrap_or(pointer).clone()),
            };
        }
        let address = Address { root: Root::Local { frame, var: var.index() }, path: Vec::new() };
        Spot { value, address: Some(address), access, binds_reference: false }
    }

    /// One step through a reference, an `Arc` or a guard.
    pub(super) fn deref(&self, spot: &Spot) -> Option<Spot> {
        let access = if spot.access == Access::Shared { Access::Shared } else { Access::Mut };
        let contents = |slot| Address { root: Root::Heap(slot), path: Vec::new() };
        match &spot.value {
            Value::Node(node) if matches!(node.tag, Tag::Ref | Tag::Shared) => {
                Some(Spot::shared(node.parts[0].clone()))
            }
            Value::Mut(address) => Some(self.at((**address).clone(), access)),
            Value::Handle(Handle::Guard, slot) => Some(self.at(contents(*slot), access)),
            Value::Handle(Handle::Counted, slot) => Some(self.at(contents(*slot), Access::Shared)),
            _ => None,
        }
    }

    pub(super) fn peel(&self, mut spot: Spot) -> Spot {
        while let Some(inner) = self.deref(&spot) {
            spot = inner;
        }
        spot
    }

    pub(super) fn peeled(&self, value: &Value) -> Value {
        match value {
            Value::Node(_) | Value::Mut(_) | Value::Handle(..) => {
                self.peel(Spot::loose(value.clone())).value
            }
            scalar => scalar.clone(),
        }
    }

    pub(super) fn locate(&mut self, code: &Code<'p>, place: &Place) -> Run<Spot> {
        let mut spot = self.variable(code, place.root);
        for step in place.path.as_slice() {
            spot = self.project(spot, step)?;
        }
        if let Value::Data(origins) = spot.value {
            self.blame |= origins;
        }
        Ok(spot)
    }

    pub(super) fn project(&mut self, mut spot: Spot, step: &Projection) -> Run<Spot> {
        let mut binds_reference = spot.binds_reference;
        while let Some(inner) = self.deref(&spot) {
            if matches!(step, Projection::Deref) {
                return Ok(inner);
            }
            (spot, binds_reference) = (inner, true);
        }
        spot.binds_reference =
            binds_reference && matches!(step, Projection::Part(_) | Projection::Tuple(_));
        let index = match (&spot.value, step) {
            (Value::Data(_), _) => return Ok(Spot { address: None, ..spot }),
            // A `Box` is its contents.
            (_, Projection::Deref) if !self.has_method(&spot.value, "deref") => return Ok(spot),
            (Value::Node(node), Projection::Field(field) | Projection::Part(field)) => {
                self.field_index(node.tag, field)
            }
            (Value::Node(_), Projection::Tuple(index)) => Some(*index as usize),
            (Value::Node(_), Projection::Index(index)) => {
                let index = self.top().get(index.index());
                if let Some(element) = self.element(&spot, &index)? {
                    return Ok(element);
                }
                None
            }
            _ => None,
        };
        match index {
            Some(index) if index < spot.value.parts().len() => Ok(spot.part(index)),
            _ => {
                self.hand_out_spot(&spot, "an operator that the checker does not follow")?;
                Ok(Spot { value: UNKNOWN, address: None, ..spot })
            }
        }
    }

    fn element(&mut self, spot: &Spot, index: &Value) -> Run<Option<Spot>> {
        let position = match spot.value.tag() {
            Some(Tag::List) => {
                self.position(&spot.value, index)?.map(|found| found.map(|at| spot.part(at)))
            }
            Some(Tag::Map { .. }) => self
                .find_key(&spot.value, index)?
                .map(|found| found.map(|at| spot.part(at).part(1))),
            _ => None,
        };
        position.map(|found| found.ok_or(Stop::Panic)).transpose()
    }

    /// Where an index lies in a list, if it does. `None`: that is not known, and does not matter.
    pub(super) fn position(&mut self, list: &Value, index: &Value) -> Run<Option<Option<usize>>> {
        let (length, index) = (list.parts().len(), self.peeled(index));
        if list.is_plain() && !matches!(index, Value::Int(..) | Value::Zero) {
            return Ok(None);
        }
        if matches!(list, Value::Node(list) if list.is_bag()) {
            self.precision.track(precision::JOIN_ORDER);
        }
        Ok(Some(match self.exact(&index) {
            Some(at) => usize::try_from(at).ok().filter(|at| *at < length),
            None if matches!(index.tag(), Some(Tag::Beyond(bound)) if length <= bound) => None,
            None if matches!(index.tag(), Some(Tag::Range { .. })) => return Ok(None),
            None if length < 2 => (length == 1).then_some(0),
            None => {
                self.precision.index_blindly(index.origins(), length);
                Some(self.guess(length, 0, "an index")?)
            }
        }))
    }

    pub(super) fn field_index(&self, tag: Tag, field: &Field) -> Option<usize> {
        match (field, tag.type_id()) {
            (Field::Payload | Field::Error, _) => Some(0),
            (Field::Member(name), None) => name.parse().ok(),
            (_, None) => None,
            (_, Some(id)) => {
                let mut index = 0;
                for def in self.survey.program.types[id].fields.as_slice() {
                    if def.field == *field {
                        return Some(index);
                    }
                    index += usize::from(match (&def.field, field) {
                        (Field::Variant(one, _), Field::Variant(other, _)) => one == other,
                        _ => true,
                    });
                }
                None
            }
        }
    }

    /// Uses the place by value. What cannot be moved from it is copied or borrowed.
    pub(super) fn take(&mut self, spot: &Spot) -> Run<Value> {
        if matches!(spot.value, Value::Gone) {
            return self.give_up("the checker lost track of a value that is moved");
        }
        if !spot.value.has(OWNS) || spot.value.is_copied() {
            return Ok(spot.value.clone());
        }
        if !spot.is_owned() {
            return Ok(spot.pointer());
        }
        self.move_out(spot)
    }

    pub(super) fn move_out(&mut self, spot: &Spot) -> Run<Value> {
        if let Some(address) = &spot.address {
            self.store(address, Value::Gone)?;
        }
        Ok(spot.value.clone())
    }

    /// Overwrites the place, without dropping what it held.
    pub(super) fn write(&mut self, spot: &Spot, value: Value) -> Run<()> {
        match &spot.address {
            Some(address) => self.store(address, value),
            None if matches!(spot.value, Value::Data(_)) => {
                self.hand_out(&value, 0, "a place outside the block")
            }
            None => self.give_up("a value changes behind a shared reference"),
        }
    }

    fn store(&mut self, address: &Address, value: Value) -> Run<()> {
        let whole = if address.path.is_empty() {
            value
        } else {
            replaced(&self.root(address.root), &address.path, value)
        };
        let whole = self.bounded(whole)?;
        match address.root {
            Root::Local { frame, var } => match self.thread.frames.get_mut(frame) {
                Some(frame) => frame.set(var, whole),
                None => return self.give_up("the checker lost track of a `&mut`"),
            },
            Root::Heap(slot) => {
                self.shareable(&whole)?;
                self.object_mut(slot).items = vec![whole];
            }
        }
        Ok(())
    }

    /// An address means nothing to another thread.
    pub(super) fn shareable(&self, value: &Value) -> Run<()> {
        if value.has(POINTS) {
            self.give_up("a `&mut` is shared with another thread")
        } else {
            Ok(())
        }
    }
}
