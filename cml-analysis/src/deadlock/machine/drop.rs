//! Ownership: drops, clones, unwinding, and the end of a thread.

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

    /// Nobody can tell a lock that is released late from one whose next holder is slow, so this
    /// needs no move of its own.
    pub(super) fn unlock(&mut self, lock: Slot) {
        let is_unwinding = self.thread.unwinding.is_some();
        let object = self.object_mut(lock);
        let (id, site) = (object.id, object.site);
        if let Kind::Lock { held, poisoned } = &mut object.kind {
            (*held, *poisoned) = (false, poisoned.map(|was| was || is_unwinding));
        }
        if is_unwinding && matches!(object.kind, Kind::Lock { poisoned: Some(_), .. }) {
            self.needs_all_schedules();
        }
        if self.sites[site].kind != ObjectKind::Cell {
            self.note(Action::Unlock(id));
        }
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
        fn has_destructor(value: &Value) -> bool {
            match value {
                Value::Node(node) => {
                    value.has(DROPS)
                        && (node.own & DROPS != 0 || node.parts.iter().any(has_destructor))
                }
                other => matches!(other, Value::Handle(Handle::Guard, _)),
            }
        }
        if has_destructor(&value) {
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

    pub(super) fn unwind(&mut self, ending: Ending) -> Run<()> {
        self.note(if ending == Ending::Panicked { Action::Panic } else { Action::Collected });
        let is_scope = |(_, value): &(usize, Value)| value.tag() == Some(Tag::Scope);
        if self.thread.frames.iter().any(|frame| frame.vars.iter().any(is_scope)) {
            return self.give_up("a panic passes through `thread::scope`");
        }
        if self.thread.unwinding.replace(ending).is_some() {
            return Err(Stop::Exit);
        }
        for frame in &mut self.thread.frames {
            (frame.kind, frame.pc, frame.repeats) = (FrameKind::Dropping, 0, None);
        }
        Ok(())
    }

    pub(super) fn finish(&mut self, result: Value) -> Run<()> {
        if self.thread.role != Role::Cleanup {
            self.note(Action::Finish);
        }
        let ended = self.thread.unwinding.unwrap_or(Ending::Returned);
        match self.thread.outcome {
            Some(outcome) => {
                self.shareable(&result)?;
                if result.has(DROPS) {
                    self.needs_all_schedules();
                }
                let outcome = self.object_mut(outcome);
                outcome.items = vec![result];
                if let Kind::Outcome { ending, .. } = &mut outcome.kind {
                    *ending = Some(ended);
                }
            }
            None if self.is_another_instance(&result) => {
                self.discard(result);
                return Ok(());
            }
            None => self.hand_back(&result)?,
        }
        self.thread.pause = Pause::Done;
        Ok(())
    }
}
