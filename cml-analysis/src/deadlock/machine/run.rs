//! Runs one thread until it pauses: the control flow of the machine.

use super::code::{Code, Instruction, Op};
use super::operators::ordering;
use super::precision::Facet;
use super::*;
use crate::anf::{Constructor, Literal, Test, VarId};

/// A thread that only computes pauses after this many laps, so that an endless loop is seen.
const LAPS_PER_MOVE: usize = 24;
const MAX_SIZE: usize = 2000;
const MAX_DEPTH: usize = 48;

impl<'p> Machine<'p> {
    pub(super) fn run(&mut self) -> Run<()> {
        (self.laps, self.round) = (0, 0);
        self.empty_trash();
        while matches!(self.thread.pause, Pause::Ready) {
            if self.steps > self.step_limit {
                return Err(Stop::OutOfSteps);
            }
            (self.next_way, self.blame) = (0, 0);
            match self.step() {
                Ok(()) => {}
                Err(Stop::Fork(fork)) => {
                    self.thread.pause = Pause::Fork(fork);
                    return Ok(());
                }
                Err(Stop::Panic) => self.unwind(Ending::Panicked)?,
                Err(stop) => {
                    if matches!(stop, Stop::Unknown(_)) {
                        self.precision.track(self.blame);
                    }
                    return Err(stop);
                }
            }
            if !self.thread.ways.is_empty() {
                self.thread.ways.clear();
            }
            self.empty_trash();
        }
        Ok(())
    }

    fn step(&mut self) -> Run<()> {
        self.steps += 1;
        let Some(frame) = self.thread.frames.as_mut_slice().last_mut() else {
            return self.finish(Value::Unit);
        };
        let FrameKind::Code(code) = frame.kind else {
            self.here = frame.loc;
            let (before, depth) = (frame.clone(), self.thread.frames.len() - 1);
            let result = match before.kind {
                FrameKind::Syncing(patience) => self.step_syncing(patience),
                FrameKind::Wrapping => self.step_wrapping(),
                FrameKind::Owning => {
                    self.thread.pause = Pause::Idle;
                    Ok(())
                }
                _ => self.step_dropping(),
            };
            if let Err(Stop::Fork(_)) = result {
                self.thread.frames[depth] = before;
            }
            return result;
        };
        let (code, pc) = (Rc::clone(&self.codes.as_slice()[code]), frame.pc);
        let instruction = &code.instructions.as_slice()[pc];
        if !code.is_model {
            frame.loc = instruction.loc;
        }
        (self.here, frame.pc) = (frame.loc, pc + 1);
        let result = self.execute(&code, instruction, pc);
        if let Err(Stop::Fork(_)) = result {
            self.top().pc = pc;
        }
        result
    }

    fn execute(&mut self, code: &Code<'p>, instruction: &Instruction<'p>, pc: usize) -> Run<()> {
        let (depth, temporaries) = (self.thread.frames.len() - 1, instruction.operands.as_slice());
        let mut operands = Vec::new();
        for var in temporaries {
            operands.push(self.top().get(var.index()));
        }
        match instruction.op {
            Op::Let(var, expr) => {
                let result = self.eval(code, pc, var, expr, operands)?;
                // Folding a recursion moves the caller down the stack, just under its callee.
                let depth = if result.is_none() { self.thread.frames.len() - 2 } else { depth };
                let frame = &mut self.thread.frames.as_mut_slice()[depth];
                for var in temporaries {
                    frame.remove(var.index());
                }
                match result {
                    Some(value) => return self.bind(code, depth, var, value),
                    None => _ = frame.remove(var.index()),
                }
                return Ok(());
            }
            Op::Assign(place) => {
                let (spot, value) = (self.locate(code, place)?, operands.remove(0));
                self.write(&spot, value)?;
                self.discard(spot.value);
            }
            Op::Discard => self.discard(operands.remove(0)),
            Op::Leave(vars) => self.leave(vars, pc),
            Op::Jump(to) => {
                if to <= pc
                    && !code.is_model
                    && !matches!(code.instructions[to].op, Op::Advance { .. })
                {
                    self.may_loop_for_ever();
                }
                self.jump(to, pc);
            }
            Op::Branch(otherwise) => {
                if !self.holds(&operands[0], About::Condition)? {
                    self.top().pc = otherwise;
                }
            }
            Op::Test(place, test, matched) => {
                let spot = self.locate(code, place)?;
                let outcome = self.test(&self.peel(spot).value, test);
                let about = if code.ends_loop(pc) { About::While } else { About::Condition };
                if self.holds(&outcome, about)? {
                    if about == About::While && outcome.bool().is_some() {
                        self.round = outcome.origins();
                    }
                    self.top().pc = matched;
                }
            }
            Op::Advance { item, iterator, rounds } => {
                let spot = self.variable(code, iterator);
                let next = self.advance(spot, rounds)?;
                let depth = if next.is_none() { self.thread.frames.len() - 2 } else { depth };
                self.thread.frames[depth].set(item.index(), next.unwrap_or(Value::Gone));
            }
            Op::Unpack(item, some) => {
                let option = self.top().get(item.index());
                let outcome = self.test(&option, &Test::HasPayload);
                let mut payload = Value::Gone;
                if self.holds(&outcome, About::Rounds)? {
                    payload = option.parts().first().cloned().unwrap_or(option);
                    self.top().pc = some;
                }
                self.top().set(item.index(), payload);
            }
            Op::Return => return self.return_from(temporaries[0], pc),
            Op::Panic => return Err(Stop::Panic),
            Op::Infeasible => return Err(Stop::Infeasible),
            Op::Exit => return Err(Stop::Exit),
            Op::Foreign { unless_std, effect } => {
                let source = unless_std.map_or(UNKNOWN, |var| self.variable(code, var).value);
                self.check_fusion(&source, effect)?;
            }
        }
        for var in temporaries {
            self.top().remove(var.index());
        }
        Ok(())
    }

