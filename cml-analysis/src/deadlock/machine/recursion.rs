//! The paper's cut-off on the depth of recursion.
//!
//! Before recursion turns chaotic, the stack is *folded* if it can be: two equal runs of frames
//! become one that stands for two or more, and returning into it is a choice of how many.

use super::precision::Facet;
use super::shape::Speller;
use super::*;
use crate::anf::{Expr, Operation, StmtKind, each_statement};

const MAX_FRAMES: usize = 4000;

impl Machine<'_> {
    /// Looks at a call that is about to start. `Some`: it has been dealt with, and gives this.
    pub(super) fn cut_off(
        &mut self,
        id: FnId,
        code: usize,
        args: &[Value],
        captures: &[Value],
    ) -> Run<Option<Option<Value>>> {
        let is_call = |(_, frame): &(usize, &Frame)| matches!(frame.kind, FrameKind::Code(its) if its == code);
        let calls: Vec<usize> =
            self.thread.frames.iter().enumerate().filter(is_call).map(|(depth, _)| depth).collect();
        self.steps += self.thread.frames.len() / 8;
        if calls.is_empty() {
            return Ok(None);
        }
        let values = Tag::Tuple.of([args, captures].concat());
        let (origins, is_deep) =
            (self.precision.origin(self.here, Facet::Depth), calls.len() >= self.unroll);
        if origins == 0 && !is_deep {
            return Ok(None);
        }
        if self.survey.inert[id] && !values.has(ACTIVE) && self.holds_no_handle(&values) {
            if self.survey.may_panic[id] && self.guess(2, origins, "whether a call panics")? == 1 {
                return Err(Stop::Panic);
            }
            self.hand_out(&values, origins, "a recursive call")?;
            return Ok(Some(Some(Value::Data(origins))));
        }
        self.needs_all_schedules();
        if let [.., older, newer] = calls[..]
            && self.fold(older, newer, &values, origins)
        {
            return Ok(None);
        }
        // Two calls are needed to see whether they fold.
        if !is_deep || calls.len() < 2 {
            return if self.thread.frames.len() > MAX_FRAMES {
                self.give_up("calls nest too deeply")
            } else {
                Ok(None)
            };
        }
        match self.only_acquires(id).then(|| self.locks_in(&values)).flatten() {
            Some(locks) => self.call_model("chaos", vec![Tag::List.of(locks)]).map(Some),
            None => self.give_up(format!("recursion goes deeper than `unroll = {}`", self.unroll)),
        }
    }

    fn holds_no_handle(&self, value: &Value) -> bool {
        let value = self.peeled(value);
        !value.has(ACTIVE)
            && (!value.has(POINTS) || value.parts().iter().all(|part| self.holds_no_handle(part)))
    }

    /// Folds the frames from `newer` on into those from `older`, if the two runs are equal.
    fn fold(&mut self, older: usize, newer: usize, args: &Value, origins: Origins) -> bool {
        let (length, end) = (newer - older, self.thread.frames.len());
        if end - newer != length {
            return false;
        }
        // The top frame's operands are spent, though they are removed only after this.
        let mut frames = self.thread.frames[older..].to_vec();
        for frame in &mut frames {
            if let FrameKind::Code(code) = frame.kind {
                let (code, pc) = (&self.codes[code], frame.pc);
                let spent = &code.instructions[pc.saturating_sub(1)].operands;
                frame.vars.retain(|(var, value)| {
                    (value.has(DROPS) || code.is_live(*var, pc))
                        && spent.iter().all(|spent| spent.index() != *var)
                });
            }
        }
        let spell = |run: &[Frame]| {
            let mut speller = Speller::new(self.precision.tracked);
            run.iter().for_each(|frame| speller.frame(frame));
            run[..length - 1].iter().for_each(|frame| speller.repeats(frame));
            speller
        };
        let (one, mut other) = (spell(&frames[..length]), spell(&frames[length..]));
        let same = one.same(&other);
        other.value(args, false);
        self.steps += one.key.len() / 2;
        let drops = frames.iter().any(|frame| frame.vars.iter().any(|(_, value)| value.has(DROPS)));
        let Some(locks) = self.taken_again(&frames[length].counts) else { return false };
        let differs = |frame: &Frame| {
            frame
                .repeats
                .as_ref()
                .is_some_and(|known| known.length != length || known.locks != locks)
        };
        if !same
            || drops
            || other.targets.iter().any(|(frame, _)| *frame >= older)
            || differs(&frames[length - 1])
            || differs(&frames[2 * length - 1])
        {
            return false;
        }
        self.thread.counts = frames[length].counts.clone();
        frames.truncate(length);
        frames[length - 1].repeats = Some(Rc::new(Repeats { length, locks, origins }));
        self.thread.frames.truncate(older);
        self.thread.frames.extend(frames);
        true
    }

    /// How much each count has grown since it was `before`, if the same locks are held.
    fn taken_again(&self, before: &[(Slot, u32)]) -> Option<Vec<(Slot, u32)>> {
        let grown = |(&(lock, now), &(same, then)): (&(Slot, u32), &(Slot, u32))| {
            (lock == same && now < self.lock_count).then_some((lock, now.checked_sub(then)?))
        };
        (before.len() == self.thread.counts.len())
            .then(|| self.thread.counts.iter().zip(before).map(grown).collect())?
    }

    /// Ends the call on top of the stack, and unfolds one copy of the frames that it returns to.
    pub(super) fn pop_call(&mut self) -> Run<()> {
        let caller = self.thread.frames.len().checked_sub(2);
        let Some(repeats) = caller.and_then(|caller| self.thread.frames[caller].repeats.clone())
        else {
            self.thread.frames.pop();
            return Ok(());
        };
        let more = self.guess(2, repeats.origins, "how deep a recursion goes")? == 1;
        self.thread.frames.pop();
        self.top().repeats = None;
        let copy = self.thread.frames[self.thread.frames.len() - repeats.length..].to_vec();
        self.top().repeats = more.then(|| Rc::clone(&repeats));
        self.thread.frames.extend(copy);
        for (lock, count) in &mut self.thread.counts {
            let again =
                repeats.locks.iter().find(|(its, _)| its == lock).map_or(0, |(_, again)| *again);
            *count = (*count + again).min(self.lock_count + 1);
        }
        Ok(())
    }

    /// Whether all that the function does, besides calling itself, is to take and release `Lock`s.
    fn only_acquires(&self, id: FnId) -> bool {
        let mut only = true;
        each_statement(&self.survey.program.functions[id].body, &mut |stmt| match &stmt.kind {
            StmtKind::Let(
                _,
                Expr::Operation { operation: Operation::Acquire | Operation::Release, .. },
            ) => {}
            StmtKind::Let(_, Expr::Call(crate::anf::Callee::Function(callee), _))
                if *callee == id => {}
            StmtKind::Let(_, expr) => only &= !self.survey.is_active(expr),
            _ => {}
        });
        only
    }

    /// The `Lock`s in a value that holds nothing else of note.
    fn locks_in(&self, value: &Value) -> Option<Vec<Value>> {
        match value {
            _ if value.is_plain() => Some(Vec::new()),
            Value::Handle(Handle::Lock, _) => Some(vec![value.clone()]),
            Value::Node(node) if node.own == 0 => node
                .parts
                .iter()
                .map(|part| self.locks_in(part))
                .collect::<Option<Vec<_>>>()
                .map(|all| all.concat()),
            _ => None,
        }
    }
}
