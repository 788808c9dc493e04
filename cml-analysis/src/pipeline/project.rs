//! Derives each stage's code from the loop's.
//!
//! A stage keeps its own units where they stood. For each run of units that belong to later stages
//! it sends one message, holding the variables that they need as they were at each unit's place.
//! The next stage's code is those runs, one for each kind of message, and is projected in turn.

use std::collections::BTreeSet;
use std::mem;

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Ident, Stmt};

use super::body::VariableId;
use super::names::{Names, numbered};
use super::split::Split;
use super::tree::{self, Node};

pub(super) enum Step {
    /// Gives a received value its variable's name.
    Receive(Ident, Ident),
    Run(Box<Node>),
}

/// One kind of message, and what its receiver does.
#[derive(Default)]
pub(super) struct Message {
    pub(super) carriers: Vec<Ident>,
    pub(super) steps: Vec<Step>,
    /// The variables whose current value it holds.
    holds: BTreeSet<VariableId>,
}

pub(super) struct Projection<'a> {
    split: &'a Split,
    names: &'a Names,
    stage: usize,
    /// For each variable, whether this stage sends it.
    sends: Vec<bool>,
    carriers: usize,
    pub(super) messages: Vec<Message>,
}

impl<'a> Projection<'a> {
    pub(super) fn new(split: &'a Split, names: &'a Names, stage: usize) -> Self {
        let sends =
            (0..split.body.variables.len()).map(|variable| split.sends(stage, variable)).collect();
        Self { split, names, stage, sends, carriers: 0, messages: Vec::new() }
    }

    pub(super) fn node(&mut self, node: Node) -> Stmt {
        let blocks = node
            .blocks
            .into_iter()
            .map(|nodes| self.steps(nodes.into_iter().map(Box::new).map(Step::Run)));
        tree::filled(node.statement, blocks.collect())
    }

    pub(super) fn steps(&mut self, steps: impl IntoIterator<Item = Step>) -> Vec<Stmt> {
        let body = &self.split.body;
        let mut code = Vec::new();
        let mut message = Message::default();
        for step in steps {
            let statement = match step {
                Step::Run(node) if self.split.stages[node.unit] > self.stage => {
                    let carrying = self.defer(node, &mut message);
                    tree::push(&mut code, tree::generated(carrying));
                    continue;
                }
                Step::Run(node) => {
                    if body.is_barrier(node.unit) {
                        self.send(mem::take(&mut message), &mut code);
                    }
                    self.node(*node)
                }
                Step::Receive(name, carrier) => {
                    tree::generated(quote!(let mut #name = #carrier.into_inner();))
                }
            };
            tree::push(&mut code, statement);
            message.holds.retain(|&variable| !body.is_outer(variable));
        }
        self.send(message, &mut code);
        code
    }

    /// Adds `node` to the message, and gives the code that picks up what it needs.
    fn defer(&mut self, node: Box<Node>, message: &mut Message) -> TokenStream {
        let body = &self.split.body;
        let units = &body.units[node.unit..=body.units[node.unit].last];
        let mut code = TokenStream::new();
        for variable in units.iter().flat_map(|unit| &unit.uses).map(|used| used.place.variable) {
            if self.sends[variable] && message.holds.insert(variable) {
                let (name, verdict) = (&body.variables[variable].binding.name, &self.names.verdict);
                let carrier = numbered(&format!("carried_{}", self.stage), self.carriers);
                self.carriers += 1;
                // Even in dead code, a move of an outer variable would change what a closure around
                // the loop captures.
                let carry = Ident::new("carry", name.span());
                let value = if body.is_outer(variable) {
                    quote!(copy(&#name))
                } else {
                    quote!(#carry(#name))
                };
                code.extend(quote!(let #carrier = #verdict.#value;));
                message.carriers.push(carrier.clone());
                message.steps.push(Step::Receive(name.clone(), carrier));
            }
        }
        message.steps.push(Step::Run(node));
        code
    }

    fn send(&mut self, message: Message, code: &mut Vec<Stmt>) {
        if !message.steps.is_empty() {
            let (carriers, outlet) = (&message.carriers, &self.names.outlet);
            let variant = self.names.variant(self.messages.len(), quote!((#(#carriers,)*)));
            tree::push(code, tree::generated(quote!(#outlet.send(#variant);)));
            self.messages.push(message);
        }
    }
}
