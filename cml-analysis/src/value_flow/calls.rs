//! Finds what each call runs, from the values of its callee or its receiver.

use super::escape::Waiting;
use super::solver::Solver;
use super::*;
use crate::anf::{FnKind, Name, Owner, Program, TypeId};
use crate::graph::{Callee, Classes, Op, Shape};
use rustc_hash::FxHashSet;

/// A reference, a `Box` or an `Arc` has these too, and Rust finds them before its pointee's.
const POINTER_METHODS: [&str; 8] =
    ["as_ref", "as_mut", "borrow", "borrow_mut", "into", "try_into", "to_owned", "clone_from"];

/// The block's functions, by the names that calls know them by.
pub(super) struct Methods {
    named: FxHashMap<Name, Vec<FnId>>,
    /// Those that take `self`.
    own: FxHashMap<(TypeId, Name), Vec<FnId>>,
    owners: FxHashMap<Name, Vec<TypeId>>,
    /// Those that any type may have: defaults in traits, and impls for outside types.
    extensions: FxHashMap<Name, Vec<FnId>>,
    /// The calls that already try every exposed type.
    dispatched_by_name: FxHashSet<NodeId>,
    pub of_type: Arena<TypeId, Vec<FnId>>,
    pub derefs: Arena<TypeId, bool>,
}

impl Methods {
    pub fn new(program: &Program) -> Self {
        let mut methods = Self {
            named: FxHashMap::default(),
            own: FxHashMap::default(),
            owners: FxHashMap::default(),
            extensions: FxHashMap::default(),
            dispatched_by_name: FxHashSet::default(),
            of_type: program.types.map(|_| Vec::new()),
            derefs: program.types.map(|_| false),
        };
        for (id, function) in program.functions.iter() {
            let name = &function.name;
            if matches!(function.kind, FnKind::Item | FnKind::Associated { .. }) {
                methods.named.entry(name.clone()).or_default().push(id);
            }
            if function.extends_outside_types() {
                methods.extensions.entry(name.clone()).or_default().push(id);
            }
            if let FnKind::Associated { owner: Owner::Type(owner), takes_self, in_trait } =
                function.kind
            {
                methods.of_type[owner].push(id);
                methods.derefs[owner] |= in_trait && &**name == "deref";
                if takes_self {
                    methods.own.entry((owner, name.clone())).or_default().push(id);
                    methods.owners.entry(name.clone()).or_default().push(owner);
                }
            }
        }
        methods
    }

    pub fn all_extensions(&self) -> Vec<FnId> {
        let mut all: Vec<FnId> = self.extensions.values().flatten().copied().collect();
        all.sort();
        all
    }
}

