//! Turns the ANF's functions and statements into nodes and edges.

use super::builder::Builder;
use super::changes::Changes;
use super::indices::Loop;
use super::*;
use crate::anf::{
    self, Block, Constructor, Expr, FnKind, Label, Place, Pointer, Program, StmtKind, Test,
};
use crate::arena::Id;
use std::collections::BTreeSet;

pub(crate) fn build(program: &Program) -> Graph {
    let routines = program.functions.map(|function| Routine {
        entry: NodeId::new(0),
        params: Vec::new(),
        takes_closure: matches!(function.kind, FnKind::Closure { .. } | FnKind::Future),
    });
    let vars = program.vars.map(|var| Variable {
        function: var.function,
        origin: None,
        reassigned: false,
    });
    let mut builder = Builder {
        program,
        graph: Graph { routines, vars, ..Graph::default() },
        function: FnId::new(0),
        loc: Loc::new(0),
        cursor: Vec::new(),
        breaks: FxHashMap::default(),
        loop_heads: FxHashMap::default(),
        definitions: program.vars.map(|_| None),
        arms: FxHashMap::default(),
        loops: Vec::new(),
        changes: Changes::new(program),
        lookalikes: super::slices::lookalikes(program),
        extensions: program
            .functions
            .values()
            .filter(|function| function.extends_outside_types())
            .map(|function| function.name.clone())
            .collect(),
        indexed: super::indices::indexed_variables(program),
        popped: None,
        scoped: Default::default(),
        field_keys: FxHashMap::default(),
    };
    builder.types();
    for (id, function) in program.functions.iter() {
        (builder.function, builder.loc) = (id, function.loc);
        let captures: Vec<VarId> = function.captures.iter().map(|capture| capture.inner).collect();
        let is_mutable =
            |param: &VarId| matches!(program.vars[*param].ty, Ty::Pointer(Pointer::Mut, _));
        builder.graph.mutable_params.extend(function.params.iter().copied().filter(is_mutable));
        builder.enter(&captures, &function.params);
        builder.block(&function.body);
    }
    builder.graph.exclusive = super::indices::exclusive(&builder.graph.accesses);
    builder.graph
}

impl<'p> Builder<'p> {
    fn types(&mut self) {
        for (id, def) in self.program.types.iter() {
            let parts =
                def.fields.iter().map(|field| (self.key(&field.field), field.ty.clone())).collect();
            let object = self.graph.objects.push(Object { shape: Shape::Named(id), parts });
            self.graph.named.push(object);
        }
        self.function = self.graph.routines.push(Routine {
            entry: NodeId::new(0),
            params: Vec::new(),
            takes_closure: false,
        });
        self.graph.setup = Some(self.function);
        self.enter(&[], &[]);
        for (id, def) in self.program.types.iter().filter(|(_, def)| def.derives_default) {
            let fields: Vec<_> = def
                .fields
                .iter()
                .map(|field| (self.key(&field.field), self.default(&field.ty)))
                .collect();
            self.make(Shape::Named(id), &fields);
        }
    }

    fn block(&mut self, block: &'p Block) {
        for stmt in block {
            self.loc = stmt.loc;
            self.unsettle(&stmt.kind);
            let popped = self.popped.take();
            self.statement(&stmt.kind, popped);
        }
    }

    fn statement(&mut self, stmt: &'p StmtKind, popped: Option<(VarId, VarId)>) {
        match stmt {
            StmtKind::Let(var, expr) => {
                self.graph.vars[*var].reassigned |= self.definitions[*var].is_some();
                self.definitions[*var].get_or_insert(expr);
                self.expr(*var, expr);
            }
            StmtKind::Assign(place, value) => self.assign(place, *value),
            StmtKind::Drop(_) => {}
            StmtKind::Scope { label, body, .. } => {
                self.block(body);
                self.arrive(*label);
            }
            StmtKind::Loop { label, body } => {
                let before = self.emit(Op::Skip);
                let head = self.emit(Op::Skip);
                self.loop_heads.insert(*label, head);
                self.loops.push(Loop::new(before, body));
                self.block(body);
                self.loops.pop();
                self.jump(head);
                self.arrive(*label);
            }
            StmtKind::Break(label) => self.leave(*label),
            StmtKind::Continue(label) => self.jump(self.loop_heads[label]),
            StmtKind::If { then, otherwise, .. } => {
                let start = self.fork();
                self.block(then);
                let mut ends = std::mem::replace(&mut self.cursor, start);
                self.block(otherwise);
                self.cursor.append(&mut ends);
            }
            StmtKind::Test { place, test, otherwise } => self.test(place, test, *otherwise, popped),
            StmtKind::Next { item, iterator, otherwise } => self.next(*item, *iterator, *otherwise),
            StmtKind::Return(var) => {
                self.emit(Op::Return(*var));
                self.cursor.clear();
            }
            StmtKind::Panic | StmtKind::Unreachable => self.cursor.clear(),
            StmtKind::Foreign { unless_std, body } => self.foreign(*unless_std, body),
        }
    }

    fn leave(&mut self, label: Label) {
        self.breaks.entry(label).or_default().append(&mut self.cursor);
    }

    fn arrive(&mut self, label: Label) {
        self.cursor.extend(self.breaks.remove(&label).into_iter().flatten());
    }

