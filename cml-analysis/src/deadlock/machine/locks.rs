//! Makes, takes and releases locks, with the paper's cut-off on a re-entrant lock's count.

use super::precision::Facet;
use super::*;

impl Machine<'_> {
    /// Forgets the numbers and the empty collections in a new mutex, so that updates of them commute.
    pub(super) fn new_mutex(&mut self, handle: Handle, value: Value) -> Run<Value> {
        fn blurred(value: &Value, origins: Origins) -> Value {
            match value {
                Value::Int(number, known) => Value::Int(*number, known | origins),
                Value::Node(node)
                    if matches!(node.tag, Tag::List | Tag::Map { .. }) && node.parts.is_empty() =>
                {
                    Value::Data(origins)
                }
                Value::Node(node)
                    if matches!(node.tag, Tag::List | Tag::Tuple | Tag::Struct(_)) =>
                {
                    node.with_parts(node.parts.iter().map(|part| blurred(part, origins)).collect())
                }
                other => other.clone(),
            }
        }
        self.shareable(&value)?;
        if !value.is_plain() {
            self.needs_all_schedules();
        }
        let origins = self.precision.origin(self.here, Facet::Result);
        let value = match origins {
            _ if self.callers.lock_order.is_some() && value.is_plain() => UNKNOWN,
            0 => value,
            _ => blurred(&value, origins),
        };
        let sort = if handle == Handle::Atomic { ObjectKind::Cell } else { ObjectKind::Mutex };
        let kind =
            Kind::Lock { held: false, poisoned: (handle == Handle::StdMutex).then_some(false) };
        Ok(Value::Handle(handle, self.allocate(sort, kind, vec![value])))
    }

    pub(super) fn lock(&mut self, handle: Handle, slot: Slot) -> Run<Value> {
        if self.callers.lock_order.is_some() {
            self.record_order(slot)?;
        }
        let mut is_poisoned = false;
        if let Kind::Lock { held, poisoned } = &mut self.object_mut(slot).kind {
            (*held, is_poisoned) = (true, *poisoned == Some(true));
        }
        let guard = Value::Handle(Handle::Guard, slot);
        Ok(match handle {
            Handle::Lock => {
                self.thread.counts.push((slot, 1));
                Value::Unit
            }
            Handle::StdMutex => if is_poisoned { Tag::Err } else { Tag::Ok }.of(vec![guard]),
            _ => guard,
        })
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
            self.needs_real_data();
        }
        if self.sites[site].kind != ObjectKind::Cell {
            self.note(Action::Unlock(id));
        }
    }

    /// Takes a lock again, if the thread holds it. A count past `lock_count` stands for any such.
    pub(super) fn acquire_again(&mut self, lock: Slot) -> bool {
        let Some((_, count)) = self.thread.counts.iter_mut().find(|(held, _)| *held == lock) else {
            return false;
        };
        *count = (*count + 1).min(self.lock_count + 1);
        self.note(Action::Lock(self.state.object(lock).id));
        true
    }

    pub(super) fn release(&mut self, lock: Slot) -> Run<()> {
        let Some(index) = self.thread.counts.iter().position(|(held, _)| *held == lock) else {
            return Err(Stop::Panic);
        };
        let count = self.thread.counts[index].1;
        if count == 1
            && self
                .thread
                .frames
                .iter()
                .flat_map(|frame| &frame.repeats)
                .any(|repeats| repeats.locks.iter().any(|(its, again)| *its == lock && *again > 0))
        {
            return self.give_up("a recursive call releases a lock that its callers took");
        }
        if count <= self.lock_count
            || self.guess(2, 0, "a lock's count, which has passed `lock_count`")? == 0
        {
            self.thread.counts[index].1 -= 1;
        }
        if self.thread.counts[index].1 == 0 {
            self.thread.counts.remove(index);
            self.unlock(lock);
        } else {
            self.note(Action::Unlock(self.state.object(lock).id));
        }
        Ok(())
    }
}
