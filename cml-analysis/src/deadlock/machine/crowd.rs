//! Crowds: one thread that stands for any number of a library's callers, all at the same point.
//!
//! Invariant: a crowd never moves, holds no lock, and owns nothing that another thread can see.

use super::shape::Speller;
use super::*;

/// The value with some of its objects swapped for others.
fn renamed(value: &Value, names: &[(Slot, Slot)]) -> Value {
    match value {
        Value::Handle(handle, slot) => Value::Handle(
            *handle,
            names.iter().find(|(old, _)| old == slot).map_or(*slot, |(_, new)| *new),
        ),
        Value::Node(node) if value.has(ACTIVE) => {
            node.with_parts(node.parts.iter().map(|part| renamed(part, names)).collect())
        }
        _ => value.clone(),
    }
}

fn drops_only(value: &Value, is_private: &impl Fn(Slot) -> bool) -> bool {
    match value {
        Value::Mut(address) => matches!(address.root, Root::Local { .. }),
        Value::Handle(_, slot) if value.has(DROPS) => is_private(*slot),
        _ => {
            !value.has(DROPS | POINTS)
                || value.parts().iter().all(|part| drops_only(part, is_private))
        }
    }
}

impl Machine<'_> {
    /// Moves a caller into a crowd, if one can go. Whether one did.
    pub(super) fn form_crowd(&mut self) -> bool {
        let is_engaged = |thread: &Thread| {
            thread.role == Role::Caller(Progress::Engaged) && thread.shape.holds.is_empty()
        };
        if !self.callers.forms_crowds || !self.state.threads.iter().any(|thread| is_engaged(thread))
        {
            return false;
        }
        let (state, reach) = (&self.state, self.state.reach());
        let is_detached = |(index, thread): &(usize, &Rc<Thread>)| {
            let is_private =
                |slot: Slot| reach[slot] == 1 << index && state.object(slot).shape.names.is_empty();
            let is_owners =
                |slot: Slot| reach[slot] & 1 != 0 && state.threads[0].role == Role::Main;
            is_engaged(thread)
                && thread.shape.bags.is_empty()
                && thread.offers().iter().filter_map(|offer| offer.want.slot()).any(is_owners)
                && thread.shape.names.iter().all(|slot| is_private(*slot) || is_owners(*slot))
                && thread
                    .frames
                    .iter()
                    .flat_map(|frame| &frame.vars)
                    .all(|(_, value)| drops_only(value, &is_private))
        };
        let Some((index, _)) = state.threads.iter().enumerate().find(is_detached) else {
            return false;
        };
        self.recast(index, Role::Crowd(Progress::Fresh));
        true
    }

    /// Gives a paused thread another role. A crowd that is there already absorbs it.
    fn recast(&mut self, index: usize, role: Role) {
        let thread = Rc::make_mut(&mut self.state.threads[index]);
        thread.role = role;
        let mut speller = Speller::new(self.precision.tracked);
        speller.thread(thread);
        self.steps += speller.key.len() / 2;
        thread.shape = Rc::new(speller.finish(&mut self.shapes));
        let mut twins = self.state.twins().into_iter();
        self.state
            .threads
            .retain(|thread| twins.next() == Some(0) || !matches!(thread.role, Role::Crowd(_)));
    }

    /// The owner has the value to itself, so nobody is in a call. Messages may be left in queues.
    pub(super) fn disperse_crowds(&mut self) {
        let relaxed = self.callers.relaxed.unwrap_or(0);
        while let Some(index) =
            self.state.threads.iter().position(|thread| thread.role == Role::Crowd(Progress::Fresh))
        {
            match self.state.threads[index].offers() {
                [Offer { want: Want::Send(slot), .. }]
                    if Moves::is_relaxed(&self.state, relaxed, *slot) =>
                {
                    self.recast(index, Role::Crowd(Progress::Backlog));
                }
                _ => _ = self.state.threads.remove(index),
            }
        }
    }

    /// One of a crowd becomes a caller again, with copies of the objects that are its own.
    pub(super) fn step_forward(&mut self, crowd: usize) -> Run<()> {
        let (mut caller, reach) = (Thread::clone(&self.state.threads[crowd]), self.state.reach());
        let mut names: Vec<(Slot, Slot)> = Vec::new();
        for &slot in caller.shape.names.iter().filter(|slot| reach[**slot] == 1 << crowd) {
            if names.iter().all(|(old, _)| *old != slot) {
                names.push((slot, self.store_object(self.state.object(slot).clone())));
            }
        }
        for (_, value) in caller.frames.iter_mut().flat_map(|frame| &mut frame.vars) {
            *value = renamed(value, &names);
        }
        if let Role::Crowd(progress) = caller.role {
            (caller.role, caller.pause) = (Role::Caller(progress), Pause::Ready);
        }
        self.add_thread(caller, None)
    }
}
