//! Decoupled software pipelining of `#[pipeline]` loops, after Bell, Appel and Walker.
//!
//! The pass runs on the emitter's output. Invariant: whatever the types turn out to be, the result
//! leaves what the sequential loop leaves.
//!
//! | step | module | helped by |
//! | --- | --- | --- |
//! | find each loop | `finder` | `scope`, `items` |
//! | cut it into the units of a `body` | `build` | `uses`, `calls`, `places`, `exits`, `effects` |
//! | choose a split | `split` | `captures`, `dependence`, `loans`, `partition`, `state` |
//! | list what that assumes of types | `conditions` | `formula` |
//! | write the stages beside the loop | `emit` | `project`, `jumps`, `probes`, `own_types` |
//! | describe the result | `explain` | `plan` |

mod body;
mod build;
mod calls;
mod captures;
mod conditions;
mod dependence;
mod effects;
mod emit;
mod exits;
mod explain;
mod finder;
mod formula;
mod items;
mod jumps;
mod loans;
mod macros;
mod names;
mod own_types;
mod partition;
mod places;
mod plan;
mod probes;
mod project;
mod scope;
mod shape;
mod split;
mod state;
#[cfg(test)]
mod tests;
mod tree;
mod uses;
mod vocabulary;

use proc_macro2::TokenStream;
use syn::visit_mut::VisitMut;
use syn::{Attribute, Expr, LitInt, Meta, Stmt};

use crate::Diagnostic;
use build::Refusal;
use finder::{Finder, has_marker, marker_span};
use items::Items;
pub use plan::{Plan, Stage};
use scope::Scope;

/// The runtime tries every way of sharing threads among the stages.
const MOST_STAGES: usize = 8;

#[derive(Default)]
pub struct Expansion {
    pub plans: Vec<Plan>,
    pub diagnostics: Vec<Diagnostic>,
}

/// Replaces each `#[pipeline]` loop in `body`, and takes every such attribute off.
pub fn expand(body: &mut Vec<Stmt>, facade: &TokenStream) -> Expansion {
    let mut expansion = Expansion::default();
    if !has_marker(tree::tokens(body)) {
        return expansion;
    }
    let items = &Items::of(body);
    let on_loop = |looped: &mut Expr, marker: &Attribute, scope: &Scope| {
        expansion.expand_loop(looped, marker, scope, items, facade)
    };
    let mut finder = Finder { items, scope: Scope::default(), on_loop, errors: Vec::new() };
    body.iter_mut().for_each(|statement| finder.visit_stmt_mut(statement));
    let errors = finder.errors;
    expansion.diagnostics.extend(errors);
    if expansion.plans.iter().any(|plan| !plan.stages.is_empty()) {
        own_types::describe(body, items, facade);
    }
    expansion
}

impl Expansion {
    fn expand_loop(
        &mut self,
        looped: &mut Expr,
        marker: &Attribute,
        scope: &Scope,
        items: &Items,
        facade: &TokenStream,
    ) -> bool {
        let most = match most_stages(marker) {
            Ok(most) => most,
            Err(error) => {
                let help = "write `#[pipeline]`, or `#[pipeline(stages = N)]` with N at least 1";
                self.diagnostics
                    .extend(Diagnostic::from_syntax(error).map(|error| error.help(help)));
                return false;
            }
        };
        let span = marker_span(marker);
        let line = span.start().line;
        let last_line = tree::blocks_mut(looped)
            .first()
            .map_or(line, |body| body.brace_token.span.close().end().line);
        let mut plan =
            Plan { line, last_line, stages: Vec::new(), obstacle: None, conditions: Vec::new() };
        let refusal = |reason: &str| Err(Refusal { span, reason: reason.into() });
        let outcome = if most == 1 {
            refusal("it is limited to one stage")
        } else if scope.is_const {
            refusal("it may run at compile time")
        } else if has_marker(quote::quote!(#looped)) {
            refusal("it holds another `#[pipeline]`")
        } else {
            split::split(looped, scope, items, most).and_then(|split| {
                let expanded = syn::parse2(emit::emit(&split, facade));
                expanded
                    .map(|expanded| (split, expanded))
                    .or_else(|_| refusal("its syntax is not understood"))
            })
        };
        match outcome {
            Ok((split, expanded)) => {
                *looped = expanded;
                plan.stages = explain::stages(&split);
                let shown = split.conditions.iter().filter(|condition| !condition.is_evident);
                for clause in shown.map(formula::Condition::clause) {
                    if !plan.conditions.contains(&clause) {
                        plan.conditions.push(clause);
                    }
                }
            }
            Err(Refusal { span, reason }) => {
                let message = format!("this `#[pipeline]` loop runs as written: {reason}");
                let help = "change that so that it can be split, or remove the attribute";
                self.diagnostics
                    .extend((most > 1).then(|| Diagnostic::warning(span, message).help(help)));
                plan.obstacle = Some(reason);
            }
        }
        let is_replaced = plan.obstacle.is_none();
        self.plans.push(plan);
        is_replaced
    }
}

fn most_stages(marker: &Attribute) -> syn::Result<usize> {
    let mut most = MOST_STAGES;
    if !matches!(marker.meta, Meta::Path(_)) {
        marker.parse_nested_meta(|option| {
            if !option.path.is_ident("stages") {
                return Err(option.error("`#[pipeline]` has no such option"));
            }
            let count: LitInt = option.value()?.parse()?;
            most = count.base10_parse::<usize>()?.min(MOST_STAGES);
            if most == 0 {
                return Err(syn::Error::new(count.span(), "a pipeline has at least one stage"));
            }
            Ok(())
        })?;
    }
    Ok(most)
}
