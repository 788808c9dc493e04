//! Turns the ANF's places and expressions into steps.

use super::builder::Builder;
use super::*;
use crate::anf::{self, Collection, Constructor, Expr, FnKind, Place, Projection};
use crate::arena::Id;

impl<'p> Builder<'p> {
    pub(super) fn expr(&mut self, to: VarId, expr: &'p Expr) {
        let first = self.graph.nodes.len();
        let from = self.value(to, expr);
        // Rather than copy a result that was just made, make it in place.
        let in_place = match self.cursor[..] {
            [last]
                if last.index() >= first
                    && self.graph.nodes.len() == first + 1
                    && self.graph.vars[from].origin.is_none() =>
            {
                redirect(&mut self.graph.nodes[last].op, from, to)
            }
            _ => false,
        };
        if !in_place {
            self.emit(Op::Copy { to, from });
        }
        match expr {
            Expr::Borrow { mutable: true, .. } => self.graph.lent_mutably.push(to),
            Expr::Read(place)
                if place.as_var().is_some_and(|var| self.graph.mutable_params.contains(&var)) =>
            {
                self.graph.lent_mutably.push(to)
            }
            Expr::Call(anf::Callee::Method(_, name), _)
                if name.ends_with("_mut")
                    || name.contains("or_insert")
                    || &**name == "or_default" =>
            {
                self.graph.lent_mutably.push(to)
            }
            Expr::Closure(id)
                if self.program.functions[*id].captures.iter().any(|capture| !capture.moved) =>
            {
                self.graph.lent_mutably.push(to)
            }
            _ => {}
        }
        match expr {
            Expr::Borrow { .. } if self.program.vars[to].name.is_none() => {
                self.borrows(to, from, None)
            }
            Expr::Read(_) | Expr::Closure(_) => {
                self.graph.uses.entry(self.loc).or_insert(NodeId::new(self.graph.nodes.len() - 1));
            }
            _ => {}
        }
    }

    fn value(&mut self, to: VarId, expr: &'p Expr) -> VarId {
        match expr {
            Expr::Literal(_) => self.data(),
            Expr::Outside(_, ty) => self.define(|to| Op::Outside(to, ty.clone())),
            Expr::Static(initialiser) => {
                let ty = self.program.functions[*initialiser].returns.clone();
                self.define(|to| Op::Outside(to, ty))
            }
            Expr::Read(place) | Expr::Borrow { place, .. } => self.lend(place),
            Expr::Operator(operator, args) => self.define(|to| Op::Operator {
                to,
                args: args.clone(),
                compares: operator.compares(),
            }),
            Expr::Range { start, end, .. } => {
                // The ends of a range that can be iterated are numbers, whoever made them.
                self.define(|to| Op::Operator {
                    to,
                    args: start.iter().chain(end).copied().collect(),
                    compares: false,
                });
                let number = self.data();
                self.iterator(number)
            }
            Expr::Construct(constructor, fields) => {
                let fields: Vec<_> =
                    fields.iter().map(|(field, var)| (self.key(field), *var)).collect();
                let shape = match constructor {
                    Constructor::Struct(id) | Constructor::Variant(id, _) => Shape::Named(*id),
                    Constructor::Tuple | Constructor::Arm(_) => Shape::Tuple,
                    Constructor::Some | Constructor::None | Constructor::Ok | Constructor::Err => {
                        Shape::Fallible
                    }
                };
                self.make(shape, &fields)
            }
            Expr::List(items) => self.list(items),
            Expr::Repeat { item, .. } => self.list(&[*item, *item]),
            Expr::Default(ty) => self.default(ty),
            Expr::Iterate(items) => self.iterate(*items),
            Expr::Residual(failure) => {
                let error = self.part(*failure, Key::Error);
                let converted = self.escape("the conversion in `?`", &[error]);
                self.make(Shape::Fallible, &[(Key::Error, converted)])
            }
            Expr::Function(function) => self.make(Shape::Function(*function), &[]),
            Expr::Closure(id) => {
                let function = &self.program.functions[*id];
                let fields: Vec<_> = function
                    .captures
                    .iter()
                    .map(|capture| (Key::Capture(capture.inner), capture.outer))
                    .collect();
                self.make(
                    if function.kind == FnKind::Future {
                        Shape::Future(*id)
                    } else {
                        Shape::Closure(*id)
                    },
                    &fields,
                )
            }
            Expr::Call(callee, args) => self.anf_call(to, callee, args),
            Expr::Await(awaited) => {
                self.await_timeout(*awaited).unwrap_or_else(|| self.await_value(*awaited))
            }
            Expr::Channel(site, _) => self.define(|to| Op::Create(to, *site)),
            Expr::Operation { operation, handle, message, mode } => {
                let value = self.named_handle(handle);
                self.operation(*operation, value, *message, *mode)
            }
            Expr::Builtin(builtin, args, mode) => self.builtin(*builtin, args, *mode),
        }
    }

