//! The methods of channels, locks and threads.

use super::*;
use crate::anf::{Mode, Operation};

impl Machine<'_> {
    pub(super) fn handle_method(
        &mut self,
        this: &Spot,
        handle: Handle,
        slot: Slot,
        name: &str,
        args: &mut Vec<Value>,
    ) -> Known {
        let (stem, mode) = name
            .strip_suffix("_async")
            .map_or((name, Mode::Blocking), |stem| (stem, Mode::Deferred));
        let operation = match (handle, stem) {
            (
                Handle::Sender | Handle::Receiver,
                "send" | "recv" | "try_send" | "try_recv" | "send_timeout" | "recv_timeout",
            ) => {
                return self.end_operation(this, stem, mode, args);
            }
            (Handle::Chan, "send") => Operation::Send,
            (Handle::Chan, "recv") => Operation::Recv,
            (_, "send_evt") => Operation::SendEvt,
            (_, "recv_evt") => Operation::RecvEvt,
            (_, "closed_evt") => Operation::ClosedEvt,
            (Handle::Lock, "acquire") => Operation::Acquire,
            (Handle::Lock, "release") => Operation::Release,
            (Handle::Mutex | Handle::StdMutex, "lock") => Operation::Lock,
            (Handle::Chan, "split") => return self.split(this, slot),
            (_, "topology") => return gives(UNKNOWN),
            (Handle::Receiver, "iter" | "try_iter") => {
                return gives(self.adaptor(name, this.value.shared(), Value::Unit));
            }
            (Handle::Thread | Handle::StdThread, "join") => {
                let thread = self.take(this)?;
                return Ok(Some(self.perform(Event::Join.of(vec![thread]), mode)));
            }
            (Handle::RefCell, "borrow" | "borrow_mut") => {
                return gives(Value::Mut(Rc::new(Address {
                    root: Root::Heap(slot),
                    path: Vec::new(),
                })));
            }
            // The `chaos` model releases only what the thread holds.
            (Handle::Lock, "is_own") => {
                return gives(Value::Bool(
                    self.thread.counts.iter().any(|(held, _)| *held == slot),
                    0,
                ));
            }
            _ => return Ok(None),
        };
        self.operation(operation, this.value.clone(), std::mem::take(args), mode, false).map(Some)
    }

    fn end_operation(&mut self, end: &Spot, name: &str, mode: Mode, args: &[Value]) -> Known {
        let event = match args.first().filter(|_| name.contains("send")) {
            Some(message) => {
                Event::Send { reports: true }.of(vec![end.value.shared(), message.clone()])
            }
            None => Event::Recv { reports: true }.of(vec![end.value.shared()]),
        };
        match name {
            "send" | "recv" => return Ok(Some(self.perform(event, mode))),
            "try_send" | "try_recv" => self.sync(event, Patience::Try),
            _ => self.sync(event, Patience::Timed),
        }
        Ok(Some(None))
    }

    /// Any other `Chan` would keep both sides open, and those are not counted.
    fn split(&mut self, this: &Spot, slot: Slot) -> Known {
        fn copies(value: &Value, slot: Slot) -> usize {
            match value {
                Value::Handle(_, its) => usize::from(*its == slot),
                _ if value.has(OWNS) => value.parts().iter().map(|part| copies(part, slot)).sum(),
                _ => 0,
            }
        }
        let others = self
            .state
            .threads
            .iter()
            .filter(|thread| thread.id != self.thread.id)
            .map(|thread| &**thread);
        let frames = others.chain([&self.thread]).flat_map(|thread| &thread.frames);
        let stored = self.state.objects.iter().flatten().flat_map(|object| &object.items);
        let values =
            frames.flat_map(|frame| frame.vars.iter().map(|(_, value)| value)).chain(stored);
        if !this.is_owned() || values.map(|value| copies(value, slot)).sum::<usize>() > 1 {
            return self.give_up("a channel is split while another handle to it remains");
        }
        self.move_out(this)?;
        gives(
            Tag::Tuple.of(vec![
                Value::Handle(Handle::Sender, slot),
                Value::Handle(Handle::Receiver, slot),
            ]),
        )
    }
}
