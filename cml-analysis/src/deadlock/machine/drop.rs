//! Ownership: drops and clones, and the counts of owners that they keep.

use super::*;

impl Machine<'_> {
    pub(super) fn discard(&mut self, value: Value) {
        if value.has(DROPS) {
            self.trash.push(value);
        }
    }

    #[inline]
    pub(super) fn empty_trash(&mut self) {
        if !self.trash.is_empty() {
            let mut values = std::mem::take(&mut self.trash);
            values.reverse();
            self.push_frame(FrameKind::Dropping, values);
        }
    }

    pub(super) fn step_dropping(&mut self) -> Run<()> {
        let frame = self.thread.frames.len() - 1;
        let Some((var, value)) = self.top().vars.pop() else {
            self.thread.frames.pop();
            return Ok(());
        };
        match &value {
            _ if !value.has(DROPS) => {}
            Value::Handle(Handle::Guard, lock) => self.unlock(*lock),
            Value::Node(node) => match node.tag.type_id().and_then(|id| self.survey.destructor[id])
            {
                Some(destructor) if node.own & DROPS != 0 => {
                    self.top()
                        .vars
                        .push((var, node.tag.with_traits(node.own & !DROPS, node.parts.clone())));
                    let this = Address { root: Root::Local { frame, var }, path: Vec::new() };
                    self.enter(destructor, vec![Value::Mut(Rc::new(this))], Vec::new())?;
                }
                _ => node
                    .parts
                    .iter()
                    .rev()
                    .filter(|part| part.has(DROPS))
                    .for_each(|part| self.top().push(part.clone())),
            },
            _ => self.sync(Event::Close.of(vec![value]), Patience::Wait),
        }
        Ok(())
    }

    /// Drops a `Sender`, a `Receiver` or an `Arc`.
    pub(super) fn close(&mut self, handle: Handle, slot: Slot) {
        let object = self.object_mut(slot);
        let is_last = match (&mut object.kind, handle) {
            (Kind::Channel(channel), Handle::Sender) => {
                channel.senders = channel.senders.saturating_sub(1);
                false
            }
            (
                Kind::Channel(Channel { receivers: count, .. }) | Kind::Counted { owners: count },
                _,
            ) => {
                *count = count.saturating_sub(1);
                *count == 0
            }
            _ => false,
        };
        if is_last {
            if let Kind::Channel(channel) = &mut object.kind {
                channel.surplus = 0;
            }
            std::mem::take(&mut object.items).into_iter().for_each(|item| self.discard(item));
        }
    }

    /// `Arc::new`.
    pub(super) fn share(&mut self, value: Value) -> Value {
        if value.has_destructor() {
            Value::Handle(
                Handle::Counted,
                self.allocate(ObjectKind::Cell, Kind::Counted { owners: 1 }, vec![value]),
            )
        } else {
            Tag::Shared.of(vec![value])
        }
    }

    /// A derived `clone`.
    pub(super) fn duplicate(&mut self, value: &Value) -> Run<Value> {
        self.copy(value, false)
    }

    /// Within an `Arc`, no `clone` of the user's is called.
    fn copy(&mut self, value: &Value, in_arc: bool) -> Run<Value> {
        self.steps += 1;
        match value {
            Value::Handle(Handle::Sender | Handle::Receiver | Handle::Counted, slot) => {
                match (&mut self.object_mut(*slot).kind, value) {
                    (
                        Kind::Channel(Channel { senders: count, .. }),
                        Value::Handle(Handle::Sender, _),
                    )
                    | (
                        Kind::Channel(Channel { receivers: count, .. })
                        | Kind::Counted { owners: count },
                        _,
                    ) => *count += 1,
                    _ => {}
                }
            }
            Value::Handle(Handle::RefCell, _) if !in_arc => {
                return self.give_up("a `RefCell` is cloned");
            }
            Value::Node(node) if node.tag != Tag::Ref && !self.is_bitwise(value) => {
                if !in_arc && self.has_method(value, "clone") {
                    if !value.is_plain() {
                        return self.give_up("`clone` is called by code that is not seen");
                    }
                    return Ok(UNKNOWN);
                }
                let in_arc = in_arc || node.tag == Tag::Shared;
                let parts =
                    node.parts.iter().map(|part| self.copy(part, in_arc)).collect::<Run<_>>()?;
                return Ok(node.with_parts(parts));
            }
            _ => {}
        }
        Ok(value.clone())
    }

    fn is_bitwise(&self, value: &Value) -> bool {
        value.is_plain() && self.survey.named("clone").is_empty()
    }
}
