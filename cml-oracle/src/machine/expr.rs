//! Expressions. Those that cannot wait are computed at once; the others are handed on.

use super::place::Frame;
use super::value::{Iter, Shape, Value};
use super::world::Channel;
use super::{Flow, PANIC, Runner, unsupported};
use cml_analysis::anf::{Capacity, Constructor, Expr, Literal, Loc, Operator, Ty};

impl Runner<'_> {
    pub async fn expr(&self, frame: &Frame, expr: &Expr, loc: Loc) -> Flow {
        Ok(match expr {
            Expr::Literal(Literal::Unit) => Value::Unit,
            Expr::Literal(Literal::Bool(truth)) => Value::Bool(*truth),
            Expr::Literal(Literal::Int(number)) => Value::Int(*number),
            Expr::Literal(Literal::Text(_) | Literal::Data) => Value::Data,
            Expr::Outside(name, _) => return unsupported(format_args!("the value `{name}`")),
            Expr::Static(_) => return unsupported("a static"),
            Expr::Read(place) => self.read(frame, place)?,
            Expr::Borrow { place, .. } => Value::Ref(self.locate(frame, place)?),
            Expr::Operator(operator, args) => {
                let args = self.operands(frame, args)?;
                match self.overload(*operator, &args[0]) {
                    Some(function) => self.enter(function, Vec::new(), args).await?,
                    None => operate(*operator, &args)?,
                }
            }
            Expr::Construct(Constructor::Tuple, fields) if fields.is_empty() => Value::Unit,
            Expr::Construct(constructor, fields) => {
                let mut parts = vec![Value::Moved; fields.len()];
                for (field, var) in fields {
                    let position = self.position(Some(Shape::Record(*constructor)), field)?;
                    parts[position] = self.operand(frame, *var)?;
                }
                Value::record(*constructor, parts)
            }
            Expr::List(items) => Value::node(Shape::List, self.operands(frame, items)?),
            Expr::Repeat { item, count } => {
                let item = self.operand(frame, *item)?;
                let count = self.index(&self.operand(frame, *count)?)?;
                let list = Value::node(Shape::List, (0..count).map(|_| self.clone_of(&item)));
                self.discard(item).await?;
                list
            }
            Expr::Range { start, end, inclusive } => {
                let bound = |var: &Option<_>, open| {
                    var.map_or(Ok(open), |var| self.int(&self.operand(frame, var)?))
                };
                let end = bound(end, i128::MAX)? + i128::from(*inclusive);
                Value::iter(Iter::Range(bound(start, 0)?, end), [])
            }
            Expr::Default(Ty::Collection(..)) => Value::node(Shape::List, []),
            Expr::Default(ty) => return unsupported(format_args!("the default of {ty:?}")),
            Expr::Iterate(var) => self.iterate(self.operand(frame, *var)?)?,
            Expr::Residual(var) => self.operand(frame, *var)?,
            Expr::Function(id) => Value::Function(*id),
            Expr::Closure(id) => self.close_over(frame, *id)?,
            Expr::Call(callee, args) => {
                Box::pin(self.call(frame, callee, self.operands(frame, args)?, loc)).await?
            }
            Expr::Await(var) => self.complete(self.operand(frame, *var)?, loc).await?,
            Expr::Channel(site, capacity) => {
                let capacity = match (self.program.sites[*site].capacity, capacity) {
                    (Capacity::Unbounded, _) => usize::MAX,
                    (_, Some(capacity)) => self.index(&self.operand(frame, *capacity)?)?,
                    (_, None) => 0,
                };
                let (queue, sides) = Default::default();
                let channels = &mut self.world.borrow_mut().channels;
                channels.push(Channel { site: *site, capacity, queue, sides });
                Value::Chan(channels.len() - 1)
            }
            Expr::Operation { operation, handle, message, mode } => {
                let message = message.map(|var| self.operand(frame, var)).transpose()?;
                let handle = self.locate(frame, handle)?.borrow().peek();
                Box::pin(self.operation(*operation, handle, message, *mode, loc)).await?
            }
            Expr::Builtin(builtin, args, mode) => {
                Box::pin(self.builtin(*builtin, self.operands(frame, args)?, *mode, loc)).await?
            }
        })
    }
}

fn operate(operator: Operator, args: &[Value]) -> Flow {
    use Value::{Bool, Chan, Int};
    Ok(match (operator, args[0].peek(), args.get(1).map(Value::peek)) {
        (Operator::Cast { .. }, Bool(truth), None) => Int(truth.into()),
        (Operator::Cast { .. }, value, None) => value,
        (Operator::Not, Bool(truth), None) => Bool(!truth),
        (Operator::Neg, Int(number), None) => Int(-number),
        (Operator::Add, Int(a), Some(Int(b))) => Int(a + b),
        (Operator::Sub, Int(a), Some(Int(b))) => Int(a - b),
        (Operator::Mul, Int(a), Some(Int(b))) => Int(a * b),
        (Operator::Div, Int(a), Some(Int(b))) => Int(a.checked_div(b).ok_or(PANIC)?),
        (Operator::Rem, Int(a), Some(Int(b))) => Int(a.checked_rem(b).ok_or(PANIC)?),
        (_, Int(a), Some(Int(b))) => compare(operator, a, b)?,
        (_, Bool(a), Some(Bool(b))) => compare(operator, a, b)?,
        (_, Chan(a), Some(Chan(b))) => compare(operator, a, b)?,
        _ => return unsupported(format_args!("{operator:?} of {args:?}")),
    })
}

fn compare<T: Ord>(operator: Operator, a: T, b: T) -> Flow {
    Ok(Value::Bool(match operator {
        Operator::Eq => a == b,
        Operator::Ne => a != b,
        Operator::Lt => a < b,
        Operator::Le => a <= b,
        Operator::Gt => a > b,
        Operator::Ge => a >= b,
        _ => return unsupported(format_args!("the operator {operator:?}")),
    }))
}
