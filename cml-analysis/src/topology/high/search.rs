//! Explores the states, with a summary for each way of entering a function.

use super::Tracker;
use super::paths::Path;
use super::state::{Holder, Position, State};
use crate::anf::{FnId, SiteId, VarId};
use crate::arena::{Arena, ids};
use crate::graph::{Graph, LoadMode, NodeId, Op, Wait};
use crate::rule::Rule;
use crate::topology::{Finding, Reason, Side, Usage};
use crate::value_flow::Flow;
use rustc_hash::{FxHashMap, FxHashSet};

ids! { pub(super) ContextId; }

/// The run of a function from one entry state, or of a thread from where it gets the channel.
#[derive(Default)]
pub(super) struct Context {
    /// It began in the middle of a function, so it returns to every caller.
    pub open: bool,
    pub exits: Vec<Exit>,
    pub waiters: Vec<Waiter>,
    /// An attempt that it, or something it calls or forks, may make.
    pub attempt: Option<NodeId>,
    /// It may fork something that makes attempts.
    pub forks: bool,
}

#[derive(Clone, PartialEq)]
pub(super) struct Exit {
    /// The variable that is returned, if the state speaks of it.
    pub result: Option<VarId>,
    /// One of the context's attempts, if it made any on the way here.
    pub attempt: Option<NodeId>,
    pub state: State,
}

/// A call, a spawn or a send that goes on when the context it entered has news.
#[derive(Clone)]
pub(super) struct Waiter {
    pub context: ContextId,
    pub node: NodeId,
    pub state: State,
    pub target: FnId,
    /// The handle of the running thread went in as an argument.
    pub lent_handle: bool,
    /// Outside code makes the call, on a value that it owns.
    pub owner: Option<super::owners::Owner>,
}

impl Waiter {
    pub fn new(context: ContextId, node: NodeId, state: State, target: FnId) -> Self {
        Self { context, node, state, target, lent_handle: false, owner: None }
    }
}

/// Ends the search: the side competes, or nothing can be proved of it.
pub(super) type Found<T = ()> = Result<T, Reason>;

pub(super) struct Search<'s, 'a> {
    pub tracker: &'s mut Tracker<'a>,
    pub graph: &'a Graph,
    pub flow: &'a Flow,
    pub site: SiteId,
    pub side: Side,
    pub contexts: Arena<ContextId, Context>,
    /// The spawns to be ended by a signal, in this variable, instead of by a join.
    pub signals: FxHashMap<NodeId, VarId>,
    /// For each result that went to outside code, the copy in it that leads to an attempt.
    pub results: Vec<Option<usize>>,
    /// The channel was stored where its owner cannot be found.
    pub lost: bool,
    pub steps: usize,
    budget: usize,
    entered: FxHashMap<(NodeId, State), ContextId>,
    seen: FxHashSet<(ContextId, NodeId, State)>,
    pending: Vec<(ContextId, NodeId, State)>,
    /// An attempt that can follow another.
    repeated: Option<NodeId>,
}

impl<'s, 'a> Search<'s, 'a> {
    pub fn new(tracker: &'s mut Tracker<'a>, site: SiteId, side: Side, budget: usize) -> Self {
        let facts = tracker.facts;
        Self {
            tracker,
            graph: &facts.graph,
            flow: &facts.flow,
            site,
            side,
            contexts: Arena::default(),
            signals: FxHashMap::default(),
            results: Vec::new(),
            lost: false,
            steps: 0,
            budget,
            entered: FxHashMap::default(),
            seen: FxHashSet::default(),
            pending: Vec::new(),
            repeated: None,
        }
    }

    /// Gives the finding, and the steps that it took.
    pub fn run(mut self, creation: NodeId) -> (Finding, usize) {
        let start = self.tracker.live.steps.get();
        let spent = |this: &Self| this.steps + (this.tracker.live.steps.get() - start) / 4;
        let at = Position { path: Path::HERE, many: false };
        let holders = self.graph.nodes[creation].op.defined().map(|var| Holder { var, at });
        self.resume_after(
            creation,
            State { holders: holders.into_iter().collect(), ..State::default() },
        );
        let mut outcome = Ok(());
        while outcome.is_ok()
            && let Some((context, node, state)) = self.pending.pop()
        {
            self.steps += 1;
            outcome = if spent(&self) > self.budget {
                Err(Reason::OutOfBudget)
            } else {
                self.step(context, node, state)
            };
        }
        if self.lost && outcome.is_ok() {
            outcome = Err(Reason::Shared(
                self.tracker.facts.operations[self.site].attempts(self.side)[0],
            ));
        }
        let finding = match (outcome, self.repeated) {
            (Err(reason), _) => Finding::competing(reason),
            (Ok(()), Some(attempt)) => {
                Finding { usage: Usage::Ordered, reason: Some(Reason::Repeats(attempt)) }
            }
            (Ok(()), None) => Finding::ONCE,
        };
        (finding, spent(&self))
    }

