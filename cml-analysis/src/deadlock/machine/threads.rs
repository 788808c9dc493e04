//! A thread's life: its spawn, its end by return or by unwinding, and its join.

use super::precision::JOIN_ORDER;
use super::*;
use crate::anf::FnKind;

const MAX_THREADS: usize = Threads::BITS as usize;

impl Machine<'_> {
    pub(super) fn spawn(&mut self, body: Value, role: Role) -> Run<Value> {
        self.shareable(&body)?;
        self.precision.track(self.round);
        self.check_spawner()?;
        let is_task = match body.tag() {
            Some(Tag::Closure(id)) => self.survey.program.functions[id].kind == FnKind::Future,
            _ => true,
        };
        let origin = report::Thread::Spawned { parent: self.thread.id, site: self.here };
        let id = self.new_thread_id(origin);
        let outcome = self.allocate(
            ObjectKind::Cell,
            Kind::Outcome { ending: None, unordered: false },
            Vec::new(),
        );
        self.object_mut(outcome).thread = id;
        let child =
            Thread { outcome: Some(outcome), is_task, ..Thread::new(id, role, self.thread.point) };
        self.add_thread(child, Some((FrameKind::Wrapping, vec![body, Value::Unit])))?;
        self.note(Action::Spawn(id));
        Ok(Value::Handle(
            if role == Role::Spawned { Handle::Thread } else { Handle::StdThread },
            outcome,
        ))
    }

    pub(super) fn new_thread_id(&mut self, origin: report::Thread) -> ThreadId {
        self.notes.push(Note::Thread(origin));
        self.state.threads_made += 1;
        ThreadId::new(self.state.threads_made - 1)
    }

    pub(super) fn add_thread(
        &mut self,
        thread: Thread,
        frame: Option<(FrameKind, Vec<Value>)>,
    ) -> Run<()> {
        if self.state.threads.len() >= MAX_THREADS {
            return self.give_up(format!("more than {MAX_THREADS} threads can be alive at once"));
        }
        let parent = std::mem::replace(&mut self.thread, thread);
        frame.into_iter().for_each(|(kind, values)| self.push_frame(kind, values));
        self.state.threads.push(Rc::new(std::mem::replace(&mut self.thread, parent)));
        Ok(())
    }

    pub(super) fn join(&mut self, handle: Handle, slot: Slot) -> Run<Value> {
        let object = self.object_mut(slot);
        let mut result = object.items.pop().unwrap_or(Value::Unit);
        let panicked = matches!(object.kind, Kind::Outcome { ending: Some(Ending::Panicked), .. });
        if let Kind::Outcome { unordered: true, .. } = object.kind {
            // It could have been any other thread of the list.
            let order = self.precision.forgotten(JOIN_ORDER);
            match &result {
                Value::Int(number, origins) => result = Value::Int(*number, origins | order),
                Value::Bool(flag, origins) => result = Value::Bool(*flag, origins | order),
                Value::Unit if !panicked => {}
                other if other.is_plain() && !panicked && order != 0 => {
                    result = Value::Data(other.origins() | order)
                }
                _ => _ = self.precision.track(JOIN_ORDER),
            }
        }
        match (handle, panicked) {
            (Handle::StdThread, true) => Ok(Tag::Err.of(vec![UNKNOWN])),
            (Handle::StdThread, false) => Ok(Tag::Ok.of(vec![result])),
            (_, true) => Err(Stop::Panic),
            (_, false) => Ok(result),
        }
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
                if self.callers.can_be_taken_back {
                    self.leave_out("a copy of the value can be used while its owner has it back");
                }
                self.discard(result);
                return Ok(());
            }
            None if self.is_offered(&result) => return self.offer(result),
            None => self.hand_back(&result)?,
        }
        self.thread.pause = Pause::Done;
        Ok(())
    }
}
