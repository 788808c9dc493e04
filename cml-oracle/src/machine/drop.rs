//! Drops. A thread stops before each one that others can notice, so they may get in first.

use super::value::{Cell, Shape, Value, cell};
use super::world::Dropped;
use super::{Exit, Flow, Pending, Runner, State, suspend};
use cml_analysis::anf::Constructor;
use cml_analysis::topology::Side;

impl Runner<'_> {
    /// Drops all of `owned`, even if one drop unwinds, and then goes on with `flow`.
    pub async fn leave<T>(&self, mut flow: Flow<T>, owned: Vec<Cell>) -> Flow<T> {
        for cell in owned {
            if matches!(flow, Err(Exit::Fault(_))) {
                break;
            }
            if let Err(exit) = self.discard(cell.take()).await {
                flow = Err(exit);
            }
        }
        flow
    }

    /// Drops a value.
    pub async fn discard(&self, value: Value) -> Flow<()> {
        if value.needs_drop() { self.destroy(value).await } else { Ok(()) }
    }

    fn destroy(&self, value: Value) -> Pending<'_, ()> {
        Box::pin(async move {
            match &value {
                Value::End(chan, _) => self.stop_before(Dropped::End(*chan)).await,
                Value::Counted(content, _) if content.borrow().needs_drop() => {
                    self.stop_before(Dropped::Share).await;
                }
                _ => {}
            }
            let mut flow = Ok(());
            if value.shape().is_some()
                && let Some(destructor) = self.implicit_method(&value, "drop")
            {
                let this = Value::Ref(cell(value.clone()));
                flow = self.enter(destructor, Vec::new(), vec![this]).await.map(drop);
            }
            self.leave(flow, self.give_up(value)).await
        })
    }

    pub async fn stop_before(&self, dropped: Dropped) {
        self.world.borrow_mut().threads[self.id].state = State::Dropping(dropped);
        suspend().await;
        self.world.borrow_mut().threads[self.id].state = State::Ready(None);
    }

    /// Tells the world that a value is gone, and gives what goes with it.
    fn give_up(&self, value: Value) -> Vec<Cell> {
        let mut world = self.world.borrow_mut();
        match value {
            Value::Node(_, parts) => return parts,
            Value::Counted(content, copies) if copies.replace(copies.get() - 1) == 1 => {
                return vec![content];
            }
            Value::Guard(lock, _) => drop(world.release(lock, self.id)),
            Value::End(chan, side) => {
                let ends = &mut world.traffic(chan, side).ends;
                *ends = ends.map(|count| count - 1);
                if *ends == Some(0) && side == Side::Recv {
                    return world.channels[chan].queue.drain(..).map(cell).collect();
                }
            }
            Value::Thread { id, .. } => {
                world.threads[id].detached = true;
                if let State::Done(Ok(result)) = &mut world.threads[id].state {
                    return vec![cell(std::mem::take(result))];
                }
            }
            _ => {}
        }
        Vec::new()
    }
}

impl Value {
    pub fn needs_drop(&self) -> bool {
        match self {
            Self::Counted(..) | Self::End(..) | Self::Guard(..) | Self::Thread { .. } => true,
            Self::Node(Shape::Record(Constructor::Struct(_) | Constructor::Variant(..)), _) => true,
            other => other.parts().iter().any(|part| part.borrow().needs_drop()),
        }
    }
}