    pub fn holds(&self, rule: Rule) -> bool {
        self.tracker.facts.holds(rule)
    }

    /// The open context of a thread that has just got the channel at `node`.
    pub fn resume_after(&mut self, node: NodeId, state: State) -> ContextId {
        let (context, is_new) = self.context(node, &state, true);
        if is_new {
            self.advance(context, node, state);
        }
        context
    }

    pub fn enter(&mut self, function: FnId, state: State) -> ContextId {
        let entry = self.graph.routines[function].entry;
        let (context, is_new) = self.context(entry, &state, false);
        if is_new {
            self.advance(context, entry, state);
        }
        context
    }

    fn context(&mut self, node: NodeId, state: &State, open: bool) -> (ContextId, bool) {
        let count = self.contexts.len();
        let context = *self
            .entered
            .entry((node, state.clone()))
            .or_insert_with(|| self.contexts.push(Context { open, ..Context::default() }));
        (context, self.contexts.len() > count)
    }

    /// Goes on to each node after this one.
    pub fn advance(&mut self, context: ContextId, node: NodeId, state: State) {
        let (flow, here) = (self.flow, &self.graph.nodes[node]);
        let mut next = here.next.iter().copied().filter(|&next| flow.passed[next]);
        let Some(first) = next.next() else { return };
        // Ways meet at a join, and also where one node has several outcomes.
        let meets = matches!(
            here.op,
            Op::Call { .. }
                | Op::Spawn { .. }
                | Op::Put { .. }
                | Op::Load { mode: LoadMode::Take, .. }
                | Op::Indexed { .. }
        );
        next.for_each(|other| self.arrive(context, other, state.clone(), meets));
        self.arrive(context, first, state, meets);
    }

    fn arrive(&mut self, context: ContextId, node: NodeId, mut state: State, meets: bool) {
        let live = self.tracker.live;
        if meets || live.is_join(node) {
            state.holders.retain(|holder| live.before(node, holder.var));
            self.steps += 1 + state.holders.len() / 2;
            if !self.seen.insert((context, node, state.clone())) {
                return;
            }
        }
        self.pending.push((context, node, state));
    }

    fn step(&mut self, context: ContextId, node: NodeId, mut state: State) -> Found {
        if state.holders.is_empty() && (state.handle().is_none() || self.contexts[context].open) {
            // Nothing more can happen to the channel in this function, so take it to return.
            let function = self.graph.nodes[node].function;
            return self.leave(context, function, None, state);
        }
        let op = &self.graph.nodes[node].op;
        if let Some(changed) =
            if let Op::Reorder(collection) = op { Some(*collection) } else { op.defined() }
        {
            state.found_by.retain(|&(access, _)| !self.graph.accesses[access].depends_on(changed));
        }
        match *op {
            Op::Attempt { side, channel, wait }
                if side == self.side && self.is_channel(&state, channel) =>
            {
                if wait == Wait::Offer {
                    state.offer(node)
                } else {
                    self.attempt(context, node, &mut state)?
                }
                state.under_way = wait != Wait::Offer;
                self.advance(context, node, state);
            }
            Op::Attempt { .. } => self.advance(context, node, State { under_way: false, ..state }),
            Op::Call { .. } | Op::Spawn { .. } => self.call(context, node, state)?,
            Op::Put { channel, message } => self.put(context, node, state, channel, message)?,
            Op::Return(result) => {
                self.leave(context, self.graph.nodes[node].function, Some(result), state)?
            }
            _ => self.transfer(context, node, state),
        }
        Ok(())
    }

    fn is_channel(&self, state: &State, var: VarId) -> bool {
        state.holders.iter().any(|holder| {
            holder.var == var && matches!(holder.at.path, Path::HERE | Path::ANYWHERE)
        }) && self.flow.sites(var).any(|(site, _)| site == self.site)
    }

    /// This thread, or something that it forks now, makes an attempt.
    pub fn attempt(&mut self, context: ContextId, attempt: NodeId, state: &mut State) -> Found {
        if let Some(running) = state.running {
            return Err(Reason::Competes { attempt, rival: running.attempt, fork: running.fork });
        }
        if std::mem::replace(&mut state.attempted, true) {
            self.repeated.get_or_insert(attempt);
        }
        self.announce(context, attempt, false)
    }

    /// Makes the offers of a choice, all at once.
    pub fn settle(&mut self, context: ContextId, offers: &[NodeId], state: &mut State) -> Found {
        state.under_way = !offers.is_empty();
        match *offers {
            [rival, attempt] if self.holds(Rule::OffersOverlap) => {
                Err(Reason::OffersTwice { attempt, rival })
            }
            _ => offers.iter().try_for_each(|&offer| self.attempt(context, offer, state)),
        }
    }
}
