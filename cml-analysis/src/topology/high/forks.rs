//! Calls, spawns and messages: how a state enters another context, and what comes back.

use super::paths::Path;
use super::search::{ContextId, Exit, Found, Search, Waiter};
use super::state::{Position, Running, State};
use crate::anf::{FnId, VarId};
use crate::graph::{Key, NodeId, Op, Shape};
use crate::rule::Rule;
use crate::topology::Reason;

impl Search<'_, '_> {
    pub(super) fn call(&mut self, context: ContextId, node: NodeId, state: State) -> Found {
        let (graph, targets) = (self.graph, self.flow.targets.get(&node));
        let is_spawn = matches!(graph.nodes[node].op, Op::Spawn { .. });
        let mut has_no_effect = targets.is_none_or(|targets| targets.unknown);
        for &target in self.flow.functions_of(node) {
            self.steps += 1;
            let (mut entry, mut lent) = (State::default(), None);
            for (arg, &param) in
                graph.arguments(node, target).into_iter().zip(&graph.routines[target].params)
            {
                state.positions(arg).into_iter().for_each(|at| self.hold(&mut entry, param, at));
                lent = lent.or(self.handle_under(&state, arg).map(|path| (param, path)));
            }
            if entry.holders.is_empty() && lent.is_none() {
                has_no_effect = true;
                continue;
            }
            // A child learns of its parent's attempts only when it is forked.
            entry.attempted = state.attempted && !is_spawn;
            entry.under_way = state.under_way && !is_spawn;
            entry.running = state.running.filter(|_| !is_spawn || lent.is_some());
            entry.move_handle(lent);
            let callee = self.enter(target, entry);
            let waiter = Waiter {
                lent_handle: lent.is_some(),
                ..Waiter::new(context, node, state.clone(), target)
            };
            if is_spawn {
                self.spawned(&waiter, None, None)?;
            }
            self.wait(callee, waiter)?;
        }
        if has_no_effect {
            self.transfer(context, node, state);
        }
        Ok(())
    }

    /// A message that holds the channel goes on in each receive that could get it.
    pub(super) fn put(
        &mut self,
        context: ContextId,
        node: NodeId,
        mut state: State,
        channel: VarId,
        message: VarId,
    ) -> Found {
        self.lose_handle(&mut state, message);
        let (facts, positions) = (self.tracker.facts, state.positions(message));
        let carries = !positions.is_empty() && self.holds(Rule::MessagesCarryChannels);
        for (site, _) in self.flow.sites(channel).filter(|_| carries) {
            for &receive in &facts.operations[site].receipts {
                self.steps += 1;
                let mut received = State::default();
                for (var, &at) in
                    self.graph.nodes[receive].op.defined().into_iter().cycle().zip(&positions)
                {
                    self.hold(&mut received, var, at);
                }
                let (receiver, target) =
                    (self.resume_after(receive, received), self.graph.nodes[receive].function);
                self.wait(receiver, Waiter::new(context, node, state.clone(), target))?;
            }
        }
        self.advance(context, node, state);
        Ok(())
    }

    pub(super) fn wait(&mut self, on: ContextId, waiter: Waiter) -> Found {
        self.contexts[on].waiters.push(waiter.clone());
        if let Some(attempt) = self.contexts[on].attempt {
            self.heard(&waiter, attempt, self.contexts[on].forks)?;
        }
        self.contexts[on].exits.clone().iter().try_for_each(|exit| self.returned(&waiter, exit))
    }

    /// Records that a context may make an attempt, and tells those that wait on it.
    pub(super) fn announce(&mut self, id: ContextId, attempt: NodeId, forks: bool) -> Found {
        let context = &mut self.contexts[id];
        if context.attempt.is_some() && (context.forks || !forks) {
            return Ok(());
        }
        let attempt = *context.attempt.get_or_insert(attempt);
        context.forks = forks;
        context.waiters.clone().iter().try_for_each(|waiter| self.heard(waiter, attempt, forks))
    }

