//! Keeps the loops that count to one unknown bound in step: a round that one of them has taken,
//! the others owe, and once one has ended, the others take no more than they owe.
//!
//! Invariant: a loop that is let go is as free as any loop on unknown data, so that is always sound.

use super::*;
use crate::anf::VarId;

/// A loop that falls further behind than this is let go.
const MAX_OWED: u8 = 12;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Pace {
    /// Its bound has no value yet.
    Unbound,
    Tied {
        has_begun: bool,
        owed: u8,
        is_last: bool,
    },
    Free,
}

impl Machine<'_> {
    /// A variable gets a value. If a bound gets a second one, its copies may differ.
    pub(super) fn set_bound(&mut self, var: VarId) {
        let loops = self.state.paces.iter_mut().zip(&self.paced_loops);
        for (pace, _) in loops.filter(|(_, paced)| paced.bound == var) {
            *pace = match pace {
                Pace::Unbound => Pace::Tied { has_begun: false, owed: 0, is_last: false },
                _ => Pace::Free,
            };
        }
    }

    /// What a loop iterates over. The first run of a tied loop gets the loop's number as a part.
    pub(super) fn paced(&mut self, iterator: VarId, source: Value) -> Value {
        let number = self.paced_loops.iter().position(|paced| paced.iterator == iterator);
        if let (Some(number), Value::Node(range)) = (number, &source)
            && let (Tag::Range { inclusive }, [Value::Int(start, 0), Value::Data(_)]) =
                (range.tag, &range.parts[..])
            && *start == i64::from(inclusive)
            && let Pace::Tied { has_begun: has_begun @ false, .. } = &mut self.state.paces[number]
        {
            *has_begun = true;
            return range.with_parts([&range.parts[..], &[Value::size(number)]].concat());
        }
        source
    }

    /// Whether the loop over this range takes another round. `more` is what its numbers say.
    pub(super) fn goes_round(&mut self, range: &Value, more: &Value) -> Run<bool> {
        let number = range.parts().get(2).and_then(Value::int).map(|(number, _)| number as usize);
        let Some((number, Pace::Tied { owed, is_last, .. })) =
            number.map(|number| (number, self.state.paces[number]))
        else {
            return self.holds(more, About::Rounds);
        };
        if owed > 0 {
            self.state.paces[number] = Pace::Tied { has_begun: true, owed: owed - 1, is_last };
            return Ok(true);
        }
        if is_last {
            return Ok(false);
        }
        let (goes_on, bound) = (self.holds(more, About::Rounds)?, self.paced_loops[number].bound);
        for (other, pace) in self.state.paces.iter_mut().enumerate() {
            match pace {
                _ if self.paced_loops[other].bound != bound => {}
                Pace::Tied { is_last, .. } if !goes_on => *is_last = true,
                Pace::Tied { owed: MAX_OWED, .. } => *pace = Pace::Free,
                Pace::Tied { owed, .. } if other != number => *owed += 1,
                _ => {}
            }
        }
        Ok(goes_on)
    }
}