    fn anf_call(&mut self, to: VarId, callee: &'p anf::Callee, args: &[VarId]) -> VarId {
        let callee = match callee {
            anf::Callee::Function(function) => Callee::Function(*function),
            anf::Callee::Value(closure) => Callee::Value(self.lend(closure)),
            anf::Callee::Associated(name) => Callee::Associated(name.clone()),
            anf::Callee::Outside(name) => return self.outside_call(name, args),
            anf::Callee::Std(function) => return self.std_call(*function, args),
            anf::Callee::Method(receiver, name) => {
                let receiver = self.named_handle(receiver);
                if matches!(&**name, "pop" | "pop_front" | "pop_back" | "next") && args.is_empty() {
                    self.popped = Some((to, receiver));
                }
                return self.method(receiver, name, args);
            }
        };
        self.define(|to| Op::Call { to, callee, args: args.to_vec(), settles: false })
    }

    pub(super) fn list(&mut self, items: &[VarId]) -> VarId {
        let fields: Vec<_> = items.iter().map(|item| (Key::Element, *item)).collect();
        self.make(Shape::Collection(Collection::List), &fields)
    }

    pub(super) fn default(&mut self, ty: &Ty) -> VarId {
        match ty.pointee() {
            Ty::Collection(Collection::Array, item) => {
                let item = self.default(item);
                self.list(&[item, item])
            }
            Ty::Collection(kind, _) => self.make(Shape::Collection(*kind), &[]),
            Ty::Map(_, value) => {
                let value = self.default(value);
                self.make(Shape::Map, &[(Key::MapDefault, value)])
            }
            Ty::Fallible(_) => self.make(Shape::Fallible, &[]),
            Ty::Named(id) if self.program.types[*id].derives_default => {
                self.make(Shape::Named(*id), &[])
            }
            other => self.define(|to| Op::Outside(to, other.clone())),
        }
    }

    /// A variable that stands for the place.
    pub(super) fn lend(&mut self, place: &'p Place) -> VarId {
        self.lend_parts(place.root, &place.path)
    }

    pub(super) fn lend_parts(&mut self, root: VarId, path: &'p [Projection]) -> VarId {
        let mut value = root;
        for (depth, projection) in path.iter().enumerate() {
            if let Some(element) = self.distinct_element(root, &path[..=depth]) {
                value = element;
            } else if let Some(key) = self.projection_key(root, depth, projection) {
                if let Projection::Index(index) = projection {
                    self.allow_for_a_slice(value, *index);
                }
                let mode = if matches!(projection, Projection::Tuple(_)) {
                    LoadMode::Tuple
                } else {
                    LoadMode::Part
                };
                let part = self.load(value, key, mode);
                self.borrows(part, value, Some(key));
                value = part;
            } else if matches!(projection, Projection::Slice) {
                // Emptying a slice does not empty the whole, so the slice borrows nothing.
                value = self.copy(value);
                self.discard(value, false);
            }
            if let (0, Projection::Index(index)) = (depth, projection) {
                self.bound_access(root, *index, value);
            }
        }
        value
    }

    pub(super) fn projection_key(
        &mut self,
        root: VarId,
        depth: usize,
        projection: &Projection,
    ) -> Option<Key> {
        Some(match projection {
            Projection::Field(field) | Projection::Part(field) => match self.arms.get(&root) {
                Some(&(length, arm)) if length == depth => Key::Arm(arm),
                _ => self.key(field),
            },
            Projection::Tuple(index) => Key::Position(*index),
            Projection::Index(index) => {
                // An outside `Index` impl is given the index.
                self.define(|to| Op::Operator { to, args: vec![*index], compares: false });
                Key::Element
            }
            Projection::Slice | Projection::Deref => return None,
        })
    }

    /// Loads an operation's handle, and records where from.
    fn named_handle(&mut self, handle: &'p Place) -> VarId {
        let value = self.lend(handle);
        let last_load = self
            .graph
            .nodes
            .values()
            .rev()
            .map(|node| &node.op)
            .find(|op| !matches!(op, Op::Indexed { .. }));
        let place = match (handle.path.last(), last_load) {
            (None, _) => HandlePlace::Var(handle.root),
            (
                Some(Projection::Field(_) | Projection::Index(_)),
                Some(&Op::Load { to, base, key, .. }),
            ) if to == value => HandlePlace::Part(base, key),
            _ => HandlePlace::Pointee,
        };
        self.graph.handles.entry(self.loc).or_insert(Handle {
            value,
            function: self.function,
            place,
        });
        value
    }
}

/// Makes a step define `to` instead of `from`, if it is one that defines `from`.
fn redirect(op: &mut Op, from: VarId, to: VarId) -> bool {
    match op {
        Op::Outside(defined, _)
        | Op::Create(defined, _)
        | Op::New { to: defined, .. }
        | Op::Call { to: defined, .. }
        | Op::Escape { to: defined, .. }
        | Op::Operator { to: defined, .. }
            if *defined == from =>
        {
            *defined = to;
            true
        }
        _ => false,
    }
}