    fn heard(&mut self, waiter: &Waiter, attempt: NodeId, forks: bool) -> Found {
        if let Some(owner) = waiter.owner {
            return self.owner_attempts(waiter, owner, attempt, forks);
        }
        match self.graph.nodes[waiter.node].op {
            Op::Spawn { .. } => {
                // The child's own children may go on after its signal, or after a panic that its join survives.
                let outlived = forks
                    && (self.survives_panics(waiter.node)
                        || self.signals.contains_key(&waiter.node));
                let orphan = State {
                    running: Some(Running { fork: waiter.node, attempt, handle: None }),
                    ..State::default()
                };
                self.spawned(
                    waiter,
                    Some(attempt),
                    outlived.then_some(&Exit { result: None, attempt: None, state: orphan }),
                )
            }
            Op::Put { .. } if waiter.state.under_way => {
                let own = self.contexts[waiter.context].attempt.unwrap_or(attempt);
                Err(Reason::Competes { attempt: own, rival: attempt, fork: waiter.node })
            }
            Op::Put { .. } => {
                let mut state = waiter.state.clone();
                self.fork(waiter, attempt, &mut state)?;
                self.advance(waiter.context, waiter.node, state);
                Ok(())
            }
            _ => self.announce(waiter.context, attempt, forks),
        }
    }

    fn survives_panics(&self, spawn: NodeId) -> bool {
        matches!(self.graph.nodes[spawn].op, Op::Spawn { thread, .. } if self.graph.objects[thread].shape == Shape::ForeignThread)
    }

    pub(super) fn fork(&mut self, waiter: &Waiter, attempt: NodeId, state: &mut State) -> Found {
        // A child that was given the running thread's handle checks its own attempts against it.
        state.running.take_if(|_| waiter.lent_handle);
        self.attempt(waiter.context, attempt, state)?;
        let forgotten = matches!(self.graph.nodes[waiter.node].op, Op::Spawn { .. })
            && !self.holds(Rule::SpawnsFork);
        state.running =
            (!forgotten).then_some(Running { fork: waiter.node, attempt, handle: None });
        self.announce(waiter.context, attempt, true)
    }

    /// Goes on after a spawn whose child makes `attempt`, if any, and ends in `exit`, if it ends.
    fn spawned(&mut self, waiter: &Waiter, attempt: Option<NodeId>, exit: Option<&Exit>) -> Found {
        let (mut state, Some(thread)) =
            (waiter.state.clone(), self.graph.nodes[waiter.node].op.defined())
        else {
            return Ok(());
        };
        state.forget(thread);
        if let Some(attempt) = attempt {
            self.fork(waiter, attempt, &mut state)?;
        }
        if attempt.is_some() || waiter.lent_handle {
            let left_running =
                exit.and_then(|exit| Some((exit.state.running?.handle, exit.result)));
            let path = match left_running.filter(|_| self.holds(Rule::ChildrenOutliveJoins)) {
                // Its join also returns if it panics before it has joined the thread it was given.
                None if waiter.lent_handle && self.survives_panics(waiter.node) => None,
                None => Some(Path::HERE),
                Some((Some((root, path)), result)) if Some(root) == result => {
                    Some(self.tracker.paths.push(Key::Content, path))
                }
                Some(_) => None,
            };
            match self.signals.get(&waiter.node) {
                // A signal may come before the child has joined the thread that it was given.
                Some(&signal) if !waiter.lent_handle => {
                    self.place_handle(&mut state, signal, path.filter(|&path| path == Path::HERE))
                }
                _ => self.place_handle(&mut state, thread, path.filter(|_| self.tracker.extended)),
            }
        }
        for at in exit.iter().flat_map(|exit| result_positions(exit)) {
            let path = self.tracker.paths.push(Key::Content, at.path);
            self.hold(&mut state, thread, Position { path, ..at });
        }
        self.advance(waiter.context, waiter.node, state);
        Ok(())
    }

