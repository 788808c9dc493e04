//! Makes one move: its threads get their results, and run on to their next pauses.

use super::precision::Facet;
use super::shape::Speller;
use super::syncing::{branches, is_base};
use super::*;
use crate::deadlock::report::Partner;

/// An event, taken apart at the base event that was chosen.
#[derive(Default)]
struct Chosen {
    base: Option<Value>,
    /// Outermost first.
    wrappers: Vec<Value>,
    losers: Vec<Value>,
}

impl Chosen {
    /// `skip` base events come before the chosen one. Gives whether that is within `event`.
    fn find(&mut self, event: &Value, skip: &mut usize) -> bool {
        let (Value::Node(node), false) = (event, is_base(event)) else {
            if *skip == 0 {
                self.base = Some(event.clone());
            }
            *skip = skip.wrapping_sub(1);
            return *skip == usize::MAX;
        };
        let Some(winner) = branches(node).iter().position(|branch| self.find(branch, skip)) else {
            return false;
        };
        match node.tag {
            Tag::Event(Event::Wrap) => self.wrappers.insert(0, node.parts[1].clone()),
            Tag::Event(label @ Event::Label(_)) => self.wrappers.insert(0, label.of(Vec::new())),
            // Its nack never fires.
            Tag::Event(Event::Nacked) => {}
            _ => self
                .losers
                .extend(node.parts[..winner].iter().chain(&node.parts[winner + 1..]).cloned()),
        }
        true
    }
}

fn failure(failure: Failure, unsent: Option<&Value>) -> Value {
    Tag::Err.of(vec![Tag::Failure(failure).of(unsent.cloned().into_iter().collect())])
}

