//! What a library's caller does with a result that holds a handle: a copy of the value, an event or
//! a future.
//!
//! Invariant: if such a result can be used after the owner has taken the value back, there is no proof.

use super::shape::Speller;
use super::visits::INSTANCE;
use super::*;

impl Machine<'_> {
    /// Whether a call gives a copy of a value that callers have already, as `clone` does.
    pub(super) fn is_another_instance(&self, result: &Value) -> bool {
        let spell = |value: &Value| Speller::of(value, self.precision.tracked);
        let is_copy =
            |instance: Value| instance.parts().iter().any(|made| spell(made).same(&spell(result)));
        matches!(self.thread.role, Role::Caller(_))
            && result.has(ACTIVE)
            && self.runs_none_of(result, &["drop"]).is_ok()
            && self.state.instance().is_some_and(is_copy)
    }

    pub(super) fn is_offered(&self, result: &Value) -> bool {
        matches!((self.thread.role, result.tag()), (Role::Caller(_), Some(Tag::Event(_))))
    }

    /// A caller uses the event that its call gave. It counts as in that call until then.
    pub(super) fn offer(&mut self, event: Value) -> Run<()> {
        self.here =
            self.thread.entry.map_or(self.here, |entry| self.survey.program.functions[entry].loc);
        self.check_outliving("an event");
        self.call_model("offer", vec![event]).map(drop)
    }

    /// A caller awaits the future that its call gave, and counts as in that call until it ends.
    pub(super) fn check_future(&mut self, future: &Value) {
        fn borrows(value: &Value) -> bool {
            value.tag() == Some(Tag::Ref) || value.has(POINTS) || value.parts().iter().any(borrows)
        }
        // The value is not there yet for a constructor, and no longer for a method that took it.
        let keeps_value = |frame: &Frame| {
            frame.kind != FrameKind::Owning || (frame.pc == 0 && frame.get(INSTANCE).has(ACTIVE))
        };
        if self.thread.frames.first().is_some_and(keeps_value)
            && self.thread.frames.last().is_some_and(|frame| self.runs_model(frame, "await"))
            && future.has(ACTIVE)
            && !borrows(future)
        {
            self.check_outliving("a future");
        }
    }

    /// What does not borrow the value can be used after its owner has taken it back or dropped it.
    fn check_outliving(&mut self, what: &str) {
        if self.callers.can_be_taken_back
            || self.state.instance().is_some_and(|value| value.has(DROPS))
        {
            self.leave_out(&format!("{what} can outlive the value that gave it"));
        }
    }
}
