//! Evaluates the right-hand side of a `let`.

use super::code::Code;
use super::place::Spot;
use super::*;
use crate::anf::{Callee, Capacity, Collection, Expr, Field, Place, SiteId, Ty, VarId};

/// A value, or `None` if a frame was pushed that will deliver it.
pub type Answer = Run<Option<Value>>;

const MAX_REPEAT: i64 = 256;

impl<'p> Machine<'p> {
    pub(super) fn eval(
        &mut self,
        code: &Code<'p>,
        pc: usize,
        result: VarId,
        expr: &'p Expr,
        mut operands: Vec<Value>,
    ) -> Answer {
        Ok(Some(match expr {
            Expr::Literal(literal) => self.literal(literal),
            Expr::Read(place) => {
                let is_flag = !code.is_model && self.survey.flags.contains(&result);
                self.read(code, pc, place, is_flag)?
            }
            Expr::Borrow { place, mutable } => {
                let spot = self.locate(code, place)?;
                if *mutable { spot.pointer() } else { spot.value.shared() }
            }
            Expr::Outside(name, _) => self.outside_value(name),
            Expr::Static(initialiser) if self.survey.inert[*initialiser] => UNKNOWN,
            Expr::Static(_) => return self.give_up("a static holds a handle"),
            Expr::Operator(operator, _) => self.operate(*operator, &operands)?,
            Expr::Construct(constructor, fields) => {
                self.construct((*constructor).into(), fields, operands)
            }
            Expr::List(_) => Tag::List.of(operands),
            Expr::Repeat { .. } => self.repeat(operands.remove(0), &operands[0])?,
            Expr::Range { start, inclusive, .. } => {
                if start.is_none() {
                    operands.insert(0, Value::size(0));
                }
                operands.resize(2, Value::Unit);
                Tag::Range { inclusive: *inclusive }.of(operands)
            }
            Expr::Default(ty) => self.default(ty, 0)?,
            Expr::Iterate(_) => {
                let source = operands.remove(0);
                let source = if code.is_model { source } else { self.paced(result, source) };
                return self.iterate(Spot::loose(source));
            }
            Expr::Residual(_) => self.residual(operands.remove(0))?,
            Expr::Function(id) | Expr::Closure(id) => self.close_over(code, pc, *id)?,
            Expr::Call(callee, _) => match self.converted_list(code, callee, result) {
                Some(list) => self.take(&list)?,
                None => return self.call(code, callee, operands),
            },
            Expr::Await(_) => return self.await_value(operands.remove(0)),
            Expr::Channel(site, _) => self.channel(*site, operands.first())?,
            Expr::Operation { operation, handle, mode, .. } => {
                let spot = self.locate(code, handle)?;
                let borrows = code.is_synchronised_at_once(result);
                return self.operation(*operation, self.peel(spot).value, operands, *mode, borrows);
            }
            Expr::Builtin(builtin, _, mode) => return self.builtin(*builtin, operands, *mode),
        }))
    }

    /// `is_flag`: several branches will ask for the result, and one guess must serve them all.
    fn read(&mut self, code: &Code<'p>, pc: usize, place: &Place, is_flag: bool) -> Run<Value> {
        let spot = self.locate(code, place)?;
        if spot.binds_reference {
            return Ok(spot.pointer());
        }
        if is_flag && matches!(spot.value, Value::Data(0)) {
            return Ok(Value::Bool(self.holds(&spot.value, About::Condition)?, 0));
        }
        let root = place.root.index();
        // The macro moves a handle at its last use. A temporary is done with at its last use.
        let is_spent = spot.value.is_copied()
            || (place.path.is_empty() && code.program.vars[place.root].name.is_none());
        if is_spent && self.is_own(&spot, root) && !code.is_live(root, pc + 1) {
            return self.move_out(&spot);
        }
        self.take(&spot)
    }

