//! The machine's part in the proof by lock order: it records the order, and gives up on whatever
//! that proof does not allow for.

use super::*;

impl Machine<'_> {
    /// Whether the proof is being tried on a block's statements, with a single schedule.
    pub(super) fn has_one_schedule(&self) -> bool {
        self.callers.lock_order.is_some() && self.constructor.is_none()
    }

    /// Something happens that the proof does not allow for even between a library's calls, such as
    /// the poisoning of a lock.
    pub(super) fn needs_real_data(&mut self) {
        if self.callers.lock_order.is_some() {
            self.leave_out("it does more than lock and join");
        }
    }

    /// Something happens whose effect could depend on the schedule, such as the leak of a lock.
    pub(super) fn needs_all_schedules(&mut self) {
        if self.has_one_schedule() {
            self.needs_real_data();
        }
    }

    /// A loop goes round that unknown data would end although the real data never does. Nobody
    /// joins a library's caller, so that holds up others only if it has a lock.
    pub(super) fn may_loop_for_ever(&mut self) {
        let is_held = |object: &Rc<Object>| matches!(object.kind, Kind::Lock { held: true, .. });
        if self.callers.lock_order.is_some()
            && (self.has_one_schedule() || self.state.objects.iter().flatten().any(is_held))
        {
            self.needs_real_data();
        }
    }

    pub(super) fn check_pause(&mut self) {
        let holds = !self.thread.shape.holds.is_empty();
        let is_allowed = match self.thread.pause {
            Pause::Sync(..) => match self.thread.only_want() {
                Some(Want::Lock(_)) => true,
                Some(Want::Join(_)) => !holds,
                _ => false,
            },
            Pause::Done => self.thread.counts.is_empty(),
            _ => true,
        };
        if !is_allowed {
            self.needs_all_schedules();
        }
    }

    /// Notes what is held, and forgets what the mutex holds.
    pub(super) fn record_order(&mut self, lock: Slot) -> Run<()> {
        let class = |lock: Slot| {
            let object = self.state.object(lock);
            let is_unique = matches!(self.constructor, None | Some((_, 1))) && !object.by_caller;
            (object.site, is_unique.then_some(object.id))
        };
        let held: Vec<_> =
            self.thread.shape.holds.iter().map(|held| (class(*held), class(lock))).collect();
        self.callers.lock_order.get_or_insert_default().extend(held);
        if self.state.object(lock).items.iter().any(|item| !item.is_plain()) {
            return self.give_up("a mutex holds a handle");
        }
        self.object_mut(lock).items.fill(UNKNOWN);
        Ok(())
    }
}