impl Solver<'_> {
    pub(super) fn start_call(&mut self, node: NodeId) {
        let Op::Call { callee, args, .. } = &self.graph.nodes[node].op else { return };
        match callee {
            Callee::Function(function) => self.link(node, *function, None),
            Callee::Value(closure) => self.watch(*closure, node),
            Callee::Method { .. } => self.watch(args[0], node),
            Callee::Associated(name) => {
                for function in self.methods.named.get(name).cloned().unwrap_or_default() {
                    self.link(node, function, None);
                }
                self.call_unknown(node, None);
            }
        }
    }

    /// Follows up one value of a call's callee or receiver, or of a spawn's body.
    pub(super) fn call(&mut self, node: NodeId, var: VarId, value: Value) {
        if let Op::Call { callee: Callee::Method { name, only_own }, .. } =
            &self.graph.nodes[node].op
        {
            return self.call_method(node, name, *only_own, var, value);
        }
        let shape = self.shape(value).filter(|shape| {
            !matches!((shape, &self.graph.nodes[node].op), (Shape::Event(_), Op::Spawn { .. }))
        });
        match shape.and_then(Shape::code) {
            Some(code) => {
                self.link(
                    node,
                    code,
                    self.graph.routines[code].takes_closure.then_some((var, value)),
                );
                self.when_lent(value, node);
            }
            None => self.call_unknown(node, Some((var, value))),
        }
    }

    fn call_method(
        &mut self,
        node: NodeId,
        name: &Name,
        only_own: bool,
        receiver: VarId,
        value: Value,
    ) {
        let owner = match self.shape(value) {
            Some(Shape::Named(owner)) => Some(owner),
            _ => None,
        };
        let own = owner
            .and_then(|owner| self.methods.own.get(&(owner, name.clone())))
            .cloned()
            .unwrap_or_default();
        let is_inherent = |id: &FnId| {
            matches!(self.program.functions[*id].kind, FnKind::Associated { in_trait: false, .. })
        };
        let all_inherent = own.iter().all(is_inherent);
        // Which of a type's methods and traits is meant rests on types that are not known.
        let extensions = self.methods.extensions.get(name).cloned().unwrap_or_default();
        let inherits = owner.is_some_and(|owner| self.program.types[owner].inherits);
        // Every method of these is known, so a name that the block defines is the block's.
        let closed =
            self.flow.values.class(value).meets(Classes::ENDS) || (owner.is_some() && !inherits);
        let resolved = (!all_inherent || (closed && !(own.is_empty() && extensions.is_empty())))
            && !POINTER_METHODS.contains(&&**name);
        let in_trait = !all_inherent || !extensions.is_empty();
        for function in own.into_iter().chain(extensions) {
            self.link(node, function, Some((receiver, value)));
        }
        if resolved && in_trait {
            self.when_lent(value, node);
        }
        if !resolved && !only_own {
            self.call_unknown(node, Some((receiver, value)));
        }
        if !resolved
            && !only_own
            && self.may_be_named(value)
            && self.methods.dispatched_by_name.insert(node)
        {
            for owner in self.methods.owners.get(name).cloned().unwrap_or_default() {
                self.when_exposed(owner, Waiting::Call(node));
            }
        }
    }

    /// Joins a call to one of its targets. `first` is the one value that its first parameter gets.
    fn link(&mut self, node: NodeId, function: FnId, first: Option<(VarId, Value)>) {
        let routine = &self.graph.routines[function];
        let targets = self.flow.targets.entry(node).or_default();
        if !targets.functions.contains(&function) {
            targets.functions.push(function);
            self.flow.callers[function].push(node);
            self.reach(routine.entry);
            for (index, (arg, param)) in
                self.graph.arguments(node, function).into_iter().zip(&routine.params).enumerate()
            {
                if index == 0 && first.is_some() {
                    self.flow.sources[(*param).into()].push(arg.into());
                } else {
                    self.edge(arg.into(), (*param).into(), Route::Direct);
                }
            }
            self.edge(self.results[function], self.result_of(node), Route::Direct);
        }
        if let (Some((var, value)), Some(param)) = (first, routine.params.first()) {
            self.carry(var.into(), (*param).into(), value);
        }
    }

    fn result_of(&self, node: NodeId) -> Slot {
        match self.graph.nodes[node].op {
            Op::Spawn { thread, .. } => self.flow.parts[&(thread, Key::Content)],
            ref call => call.defined().map_or(Slot::new(0), Slot::from),
        }
    }

    /// The call may run unknown code, which gets its arguments and this value of its receiver.
    pub(super) fn call_unknown(&mut self, node: NodeId, receiver: Option<(VarId, Value)>) {
        let (name, args) = match &self.graph.nodes[node].op {
            Op::Call { callee: Callee::Method { name, .. }, args, .. } => {
                (format!(".{name}()").into(), &args[1..])
            }
            Op::Call { callee: Callee::Associated(name), args, .. } => (name.clone(), &args[..]),
            Op::Call { args, .. } => ("a closure or an event that is not known".into(), &args[..]),
            _ => ("spawn".into(), &[][..]),
        };
        let escape = self.escape_at(node, Cause::Passed(name));
        if let Some((var, value)) = receiver {
            self.expose(var.into(), value, Exposure::LENT, escape.clone());
        }
        if !std::mem::replace(&mut self.flow.targets.entry(node).or_default().unknown, true) {
            args.iter().for_each(|arg| self.leak((*arg).into(), Exposure::LENT, escape.clone()));
            self.add(self.result_of(node), Value::UNKNOWN);
        }
    }
}