    /// The list that this call turns `into` another kind of list, if that is what it does.
    fn converted_list(&self, code: &Code<'p>, callee: &Callee, result: VarId) -> Option<Spot> {
        let Callee::Method(place, name) = callee else { return None };
        let is_conversion = &**name == "into"
            && matches!(
                code.destination(result)?,
                Ty::Collection(Collection::List | Collection::Array | Collection::Deque, _)
            );
        let source = self.variable(code, place.as_var().filter(|_| is_conversion)?);
        (source.is_owned() && source.value.tag() == Some(Tag::List)).then_some(source)
    }

    /// Whether the place is in this variable itself, and not behind it.
    pub(super) fn is_own(&self, spot: &Spot, var: usize) -> bool {
        let frame = self.thread.frames.len() - 1;
        matches!(&spot.address, Some(Address { root: Root::Local { frame: its_frame, var: its_var }, .. })
            if *its_frame == frame && *its_var == var)
    }

    fn construct(&mut self, tag: Tag, fields: &[(Field, VarId)], values: Vec<Value>) -> Value {
        if tag.type_id().is_none() {
            return tag.of(values);
        }
        let mut parts = vec![UNKNOWN; values.len()];
        for ((field, _), value) in fields.iter().zip(values) {
            if let Field::Member(name) | Field::Variant(_, name) = field
                && !name.starts_with(char::is_numeric)
            {
                self.christen(&value, name);
            }
            let index = self.field_index(tag, field).unwrap_or(parts.len());
            if index >= parts.len() {
                parts.resize(index + 1, UNKNOWN);
            }
            parts[index] = value;
        }
        self.record(tag, parts)
    }

    pub(super) fn record(&self, tag: Tag, parts: Vec<Value>) -> Value {
        let own = tag.type_id().map_or(0, |id| {
            let active = if self.survey.active[id] { ACTIVE } else { 0 };
            active | if self.survey.destructor[id].is_some() { OWNS | DROPS } else { 0 }
        });
        tag.with_traits(own, parts)
    }

    fn repeat(&mut self, item: Value, count: &Value) -> Run<Value> {
        match self.exact(count) {
            Some(0) => {
                self.discard(item);
                Ok(Tag::List.of(Vec::new()))
            }
            Some(count @ 1..=MAX_REPEAT) => {
                let mut items =
                    (1..count).map(|_| self.duplicate(&item)).collect::<Run<Vec<_>>>()?;
                items.push(item);
                Ok(Tag::List.of(items))
            }
            _ if item.is_plain() => Ok(UNKNOWN),
            _ => self.give_up("a list of handles has a length that is not known"),
        }
    }

    /// `?` passes an error through `From`, which may be the block's own.
    fn residual(&mut self, outcome: Value) -> Run<Value> {
        let converts = !self.survey.named("from").is_empty();
        match outcome.tag() {
            Some(Tag::Err) if converts => {
                self.unknown_function("from", outcome.parts())?;
                Ok(Tag::Err.of(vec![UNKNOWN]))
            }
            // Whether it is a `None` or an `Err` is not known, only that it has no payload.
            None => Ok(Tag::Failed.of(vec![outcome])),
            _ => Ok(outcome),
        }
    }

    fn channel(&mut self, site: SiteId, size: Option<&Value>) -> Run<Value> {
        let site = &self.survey.program.sites[site];
        let (capacity, is_guessed) = match (site.capacity, size.and_then(|size| self.exact(size))) {
            (Capacity::Rendezvous, _) => (0, false),
            (Capacity::Unbounded, _) => (usize::MAX, false),
            (Capacity::Buffered, Some(size)) => (size.max(0) as usize, false),
            (Capacity::Buffered, None) => (1 + self.guess(2, 0, "a channel's capacity")?, true),
        };
        let slot = self.new_channel(capacity);
        if let Kind::Channel(channel) = &mut self.object_mut(slot).kind {
            channel.is_guessed = is_guessed;
        }
        let handle = Value::Handle(Handle::Chan, slot);
        site.name.iter().for_each(|name| self.christen(&handle, name));
        Ok(handle)
    }

    pub(super) fn new_channel(&mut self, capacity: usize) -> Slot {
        let channel = Channel { capacity, senders: 1, receivers: 1, ..Channel::default() };
        self.allocate(ObjectKind::Channel, Kind::Channel(channel), Vec::new())
    }
}
