//! The worklist: values move along edges, and wake the nodes that watch their slots.

use super::calls::Methods;
use super::escape::Waiting;
use super::*;
use crate::anf::{Program, Ty, TypeId};
use crate::graph::{Graph, Shape};
use crate::rule::Rule;
use rustc_hash::FxHashSet;

/// Ordinary code takes a few steps for each node.
const STEPS_PER_NODE: usize = 40;
const BASE_STEPS: usize = 200_000;

pub(super) struct Solver<'a> {
    pub program: &'a Program,
    pub graph: &'a Graph,
    pub broken: Option<Rule>,
    pub flow: Flow,
    pub methods: Methods,
    pub results: Arena<FnId, Slot>,
    /// Why each leaking slot leaks.
    pub leak_causes: FxHashMap<Slot, Escape>,
    pub exposures: FxHashMap<Value, Exposure>,
    /// What waits for each type to be exposed.
    pub waiting: Arena<TypeId, Vec<Waiting>>,
    /// The calls that become unknown if a value is lent, as it may then be swapped for another.
    pub swappable: FxHashMap<Value, Vec<NodeId>>,
    pub types_with: FxHashMap<Key, Vec<TypeId>>,
    links: Arena<Slot, Links>,
    edges: FxHashSet<(Slot, Slot, Route)>,
    /// The members of the slots that have too many to search.
    crowded: FxHashSet<(Slot, Value)>,
    reached: Arena<NodeId, bool>,
    /// Exposure spreads through whole structures, so it has a list of its own, not recursion.
    pub pending_exposures: Vec<(Slot, Value, Exposure, Escape)>,
    /// The slots that were first watched since the work last ran out.
    watched: Vec<Slot>,
    pending_nodes: Vec<NodeId>,
    pending_values: Vec<(Slot, Value)>,
    steps: usize,
}

#[derive(Default)]
struct Links {
    /// What an unknown value is here, by the declared type.
    declared: Option<Value>,
    targets: Vec<(Slot, Route)>,
    watchers: Vec<NodeId>,
}

const CROWD: usize = 8;

pub(crate) fn solve(program: &Program, graph: &Graph, broken: Option<Rule>) -> Flow {
    let flow = Flow {
        passed: graph.nodes.map(|_| false),
        callers: graph.routines.map(|_| Vec::new()),
        entries: graph.routines.map(|_| Exposure::NONE),
        ..Flow::default()
    };
    let mut solver = Solver {
        program,
        graph,
        broken,
        flow,
        methods: Methods::new(program),
        results: Arena::default(),
        leak_causes: FxHashMap::default(),
        exposures: FxHashMap::default(),
        waiting: program.types.map(|_| Vec::new()),
        swappable: FxHashMap::default(),
        types_with: FxHashMap::default(),
        links: Arena::default(),
        edges: FxHashSet::default(),
        crowded: FxHashSet::default(),
        reached: graph.nodes.map(|_| false),
        pending_exposures: Vec::new(),
        watched: Vec::new(),
        pending_nodes: Vec::new(),
        pending_values: Vec::new(),
        steps: 0,
    };
    solver.make_slots();
    solver.open_to_outside();
    solver.run();
    solver.flow
}