    fn test(
        &mut self,
        place: &'p Place,
        test: &Test,
        otherwise: Label,
        popped: Option<(VarId, VarId)>,
    ) {
        let payload_if_passes = match test {
            Test::Is(Constructor::Some | Constructor::Ok) | Test::HasPayload => Some(true),
            Test::Is(Constructor::None | Constructor::Err) => Some(false),
            Test::Is(Constructor::Arm(arm)) => {
                self.arms.insert(place.root, (place.path.len(), *arm));
                None
            }
            Test::Is(Constructor::Struct(_)) => return,
            _ => None,
        };
        let subject = payload_if_passes.map(|_| self.lend(place));
        let start = self.fork();
        for passes in [false, true] {
            self.cursor.clone_from(&start);
            if let Some(base) = subject.filter(|_| payload_if_passes != Some(passes)) {
                self.emit(Op::Absent { base, key: Key::Payload });
                if let Some((_, base)) = popped.filter(|(result, _)| *result == base) {
                    self.emit(Op::Absent { base, key: Key::Element });
                }
            }
            if !passes {
                self.leave(otherwise);
            }
        }
    }

    fn next(&mut self, item: VarId, iterator: VarId, otherwise: Label) {
        let may_end = |this: &mut Self, at_end: Op| {
            let start = this.fork();
            this.emit(at_end);
            this.leave(otherwise);
            this.cursor = start;
        };
        let from = self.by_class(
            iterator,
            &[Classes::ITERATORS, Classes::RECEIVER],
            |this, class, iterator| match class {
                Some(0) => {
                    may_end(this, Op::Absent { base: iterator, key: Key::Element });
                    this.load(iterator, Key::Element, LoadMode::Take)
                }
                Some(_) => {
                    this.attempt(&[iterator], Wait::Withdrawable);
                    may_end(this, Op::Skip);
                    this.complete(&[iterator])
                }
                None => {
                    let next = this.dispatch(iterator, &"next".into(), &[], false);
                    may_end(this, Op::Skip);
                    this.part(next, Key::Payload)
                }
            },
        );
        self.emit(Op::Copy { to: item, from });
    }

    pub(super) fn assign(&mut self, place: &'p Place, value: VarId) {
        let Some((last, path)) = place.path.split_last() else {
            return self.assign_variable(place.root, value);
        };
        let base = self.lend_parts(place.root, path);
        match self.projection_key(place.root, path.len(), last) {
            Some(key) => {
                if key.is_plural() {
                    self.discard(base, false);
                }
                self.store(base, key, value);
            }
            _ => self.replace(base, value),
        }
    }

    fn assign_variable(&mut self, var: VarId, value: VarId) {
        let function = &self.program.functions[self.function];
        match function.captures.iter().find(|capture| capture.inner == var) {
            // The closure keeps the new value for its next call.
            Some(capture)
                if capture.moved && function.kind == (FnKind::Closure { once: false }) =>
            {
                self.store(self.graph.routines[self.function].params[0], Key::Capture(var), value);
            }
            Some(capture) if !capture.moved => self.replace(var, value),
            _ => {}
        }
        self.graph.vars[var].reassigned = true;
        self.emit(Op::Copy { to: var, from: value });
    }

    pub(super) fn replace(&mut self, target: VarId, value: VarId) {
        self.emit(Op::Replace { target, value });
    }

    /// Whether the value comes from a method that gives an iterator.
    fn is_iterated(&self, mut var: VarId) -> bool {
        while let Some(Expr::Call(anf::Callee::Method(receiver, name), _)) =
            self.definition(self.source(var))
        {
            if name.ends_with("iter") {
                return true;
            }
            // Receivers are lowered first, so this ends.
            if receiver.root >= var {
                break;
            }
            var = receiver.root;
        }
        false
    }

    /// The body runs as written, or else unknown code has everything that it touches.
    fn foreign(&mut self, unless_std: Option<VarId>, body: &'p Block) {
        let loc = self.loc;
        let before = self.emit(Op::Skip);
        let entry = self.emit(Op::Skip);
        self.block(body);
        let (mut vars, mut results, mut callee) = (BTreeSet::new(), BTreeSet::new(), None);
        for index in entry.index()..self.graph.nodes.len() {
            let node = &self.graph.nodes[NodeId::new(index)];
            if node.function == self.function {
                node.op.each_used(&mut |var| _ = vars.insert(var));
                results.extend(node.op.defined());
                if let Op::Escape { callee: name, .. } = &node.op {
                    callee = Some(name.clone());
                }
            }
        }
        vars.extend(&results);
        let mut ends = std::mem::replace(&mut self.cursor, vec![before]);
        self.loc = loc;
        if let Some(source) = unless_std {
            // A `Receiver` itself is also a stream, whose methods have the same names.
            let receiver = if self.is_iterated(source) { Classes::RECEIVER } else { Classes::NONE };
            self.filter(source, !(Classes::ITERATORS | Classes::FALLIBLE | receiver));
            callee = None;
        }
        let to = callee.unwrap_or_else(|| "an iterator that is not known to be std's".into());
        let (vars, results) = (vars.into_iter().collect(), results.into_iter().collect());
        let release =
            self.emit(Op::Release { vars, results, sees_fields: unless_std.is_none(), to });
        self.graph.nodes[release].next.push(entry);
        self.graph.unknown_chains.extend(unless_std.map(|source| (source, release)));
        self.cursor.append(&mut ends);
    }
}
