//! The steps from which the graph is put together.

use super::changes::Changes;
use super::indices::Loop;
use super::*;
use crate::anf::{Expr, Field, Label, Program};
use crate::arena::Id;

pub(super) struct Builder<'p> {
    pub program: &'p Program,
    pub graph: Graph,
    pub function: FnId,
    pub loc: Loc,
    /// The nodes that the next one follows. None, after a jump.
    pub cursor: Vec<NodeId>,
    pub breaks: FxHashMap<Label, Vec<NodeId>>,
    pub loop_heads: FxHashMap<Label, NodeId>,
    /// The expression that first set each of the ANF's variables.
    pub definitions: Arena<VarId, Option<&'p Expr>>,
    /// For each outcome of a `select!` that is being read, the length of its place and the arm.
    pub arms: FxHashMap<VarId, (usize, u32)>,
    /// The enclosing loops, innermost last.
    pub loops: Vec<Loop<'p>>,
    pub changes: Changes<'p>,
    /// The classes that can pass for a slice of themselves.
    pub lookalikes: Classes,
    /// The methods that the block gives to types from outside it.
    pub extensions: FxHashSet<Name>,
    /// For each function, the collections whose indices are compared.
    pub indexed: FxHashMap<FnId, Vec<VarId>>,
    /// If the last statement took an element: its result, and the collection.
    pub popped: Option<(VarId, VarId)>,
    /// The closures that are given to a method named `spawn`, and so may be scoped threads.
    pub scoped: FxHashSet<FnId>,
    pub field_keys: FxHashMap<Field, Key>,
}

/// One way through [`Builder::either`], giving its result.
pub(super) type Way<'a, 'p> = &'a dyn Fn(&mut Builder<'p>) -> VarId;

impl<'p> Builder<'p> {
    pub fn emit(&mut self, op: Op) -> NodeId {
        let node = self.graph.nodes.push(Node {
            op,
            next: Vec::new(),
            function: self.function,
            loc: self.loc,
        });
        self.jump(node);
        self.cursor.push(node);
        node
    }

    pub fn jump(&mut self, target: NodeId) {
        for node in self.cursor.drain(..) {
            self.graph.nodes[node].next.push(target);
        }
    }

    /// The current position, as one node that several ways can start from.
    pub fn fork(&mut self) -> Vec<NodeId> {
        if self.cursor.len() > 1 {
            self.emit(Op::Skip);
        }
        self.cursor.clone()
    }

    pub fn var(&mut self) -> VarId {
        self.graph.vars.push(Variable { function: self.function, origin: None, reassigned: false })
    }

    pub fn define(&mut self, op: impl FnOnce(VarId) -> Op) -> VarId {
        let to = self.var();
        self.emit(op(to));
        to
    }

    pub fn data(&mut self) -> VarId {
        self.define(|to| Op::Outside(to, Ty::Data))
    }

    pub fn unknown(&mut self) -> VarId {
        self.define(|to| Op::Outside(to, Ty::Unknown))
    }

    pub fn copy(&mut self, from: VarId) -> VarId {
        self.define(|to| Op::Copy { to, from })
    }

    pub fn load(&mut self, base: VarId, key: Key, mode: LoadMode) -> VarId {
        self.define(|to| Op::Load { to, base, key, mode })
    }

    pub fn part(&mut self, base: VarId, key: Key) -> VarId {
        self.load(base, key, LoadMode::Part)
    }

    pub fn store(&mut self, base: VarId, key: Key, value: VarId) {
        self.emit(Op::Store { base, key, value });
    }

    pub fn escape(&mut self, callee: &str, args: &[VarId]) -> VarId {
        self.define(|to| Op::Escape { to, args: args.to_vec(), callee: callee.into() })
    }

    pub fn call(&mut self, closure: VarId, args: &[VarId]) -> VarId {
        self.define(|to| Op::Call {
            to,
            callee: Callee::Value(closure),
            args: args.to_vec(),
            settles: false,
        })
    }

    /// Records that `var` borrows what `base` stands for, or its part under `key`.
    pub fn borrows(&mut self, var: VarId, base: VarId, key: Option<Key>) {
        let (root, keys) = self.graph.place_of(base);
        let keys = keys.iter().copied().chain(key).collect();
        self.graph.vars[var].origin = Some(Origin { root, keys });
    }

    pub fn filter(&mut self, from: VarId, classes: Classes) -> VarId {
        let filtered = self.define(|to| Op::Filter { to, from, classes });
        self.borrows(filtered, from, None);
        filtered
    }

    pub fn object(&mut self, shape: Shape, keys: impl Iterator<Item = Key>) -> ObjectId {
        let parts = match shape.fixed_parts() {
            [] => keys.map(|key| (key, Ty::Unknown)).collect(),
            fixed => fixed.iter().map(|&key| (key, Ty::Unknown)).collect(),
        };
        self.graph.objects.push(Object { shape, parts })
    }