impl Solver<'_> {
    fn make_slots(&mut self) {
        let (program, graph) = (self.program, self.graph);
        for var in graph.vars.ids() {
            self.slot(if var.index() < program.vars.len() {
                &program.vars[var].ty
            } else {
                &Ty::Unknown
            });
        }
        self.flow.messages = program.sites.map(|_| self.slot(&Ty::Unknown));
        for id in graph.routines.ids() {
            let slot = self.slot(if id.index() < program.functions.len() {
                &program.functions[id].returns
            } else {
                &Ty::Unknown
            });
            self.results.push(slot);
        }
        for (id, object) in graph.objects.iter() {
            for (key, ty) in &object.parts {
                let slot = self.slot(ty);
                self.flow.parts.insert((id, *key), slot);
                if let Shape::Named(owner) = object.shape {
                    self.types_with.entry(*key).or_default().push(owner);
                }
            }
        }
    }

    fn slot(&mut self, ty: &Ty) -> Slot {
        let declared =
            (!matches!(ty, Ty::Unknown)).then(|| self.flow.values.outside(self.graph, ty));
        self.flow.contents.push(Vec::new());
        self.flow.sources.push(Vec::new());
        self.flow.leaks.push(Exposure::NONE);
        self.links.push(Links { declared, targets: Vec::new(), watchers: Vec::new() })
    }

    fn run(&mut self) {
        let budget = BASE_STEPS + STEPS_PER_NODE * self.graph.nodes.len();
        while self.steps <= budget {
            if let Some((slot, value, exposure, escape)) = self.pending_exposures.pop() {
                self.steps += 1;
                self.widen_exposure(slot, value, exposure, escape);
            } else if let Some((slot, value)) = self.pending_values.pop() {
                self.spread(slot, value);
            } else if let Some(node) = self.pending_nodes.pop() {
                self.start(node);
            } else if !self.fill_empty_slots() {
                return;
            }
        }
        self.flow.exhausted = true;
    }

    /// A variable that is used and has no value at all would make the code after it seem dead.
    /// That is either true, or a type was misjudged; so it is taken to hold something unknown.
    fn fill_empty_slots(&mut self) -> bool {
        let mut empty = std::mem::take(&mut self.watched);
        empty.retain(|&slot| self.flow.contents[slot].is_empty());
        empty.iter().for_each(|&slot| self.add(slot, Value::UNKNOWN));
        !empty.is_empty()
    }

    pub fn reach(&mut self, node: NodeId) {
        if !std::mem::replace(&mut self.reached[node], true) {
            self.pending_nodes.push(node);
        }
    }

    pub fn pass(&mut self, node: NodeId) {
        if !std::mem::replace(&mut self.flow.passed[node], true) {
            for &next in &self.graph.nodes[node].next {
                self.reach(next);
            }
        }
    }

    pub fn add(&mut self, slot: Slot, mut value: Value) {
        self.steps += 1;
        if let Some(declared) = self.links[slot].declared
            && (value == Value::UNKNOWN || declared == Value::DATA)
        {
            value = declared;
        }
        let contents = &mut self.flow.contents[slot];
        let first = &contents[..contents.len().min(CROWD)];
        if first.contains(&value) || (first.len() == CROWD && !self.crowded.insert((slot, value))) {
            return;
        }
        contents.push(value);
        self.pending_values.push((slot, value));
    }

    /// Adds a value that `from` holds, and remembers the way for `explain`.
    pub fn carry(&mut self, from: Slot, to: Slot, value: Value) {
        if let Atom::Channel(site, _) = self.flow.values.atom(value) {
            self.flow.came_from.entry((to, site)).or_insert(from);
        }
        self.add(to, value);
    }

    pub fn edge(&mut self, from: Slot, to: Slot, route: Route) {
        self.steps += 1;
        if !self.edges.insert((from, to, route)) {
            return;
        }
        self.links[from].targets.push((to, route));
        self.flow.sources[to].push(from);
        for index in 0..self.flow.contents[from].len() {
            let value = self.flow.contents[from][index];
            self.carry(from, to, self.flow.values.via(route, value));
        }
    }

    /// Has [`Self::react`] called for each value that the variable has or gets.
    pub fn watch(&mut self, var: VarId, node: NodeId) {
        let slot = var.into();
        self.links[slot].watchers.push(node);
        self.watched.push(slot);
        for index in 0..self.flow.contents[slot].len() {
            self.steps += 1;
            self.react(node, var, self.flow.contents[slot][index]);
        }
    }

    fn spread(&mut self, slot: Slot, value: Value) {
        for index in 0..self.links[slot].targets.len() {
            let (target, route) = self.links[slot].targets[index];
            self.carry(slot, target, self.flow.values.via(route, value));
        }
        for index in 0..self.links[slot].watchers.len() {
            self.steps += 1;
            self.react(self.links[slot].watchers[index], VarId::new(slot.index()), value);
        }
        if self.flow.leaks[slot] != Exposure::NONE {
            self.expose(slot, value, self.flow.leaks[slot], self.leak_causes[&slot].clone());
        }
        // Through `Deref`, a value can be used as any other.
        if let Some(Shape::Named(id)) = self.shape(value)
            && self.methods.derefs[id]
        {
            self.add(slot, Value::UNKNOWN);
        }
    }

    pub fn shape(&self, value: Value) -> Option<Shape> {
        Some(self.graph.objects[self.flow.values.object(value)?].shape)
    }
}
