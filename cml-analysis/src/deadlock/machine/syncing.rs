//! The two ends of a wait: guards run and offers are gathered before it, and wrappers run after it.

use super::eval::Answer;
use super::place::Spot;
use super::*;

/// The parts of an event that are events.
pub fn branches(node: &Node) -> &[Value] {
    match node.tag {
        Tag::Event(Event::Choose { .. }) => &node.parts,
        Tag::Event(Event::Wrap | Event::Label(_) | Event::Nacked) => &node.parts[..1],
        _ => &[],
    }
}

pub fn is_base(event: &Value) -> bool {
    !matches!(
        event.tag(),
        Some(Tag::Event(Event::Choose { .. } | Event::Wrap | Event::Label(_) | Event::Nacked))
    )
}

/// The event with its first base event that `change` accepts replaced.
fn rewritten(event: &Value, change: &mut impl FnMut(&Value) -> Option<Value>) -> Option<Value> {
    match event {
        Value::Node(node) if !is_base(event) => branches(node)
            .iter()
            .enumerate()
            .find_map(|(index, branch)| Some(node.with_part(index, rewritten(branch, change)?))),
        base => change(base),
    }
}

impl Machine<'_> {
    /// Runs the event's next guard, or pauses with its offers if it has none left.
    pub(super) fn step_syncing(&mut self, patience: Patience) -> Run<()> {
        let event = self.top().get(0);
        let mut guard = None;
        let mut open = |base: &Value| {
            let mut args = Vec::new();
            let hole = match base.tag()? {
                Tag::Event(Event::Guard) => Value::Gone,
                Tag::Event(Event::WithNack) => {
                    let nack = self.new_channel(0);
                    args.push(
                        Event::Closed.of(vec![Value::Handle(Handle::Receiver, nack).shared()]),
                    );
                    self.christen(&Value::Handle(Handle::Sender, nack), &"nack".into());
                    Event::Nacked.of(vec![Value::Gone, Value::Handle(Handle::Sender, nack)])
                }
                _ => return None,
            };
            guard = Some((base.parts()[0].clone(), args));
            Some(hole)
        };
        if let (Some(event), Some((guard, args))) = (rewritten(&event, &mut open), guard) {
            self.top().vars = vec![(0, event)];
            return self.call_owned(guard, args)?.map_or(Ok(()), |event| self.receive_event(event));
        }
        let mut offers = Vec::new();
        self.gather(&event, 0, true, &mut offers)?;
        if let [Offer { want: Want::Lock(lock), .. }] = offers[..]
            && self.acquire_again(lock)
        {
            self.thread.frames.pop();
            return self.deliver(Value::Unit);
        }
        self.thread.pause = Pause::Sync(offers.into(), patience);
        Ok(())
    }

    /// Calls a function that is used up by the call, unless it is a reference to one.
    fn call_owned(&mut self, function: Value, args: Vec<Value>) -> Answer {
        self.call_value(self.peel(Spot::loose(function)), args)
    }

    /// Puts what a guard gave in the guard's place.
    pub(super) fn receive_event(&mut self, given: Value) -> Run<()> {
        let filled = rewritten(&self.top().get(0), &mut |base| {
            matches!(base, Value::Gone).then(|| given.clone())
        });
        let event = self.bounded(filled.unwrap_or(UNKNOWN))?;
        self.top().vars = vec![(0, event)];
        Ok(())
    }

    fn gather(
        &mut self,
        event: &Value,
        rank: usize,
        is_root: bool,
        offers: &mut Vec<Offer>,
    ) -> Run<()> {
        self.steps += 1;
        self.blame |= event.origins();
        let (Value::Node(node), Some(Tag::Event(kind))) = (event, event.tag()) else {
            return self.give_up("an event or a future in a choice is not known");
        };
        if !is_base(event) {
            let ranks = is_root && kind == Event::Choose { biased: true };
            let mut branches = branches(node).iter().enumerate();
            return branches.try_for_each(|(index, branch)| {
                self.gather(branch, if ranks { index } else { rank }, false, offers)
            });
        }
        let handle = node.parts.first().map(|handle| handle.parts().first().unwrap_or(handle));
        let want = match (kind, handle) {
            (Event::Always, _) => Want::Always,
            (Event::Timeout { .. }, _) => Want::Timeout,
            (_, Some(&Value::Handle(handle, slot))) => match (kind, handle) {
                (Event::Send { .. }, _) => Want::Send(slot),
                (Event::Recv { .. }, _) => Want::Recv(slot),
                (Event::Closed, Handle::Sender) => Want::ReceiversGone(slot),
                (Event::Closed, _) => Want::SendersGone(slot),
                (Event::Close, Handle::Sender) => Want::DropSender(slot),
                (Event::Close, Handle::Receiver) => Want::DropReceiver(slot),
                (Event::Close, _) => Want::DropCounted(slot),
                (Event::Lock, _) => Want::Lock(slot),
                (Event::Join, Handle::Thread | Handle::StdThread) => Want::Join(slot),
                _ => return self.give_up("an operation is applied to the wrong kind of value"),
            },
            _ => {
                self.blame |= handle.map_or(0, Value::origins);
                return self.give_up("a thread that is joined comes from outside the block");
            }
        };
        let reports = matches!(kind, Event::Send { reports: true } | Event::Recv { reports: true });
        offers.push(Offer {
            want,
            rank,
            reports,
            delayed: kind == Event::Timeout { delayed: true },
        });
        Ok(())
    }

    pub(super) fn step_wrapping(&mut self) -> Run<()> {
        let value = self.top().vars.pop().map_or(Value::Unit, |(_, value)| value);
        let Some((_, function)) = self.top().vars.pop() else {
            self.thread.frames.pop();
            return self.deliver(value);
        };
        let result = match function.tag() {
            Some(Tag::Event(Event::Label(label))) if function.parts().is_empty() => {
                Some(Tag::from(label).of(vec![value]))
            }
            _ => self.call_owned(function, vec![value])?,
        };
        result.into_iter().for_each(|result| self.top().push(result));
        Ok(())
    }
}
