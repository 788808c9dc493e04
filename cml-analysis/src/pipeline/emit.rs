//! Emits a split loop: the loop as written, and beside it the stages.
//!
//! The first runs if a condition on types fails or there is one core. It also draws the user's
//! lints, which are therefore allowed in the second.

use std::mem;

use proc_macro2::TokenStream;
use quote::quote;
use syn::visit_mut::VisitMut;
use syn::{Expr, Ident, Stmt};

use super::jumps::Jumps;
use super::names::{Names, hidden, numbered};
use super::probes::Probes;
use super::project::{Message, Projection};
use super::split::Split;
use super::state::Holding;
use super::tree;

struct Emitter<'a> {
    split: &'a Split,
    names: &'a Names,
}

pub(super) fn emit(split: &Split, facade: &TokenStream) -> TokenStream {
    let names = &Names::new(facade);
    let Names { runtime, verdict, returns, .. } = names;
    let mut probes = Probes::new(&split.body, names);
    let deciding = probes.verdict(&split.conditions);
    let (types, as_written) = (probes.declarations(), probes.instrument(split.tree.clone()));
    let (stages, has_return) = Emitter { split, names }.stages();
    let learn_return_type = has_return.then(|| probes.dead(quote!(return #returns.value();)));
    let verdict_type = hidden("verdict_type");
    quote!({
        #types
        let (#verdict_type, #returns) = (#runtime::Type::UNKNOWN, #runtime::Type::UNKNOWN);
        if #runtime::runs_as_written(#verdict_type) {
            #as_written
            #learn_return_type
        } else {
            #deciding
            #verdict_type.of(&#verdict);
            #[allow(unused, clippy::all, clippy::pedantic, clippy::nursery, clippy::restriction)]
            {
                #verdict.gate();
                #stages
            }
        }
    })
}

impl Emitter<'_> {
    /// The code that runs the stages, and whether the loop holds a `return`.
    fn stages(&self) -> (TokenStream, bool) {
        let Names { runtime, verdict, value, .. } = self.names;
        let (iterator, exit) = (hidden("iterator"), hidden("exit"));
        let mut looped = self.split.tree.clone();
        let source = match &mut looped.statement {
            Stmt::Expr(Expr::ForLoop(looped), _) => {
                let source = mem::replace(&mut *looped.expr, Expr::Verbatim(quote!(#iterator)));
                quote!(::core::iter::IntoIterator::into_iter(#source))
            }
            _ => quote!(()),
        };

        let mut projection = Projection::new(self.split, self.names, 0);
        let mut first = projection.node(looped);
        let mut jumps = Jumps::new(self.names, true);
        jumps.visit_stmt_mut(&mut first);
        let mut closures = self.first_stage(&first);
        let mut messages = projection.messages;
        for stage in 1..self.split.count {
            closures.extend(self.later_stage(stage, &mut messages));
        }

        let links = (0..self.split.count).map(|stage| numbered("link", stage));
        let later = (1..self.split.count).rev().fold(quote!(#runtime::End), |rest, stage| {
            let closure = numbered("stage", stage);
            quote!(#verdict.chain(#closure, #rest))
        });
        let (first, last_link) = (numbered("stage", 0), numbered("link", self.split.count - 1));
        let run = quote! {
            #(let #links = #runtime::Type::UNKNOWN;)*
            #last_link.of(&());
            #closures
            (#verdict.run(#first, #later),)
        };
        let run = self.framed(run);

        let resumptions = jumps.resumptions.iter().enumerate().map(|(number, resumption)| {
            let variant = self.names.variant(number, quote!(#value));
            quote!(#runtime::Exit::Jump(#variant) => #resumption,)
        });
        let closing = self
            .names
            .closing_arm(jumps.resumptions.len(), |nest| quote!(#runtime::Exit::Jump(#nest)));
        let on_return = if jumps.returns {
            quote!(return #value)
        } else {
            quote!(#runtime::impossible(#value))
        };
        let code = quote! {
            let #exit = match #source { #iterator => { #run } };
            match #exit {
                #runtime::Exit::Finished => {}
                #runtime::Exit::Return(#value) => #on_return,
                #(#resumptions)*
                #closing
            }
        };
        (code, jumps.returns)
    }

    fn first_stage(&self, looped: &Stmt) -> TokenStream {
        let Names { runtime, returns, outlet, .. } = self.names;
        let (closure, link) = (numbered("stage", 0), numbered("link", 0));
        let body = self.closure_body(0, quote!(#looped #runtime::Exit::Finished));
        quote!(let #closure = #runtime::first_stage(#link, #returns, |#outlet| #body);)
    }

    /// The closure that takes `messages`, which become the messages that it sends.
    fn later_stage(&self, stage: usize, messages: &mut Vec<Message>) -> TokenStream {
        let Names { runtime, outlet, .. } = self.names;
        let mut projection = Projection::new(self.split, self.names, stage);
        let closing = self.names.closing_arm(messages.len(), |nest| nest);
        let mut arms = TokenStream::new();
        for (number, Message { carriers, steps, .. }) in messages.drain(..).enumerate() {
            let mut code = projection.steps(steps);
            let mut jumps = Jumps::new(self.names, false);
            code.iter_mut().for_each(|statement| jumps.visit_stmt_mut(statement));
            let (pattern, code) =
                (self.names.variant(number, quote!((#(#carriers,)*))), tree::tokens(&code));
            arms.extend(quote!(#pattern => { #code }));
        }
        *messages = projection.messages;
        let (closure, message) = (numbered("stage", stage), hidden("message"));
        let (takes, sends) = (numbered("link", stage - 1), numbered("link", stage));
        let body = self.closure_body(stage, quote!(match #message { #arms #closing }));
        quote!(let #closure = #runtime::later_stage(#takes, #sends, |#message, #outlet| #body);)
    }

    /// The gate makes the closure dead code under a false verdict, as its maker already is.
    fn closure_body(&self, stage: usize, code: TokenStream) -> TokenStream {
        let Names { runtime, verdict, value, stage_label, .. } = self.names;
        let (variables, slots): (Vec<_>, Vec<_>) = self.held(stage, Holding::Slotted).unzip();
        quote!({
            #verdict.gate();
            #(let mut #variables = #runtime::take(&mut #slots);)*
            let #value = #stage_label: { #code };
            #(#slots = ::core::option::Option::Some(#variables);)*
            #value
        })
    }

    /// Wraps `run` in a frame for each stage's state, and hands the state back afterwards.
    fn framed(&self, mut run: TokenStream) -> TokenStream {
        let Names { runtime, verdict, value, .. } = self.names;
        let (mut results, mut handing_back) = (Vec::new(), TokenStream::new());
        for stage in 0..self.split.count {
            let (framed, values): (Vec<_>, Vec<_>) = self.held(stage, Holding::Framed).unzip();
            let (slotted, slots): (Vec<_>, Vec<_>) = self.held(stage, Holding::Slotted).unzip();
            if framed.is_empty() && slotted.is_empty() {
                continue;
            }
            run = quote!(#runtime::apart(|| {
                #verdict.gate();
                #(let mut #framed = #framed;)*
                #(let mut #slots = ::core::option::Option::Some(#slotted);)*
                let (#value, #(#results,)*) = { #run };
                (#value, #(#results,)* #(#framed,)* #(#runtime::take(&mut #slots),)*)
            }));
            handing_back.extend(quote!(#(#framed = #values;)* #(#slotted = #slots;)*));
            results.extend(values.into_iter().chain(slots));
        }
        quote! {
            let (#value, #(#results,)*) = { #run };
            #handing_back
            #value
        }
    }

    /// The variables that `stage` holds in this way, each with a hidden name for its value.
    fn held(&self, stage: usize, holding: Holding) -> impl Iterator<Item = (&Ident, Ident)> {
        let Split { body, stages, loans, .. } = self.split;
        let held =
            self.split.state(stage).filter(move |&id| body.holding(id, stages, loans) == holding);
        held.map(|id| (&body.variables[id].binding.name, numbered("state", id)))
    }
}