    fn bind(&mut self, code: &Code<'p>, depth: usize, var: VarId, value: Value) -> Run<()> {
        if value.has(ACTIVE)
            && !code.is_model
            && let Some(name) = &code.program.vars[var].name
        {
            self.christen(&value, name);
        }
        if !code.is_model {
            self.set_bound(var);
        }
        let declared = &code.program.vars[var];
        let value = match value {
            // Otherwise a counter's first value would tell apart states that its later ones do not.
            Value::Int(number, origins)
                if declared.mutable && declared.name.is_some() && !code.is_model =>
            {
                Value::Int(number, origins | self.precision.origin(declared.loc, Facet::Result))
            }
            value => self.bounded(value)?,
        };
        self.thread.frames.as_mut_slice()[depth].set(var.index(), value);
        Ok(())
    }

    /// Forgets a value that has grown too large to follow.
    pub(super) fn bounded(&mut self, value: Value) -> Run<Value> {
        let Value::Node(node) = &value else { return Ok(value) };
        self.steps += node.parts.len() / 8;
        if node.size <= MAX_SIZE && node.depth <= MAX_DEPTH {
            Ok(value)
        } else if value.is_plain() {
            Ok(UNKNOWN)
        } else {
            self.give_up("a structure that holds handles grows too large")
        }
    }

    /// Drops one at a time, since a destructor may point into the variables declared before it.
    fn leave(&mut self, vars: &[VarId], pc: usize) {
        self.steps += vars.len() / 4;
        let mut left = vars.len();
        while left > 0 {
            left -= 1;
            let value = self.top().remove(vars[left].index());
            if value.has(DROPS) {
                self.top().pc = pc;
                return self.discard(value);
            }
        }
    }

    fn jump(&mut self, to: usize, pc: usize) {
        self.top().pc = to;
        self.laps += usize::from(to <= pc);
        if self.laps > LAPS_PER_MOVE {
            let lap = Fork { ways: 1, origins: 0, real: Some(0), about: About::Other("") };
            self.thread.pause = Pause::Fork(lap);
        }
    }

    fn return_from(&mut self, result: VarId, pc: usize) -> Run<()> {
        let frame = self.top();
        let is_left = |(var, value): &(usize, Value)| *var != result.index() && value.has(DROPS);
        if let Some(left) = frame.vars.iter().rposition(is_left) {
            frame.pc = pc;
            let (_, value) = frame.vars.remove(left);
            self.discard(value);
            return Ok(());
        }
        let value = frame.get(result.index());
        self.pop_call()?;
        self.deliver(value)
    }

    /// Gives a result to the frame that is waiting for it.
    pub(super) fn deliver(&mut self, value: Value) -> Run<()> {
        let Some(frame) = self.thread.frames.last_mut() else { return self.finish(value) };
        match frame.kind {
            FrameKind::Code(code) => {
                let (code, pc) = (Rc::clone(&self.codes[code]), frame.pc);
                if let Op::Let(var, _) | Op::Advance { item: var, .. } =
                    code.instructions[pc - 1].op
                {
                    return self.bind(&code, self.thread.frames.len() - 1, var, value);
                }
            }
            FrameKind::Dropping => {}
            FrameKind::Syncing(_) => return self.receive_event(value),
            FrameKind::Wrapping => frame.push(value),
            FrameKind::Owning => return self.receive_instance(value),
        }
        Ok(())
    }

    /// Whether the value matches, as a boolean that may be unknown.
    pub(super) fn test(&mut self, value: &Value, test: &Test) -> Value {
        match (test, value) {
            (Test::Unknown, _) => UNKNOWN,
            (_, Value::Data(_)) => value.clone(),
            (Test::Is(Constructor::None | Constructor::Err), Value::Node(node))
                if node.tag == Tag::Failed =>
            {
                Value::Bool(true, 0)
            }
            (Test::Is(constructor), Value::Node(node)) => {
                Value::Bool(node.tag == (*constructor).into(), 0)
            }
            (Test::HasPayload, Value::Node(node)) => {
                Value::Bool(matches!(node.tag, Tag::Some | Tag::Ok), 0)
            }
            // A variant of one of the channels' errors, or else the struct that has no variants.
            (Test::Outside(name), Value::Node(node)) => match node.tag {
                Tag::Failure(failure) => {
                    Value::Bool(Failure::named(name).is_none_or(|named| named == failure), 0)
                }
                Tag::Entry => {
                    Value::Bool((&**name == "Occupied") == node.parts[2].int().is_some(), 0)
                }
                Tag::Order => ordering(name).map_or(UNKNOWN, |named| self.equal(value, &named)),
                _ => UNKNOWN,
            },
            (Test::Equals(literal), _) => {
                let literal = self.literal(literal);
                self.equal(value, &literal)
            }
            (Test::Within(low, high), _) => match value.int() {
                Some((number, origins)) => {
                    Value::Bool((*low..=*high).contains(&number.into()), origins)
                }
                None => UNKNOWN,
            },
            _ => UNKNOWN,
        }
    }

    pub(super) fn literal(&mut self, literal: &Literal) -> Value {
        match literal {
            Literal::Unit => Value::Unit,
            Literal::Bool(flag) => Value::Bool(*flag, 0),
            Literal::Int(number) => {
                i64::try_from(*number).map_or(UNKNOWN, |number| Value::Int(number, 0))
            }
            Literal::Text(text) => self.text(text),
            Literal::Data => UNKNOWN,
        }
    }
}