    /// Returns from `function`, to those that called it in this context or, if it is open, to all.
    pub(super) fn leave(
        &mut self,
        context: ContextId,
        function: FnId,
        result: Option<VarId>,
        mut state: State,
    ) -> Found {
        let graph = self.graph;
        let params = &graph.routines[function].params;
        state.holders.retain(|holder| Some(holder.var) == result);
        state.found_by.clear();
        state.under_way = false;
        match result.and_then(|result| Some((result, self.handle_under(&state, result)?))) {
            Some(returned) => state.move_handle(Some(returned)),
            None => state.move_handle(
                state
                    .handle()
                    .filter(|(root, _)| params.contains(root) && !graph.vars[*root].reassigned),
            ),
        }
        state.stored.retain(|stored| {
            let aliases = self.tracker.aliases.of(
                self.tracker.facts,
                function,
                stored.object,
                &mut self.steps,
            );
            aliases.iter().any(|(var, _)| params.contains(var))
        });
        let attempt = self.contexts[context].attempt.filter(|_| state.attempted);
        let exit = Exit {
            attempt,
            result: result.filter(|result| {
                !state.holders.is_empty() || state.handle().is_some_and(|(root, _)| root == *result)
            }),
            state,
        };
        if self.contexts[context].open {
            return self.return_to_all(context, function, &exit);
        }
        if self.contexts[context].exits.contains(&exit) {
            return Ok(());
        }
        self.contexts[context].exits.push(exit.clone());
        self.contexts[context]
            .waiters
            .clone()
            .iter()
            .try_for_each(|waiter| self.returned(waiter, &exit))
    }

    fn return_to_all(&mut self, context: ContextId, target: FnId, exit: &Exit) -> Found {
        let State { holders, stored, offers, .. } = &exit.state;
        if (holders.is_empty() && stored.is_empty() && offers.is_empty())
            || !self.holds(Rule::ReturnsReachCallers)
        {
            return Ok(());
        }
        self.return_to_outside(context, target, exit)?;
        for &node in &self.flow.callers[target] {
            self.steps += 1;
            let waiter = Waiter::new(context, node, State::default(), target);
            if matches!(self.graph.nodes[node].op, Op::Spawn { .. }) {
                // The parent gets the channel by joining, so the child's own attempts are over.
                let running = exit.state.running.map(|running| Running { handle: None, ..running });
                let state = State { attempted: exit.state.attempted, running, ..State::default() };
                self.spawned(&Waiter { state, ..waiter }, None, Some(exit))?;
            } else {
                self.returned(&waiter, exit)?;
            }
        }
        Ok(())
    }

    fn returned(&mut self, waiter: &Waiter, exit: &Exit) -> Found {
        let Op::Call { to, settles, .. } = self.graph.nodes[waiter.node].op else {
            return self.spawned(waiter, exit.attempt, Some(exit));
        };
        let mut state = waiter.state.clone();
        let (args, params) = (
            self.graph.arguments(waiter.node, waiter.target),
            &self.graph.routines[waiter.target].params,
        );
        let argument =
            |param: VarId| args.get(params.iter().position(|&known| known == param)?).copied();
        for removed in &exit.state.removed {
            argument(removed.param)
                .into_iter()
                .for_each(|arg| self.remove(&mut state, arg, removed.path, removed.all));
        }
        state.forget(to);
        for stored in &exit.state.stored {
            self.store(&mut state, waiter.node, &[stored.object], stored.at);
        }
        result_positions(exit).into_iter().for_each(|at| self.hold(&mut state, to, at));
        state.attempted = exit.state.attempted;
        if waiter.lent_handle || state.running.is_none() {
            state.running = exit.state.running;
            match exit.state.handle() {
                Some((root, path)) if Some(root) == exit.result => {
                    state.move_handle(Some((to, path)))
                }
                Some((param, path)) => match argument(param) {
                    Some(arg) => self.place_handle(&mut state, arg, Some(path)),
                    None => state.move_handle(None),
                },
                None => {}
            }
        }
        if settles {
            self.settle(waiter.context, &exit.state.offers, &mut state)?;
        } else {
            exit.state.offers.iter().for_each(|&offer| state.offer(offer));
        }
        self.advance(waiter.context, waiter.node, state);
        Ok(())
    }
}

fn result_positions(exit: &Exit) -> Vec<Position> {
    exit.state.holders.iter().map(|holder| holder.at).collect()
}