    pub fn make(&mut self, shape: Shape, fields: &[(Key, VarId)]) -> VarId {
        let object = match shape {
            Shape::Named(id) => self.graph.named[id],
            _ => self.object(shape, fields.iter().map(|(key, _)| *key)),
        };
        self.define(|to| Op::New { to, object, fields: fields.to_vec() })
    }

    pub fn some(&mut self, payload: VarId) -> VarId {
        self.make(Shape::Fallible, &[(Key::Payload, payload)])
    }

    pub fn pair(&mut self, first: VarId, second: VarId) -> VarId {
        self.make(Shape::Tuple, &[(Key::Position(0), first), (Key::Position(1), second)])
    }

    pub fn iterator(&mut self, element: VarId) -> VarId {
        self.make(Shape::Iterator, &[(Key::Element, element)])
    }

    pub fn key(&mut self, field: &Field) -> Key {
        match field {
            Field::Payload => Key::Payload,
            Field::Error => Key::Error,
            Field::Member(name) if name.starts_with(|first: char| first.is_ascii_digit()) => {
                Key::Position(name.parse().unwrap_or(u32::MAX))
            }
            _ => {
                let fresh = Key::Field(self.field_keys.len() as u32);
                *self.field_keys.entry(field.clone()).or_insert(fresh)
            }
        }
    }

    /// Takes one of `count` ways, and gives its result.
    pub fn one_of(
        &mut self,
        count: usize,
        mut way: impl FnMut(&mut Self, usize) -> VarId,
    ) -> VarId {
        let (to, start, mut ends) = (self.var(), self.fork(), Vec::new());
        for index in 0..count {
            self.cursor.clone_from(&start);
            let from = way(self, index);
            self.emit(Op::Copy { to, from });
            ends.append(&mut self.cursor);
        }
        self.cursor = ends;
        to
    }

    pub fn either(&mut self, ways: [Way<'_, 'p>; 2]) -> VarId {
        self.one_of(2, |this, index| ways[index](this))
    }

    /// Takes the way for the subject's class: `way(Some(index))` for one of `classes`, and
    /// `way(None)` for any other. Each gets the subject, narrowed.
    pub fn by_class(
        &mut self,
        subject: VarId,
        classes: &[Classes],
        mut way: impl FnMut(&mut Self, Option<usize>, VarId) -> VarId,
    ) -> VarId {
        let others = !classes.iter().fold(Classes::NONE, |all, &class| all | class);
        self.one_of(classes.len() + 1, |this, index| {
            let narrowed = this.filter(subject, classes.get(index).copied().unwrap_or(others));
            way(this, (index < classes.len()).then_some(index), narrowed)
        })
    }

    /// Runs `round` on each element of an iterator or a collection, which it uses up.
    pub fn each(&mut self, items: VarId, round: impl FnOnce(&mut Self, VarId)) {
        let head = self.emit(Op::Skip);
        let item = self.load(items, Key::Element, LoadMode::Take);
        round(self, item);
        self.jump(head);
        self.cursor.push(head);
        self.emit(Op::Absent { base: items, key: Key::Element });
    }

    /// A closure with no parameters that the user did not write. `body` gets its captures.
    pub fn closure(
        &mut self,
        shape: fn(FnId) -> Shape,
        captures: &[VarId],
        body: impl FnOnce(&mut Self, &[VarId]) -> VarId,
    ) -> VarId {
        let routine = Routine { entry: NodeId::new(0), params: Vec::new(), takes_closure: true };
        let function = self.graph.routines.push(routine);
        let outer =
            (std::mem::replace(&mut self.function, function), std::mem::take(&mut self.cursor));
        let inner: Vec<VarId> = captures.iter().map(|_| self.var()).collect();
        self.enter(&inner, &[]);
        let result = body(self, &inner);
        self.emit(Op::Return(result));
        (self.function, self.cursor) = outer;
        let fields: Vec<_> = inner
            .iter()
            .zip(captures)
            .map(|(inner, outer)| (Key::Capture(*inner), *outer))
            .collect();
        self.make(shape(function), &fields)
    }

    /// Starts the current function: a closure first loads its captures.
    pub fn enter(&mut self, captures: &[VarId], params: &[VarId]) {
        self.cursor.clear();
        let entry = self.emit(Op::Skip);
        let closure = self.graph.routines[self.function].takes_closure.then(|| self.var());
        for (base, &to) in closure.into_iter().cycle().zip(captures) {
            if !self.scoped.contains(&self.function) {
                self.emit(Op::Load { to, base, key: Key::Capture(to), mode: LoadMode::Part });
                continue;
            }
            // A scoped thread may store into what it borrows, which no return would report.
            let captured = self.part(base, Key::Capture(to));
            let from = self.by_class(captured, &[Classes::ENDS], |this, class, from| {
                if class.is_some() { from } else { this.define(|to| Op::Share { to, from }) }
            });
            self.emit(Op::Copy { to, from });
        }
        let routine = &mut self.graph.routines[self.function];
        (routine.entry, routine.params) =
            (entry, closure.into_iter().chain(params.iter().copied()).collect());
    }
}
