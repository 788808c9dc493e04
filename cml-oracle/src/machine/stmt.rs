//! Statements: control flow, and the ends of scopes.

use super::place::Frame;
use super::value::{Shape, Value, cell, pointee};
use super::{Exit, Fault, Flow, PANIC, Pending, Runner, unsupported};
use cml_analysis::anf::{Block, Literal, Stmt, StmtKind, Test};

impl Runner<'_> {
    pub fn block<'s>(&'s self, frame: &'s mut Frame, block: &'s Block) -> Pending<'s, ()> {
        Box::pin(async move {
            self.burn(block.len() as u32 + 1)?;
            for stmt in block {
                self.stmt(frame, stmt).await?;
            }
            Ok(())
        })
    }

    fn burn(&self, fuel: u32) -> Flow<()> {
        let mut world = self.world.borrow_mut();
        world.fuel = world.fuel.checked_sub(fuel).ok_or(Exit::Fault(Fault::OutOfFuel))?;
        Ok(())
    }

    async fn stmt(&self, frame: &mut Frame, stmt: &Stmt) -> Flow<()> {
        match &stmt.kind {
            StmtKind::Let(var, expr) => {
                let value = self.expr(frame, expr, stmt.loc).await?;
                self.bind(frame, *var, value);
            }
            StmtKind::Assign(place, var) => {
                let value = self.operand(frame, *var)?;
                self.slot(frame, place.root).get_or_insert_with(|| cell(Value::Moved));
                let target = self.locate(frame, place)?;
                let dropped = self.discard(target.take()).await;
                target.replace(value);
                dropped?;
            }
            StmtKind::Drop(var) => self.discard(self.variable(frame, *var)?.take()).await?,
            StmtKind::Scope { label, owns, body } => {
                let flow = self.block(frame, body).await;
                let owned = owns.iter().rev().filter_map(|var| self.slot(frame, *var).take());
                match self.leave(flow, owned.collect()).await {
                    Err(Exit::Break(target)) if target == *label => {}
                    other => other?,
                }
            }
            StmtKind::Loop { label, body } => loop {
                match self.block(frame, body).await {
                    Err(Exit::Break(target)) if target == *label => break,
                    Err(Exit::Continue(target)) if target == *label => {}
                    other => other?,
                }
            },
            StmtKind::Break(label) => return Err(Exit::Break(*label)),
            StmtKind::Continue(label) => return Err(Exit::Continue(*label)),
            StmtKind::If { condition, then, otherwise } => {
                let holds = self.truth(&self.operand(frame, *condition)?)?;
                self.block(frame, if holds { then } else { otherwise }).await?;
            }
            StmtKind::Test { place, test, otherwise } => {
                if !self.passes(&pointee(&self.locate(frame, place)?).borrow(), test)? {
                    return Err(Exit::Break(*otherwise));
                }
            }
            StmtKind::Next { item, iterator, otherwise } => {
                let next = self.next(self.variable(frame, *iterator)?, stmt.loc).await?;
                self.bind(frame, *item, next.ok_or(Exit::Break(*otherwise))?);
            }
            StmtKind::Return(var) => return Err(Exit::Return(self.operand(frame, *var)?)),
            StmtKind::Panic => return Err(PANIC),
            StmtKind::Unreachable => return unsupported("no arm of a `match` fits"),
            StmtKind::Foreign { unless_std: Some(_), body } => self.block(frame, body).await?,
            StmtKind::Foreign { .. } => return unsupported("an unknown macro"),
        }
        Ok(())
    }

    fn passes(&self, value: &Value, test: &Test) -> Flow<bool> {
        Ok(match (test, value) {
            (Test::Is(expected), Value::Node(Shape::Record(found), _)) => expected == found,
            (Test::HasPayload, Value::Node(Shape::Record(_), _)) => value.payload().is_some(),
            (Test::Equals(Literal::Unit), _) => true,
            (Test::Equals(Literal::Bool(expected)), Value::Bool(found)) => expected == found,
            (Test::Equals(Literal::Int(expected)), Value::Int(found)) => expected == found,
            (Test::Within(low, high), Value::Int(found)) => (low..=high).contains(&found),
            _ => return unsupported(format_args!("{test:?} of {value:?}")),
        })
    }
}