impl Machine<'_> {
    pub fn apply(&mut self, state: &State, chosen: Move) -> Run<State> {
        self.begin(state, chosen.thread);
        match chosen.act {
            Act::Way(way) => self.thread.ways.push(way),
            Act::Alone { offer, drains } => {
                self.commit(offer, |this, want, base| this.happen(want, base, drains))?
            }
            Act::Meet { offer, receiver, their_offer } => {
                let (mut message, step) = (Value::Unit, self.notes.len());
                self.commit(offer, |this, want, base| {
                    message = base.parts()[1].clone();
                    this.send_off(&message)?;
                    this.hand_off(want);
                    Ok((this.action(want), this.success(base, Value::Unit)))
                })?;
                self.run_to_pause(chosen.thread)?;
                self.resume(receiver);
                let their_step = self.notes.len();
                self.commit(their_offer, |this, want, base| {
                    Ok((this.action(want), this.success(base, message)))
                })?;
                if let (Note::Step(Step { thread, loc, arm, .. }), Note::Step(step)) =
                    (self.notes.remove(their_step), &mut self.notes[step])
                {
                    step.partner = Some(Partner { thread, loc, arm });
                }
                self.run_to_pause(receiver)?;
                return self.settle();
            }
            Act::Lose => self.commit(0, |this, want, base| {
                let message = base.parts()[1].clone();
                // A destructor would hold up the receiver's thread, not this one.
                this.runs_none_of(&message, &["drop"])?;
                this.hand_off(want);
                this.discard(message);
                Ok((this.action(want), this.success(base, Value::Unit)))
            })?,
            Act::Pass => self.pass(),
            Act::Collect => self.unwind(if self.thread.role == Role::Spawned {
                Ending::Collected
            } else {
                Ending::Panicked
            })?,
            Act::Visit(_) => {}
        }
        self.run_to_pause(chosen.thread)?;
        self.settle()
    }

    /// Ends the wait with one offer. `happen` gives what that does, and its result.
    fn commit(
        &mut self,
        offer: usize,
        happen: impl FnOnce(&mut Self, Want, &Value) -> Run<(Action, Value)>,
    ) -> Run<()> {
        let Pause::Sync(offers, patience) = std::mem::replace(&mut self.waited, Pause::Ready)
        else {
            return Ok(());
        };
        let (want, mut chosen) = (offers[offer].want, Chosen::default());
        chosen.find(&self.top().get(0), &mut { offer });
        let base = chosen.base.unwrap_or(Value::Unit);
        let role = self.thread.role;
        let outcome = happen(self, want, &base);
        if let Role::Caller(progress) = &mut self.thread.role
            && role == Role::Caller(*progress)
        {
            *progress = progress.after(Some(want));
        }
        let is_choice = offers.len() > 1 || patience == Patience::Poll;
        let action = outcome.as_ref().map_or_else(|_| self.action(want), |(action, _)| *action);
        self.notes.push(Note::Step(Step {
            thread: self.thread.id,
            action,
            loc: self.here,
            arm: is_choice.then_some(offer),
            partner: None,
        }));
        let result = match outcome {
            // A thread's panic resumes in whoever joins it.
            Err(Stop::Panic) => return self.unwind(Ending::Panicked),
            outcome => outcome?.1,
        };
        self.thread.frames.pop();
        if base.tag() != Some(Tag::Event(Event::Close)) && want != Want::Always {
            chosen.losers.extend(base.parts().first().cloned());
        }
        chosen.losers.into_iter().for_each(|loser| self.discard(loser));
        if patience == Patience::Poll {
            chosen.wrappers.insert(0, Event::Label(Label::Some).of(Vec::new()));
        }
        chosen.wrappers.push(result);
        self.push_frame(FrameKind::Wrapping, chosen.wrappers);
        Ok(())
    }

    fn action(&self, want: Want) -> Action {
        self.describe(&self.state, want)
    }

    pub fn describe(&self, state: &State, want: Want) -> Action {
        let Some(object) = want.slot().map(|slot| state.object(slot)) else {
            return if want == Want::Timeout { Action::Timeout } else { Action::Always };
        };
        match want {
            Want::Send(_) => Action::Send(object.id),
            Want::Recv(_) => Action::Recv(object.id),
            Want::SendersGone(_) | Want::ReceiversGone(_) => Action::Closed(object.id),
            Want::DropSender(_) | Want::DropReceiver(_) => Action::Close(object.id),
            Want::Join(_) => Action::Join(object.thread),
            _ if self.sites[object.site].kind == ObjectKind::Cell => Action::Touch(object.id),
            _ => Action::Lock(object.id),
        }
    }

    fn success(&self, base: &Value, value: Value) -> Value {
        let reports = matches!(
            base.tag(),
            Some(Tag::Event(Event::Send { reports: true } | Event::Recv { reports: true }))
        );
        if reports { Tag::Ok.of(vec![value]) } else { value }
    }

    fn happen(&mut self, want: Want, base: &Value, drains: bool) -> Run<(Action, Value)> {
        let action = self.action(want);
        let first = base.parts().first().cloned().unwrap_or(Value::Unit);
        let handle = match first.parts().first().unwrap_or(&first) {
            Value::Handle(handle, _) => *handle,
            _ => Handle::Chan,
        };
        let result = match want {
            Want::Send(slot) if self.state.channel(slot).receivers == 0 => {
                return Ok((
                    Action::Closed(self.state.object(slot).id),
                    failure(Failure::Disconnected, base.parts().get(1)),
                ));
            }
            Want::Recv(slot) if self.state.object(slot).items.is_empty() => {
                return Ok((
                    Action::Closed(self.state.object(slot).id),
                    failure(Failure::Disconnected, None),
                ));
            }
            Want::Send(slot) => {
                self.enqueue(slot, base.parts()[1].clone())?;
                self.success(base, Value::Unit)
            }
            Want::Recv(slot) => {
                let message = self.dequeue(slot, drains);
                self.success(base, message)
            }
            Want::Lock(slot) => self.lock(handle, slot)?,
            Want::Join(slot) => self.join(handle, slot)?,
            Want::DropSender(slot) | Want::DropReceiver(slot) | Want::DropCounted(slot) => {
                self.close(handle, slot);
                Value::Unit
            }
            Want::Always | Want::Timeout => first,
            Want::SendersGone(_) | Want::ReceiversGone(_) => Value::Unit,
        };
        Ok((action, result))
    }

    /// Notes that the handles in a message change hands.
    fn send_off(&mut self, message: &Value) -> Run<()> {
        if message.has(ACTIVE) {
            self.note_passed(&Speller::of(message, Origins::MAX).shape);
        }
        self.shareable(message)
    }

    /// In an unbounded or relaxed queue, a run of equal messages at the end is not counted past two.
    fn enqueue(&mut self, slot: Slot, message: Value) -> Run<()> {
        self.shareable(&message)?;
        let (mut channel, queue) = (self.state.channel(slot), &self.state.object(slot).items);
        let spell = |value| Speller::of(value, self.precision.tracked);
        // No send relies on finding room in a relaxed queue, nor a poll on finding none.
        let is_relaxed = Moves::is_relaxed(&self.state, self.callers.relaxed.unwrap_or(0), slot);
        let may_fold = (channel.capacity == usize::MAX || is_relaxed)
            && !message.has(DROPS)
            && (queue.len() > 1 || channel.surplus != 0);
        let repeats =
            may_fold && queue.last().is_some_and(|last| spell(last).same(&spell(&message)));
        self.precision.track(if repeats { 0 } else { channel.surplus });
        let made_at = self.sites[self.state.object(slot).site].loc;
        channel.surplus = if repeats { self.precision.origin(made_at, Facet::Length) } else { 0 };
        let object = self.object_mut(slot);
        object.kind = Kind::Channel(channel);
        if channel.surplus == 0 {
            object.items.push(message);
        }
        Ok(())
    }

    fn dequeue(&mut self, slot: Slot, drains: bool) -> Value {
        let object = self.object_mut(slot);
        match &mut object.kind {
            Kind::Channel(Channel { surplus: surplus @ 1.., .. }) if object.items.len() == 1 => {
                *surplus = if drains { 0 } else { *surplus };
                object.items[0].clone()
            }
            _ => object.items.remove(0),
        }
    }

    fn pass(&mut self) {
        let event = self.top().get(0);
        let is_send = matches!(event.tag(), Some(Tag::Event(Event::Send { .. })));
        let (action, result) = match self.thread.frames.pop().map(|frame| frame.kind) {
            Some(FrameKind::Syncing(Patience::Timed)) => {
                (Action::Timeout, failure(Failure::Timeout, event.parts().get(1)))
            }
            Some(FrameKind::Syncing(Patience::Try)) => (
                Action::NotReady,
                failure(if is_send { Failure::Full } else { Failure::Empty }, event.parts().get(1)),
            ),
            _ => {
                self.discard(event);
                (Action::NotReady, Value::option(None))
            }
        };
        self.note(action);
        if let Role::Caller(progress) = &mut self.thread.role {
            *progress = progress.after(None);
        }
        self.push_frame(FrameKind::Wrapping, vec![result]);
    }
}
