//! Emits the code that decides a split's conditions.
//!
//! The loop as written is type-checked first. Dead code inside it ties a `Type` to each place that
//! a condition mentions, so the questions are asked once inference has seen the whole loop.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Ident, Stmt};

use super::body::{Body, Kind, Place, UnitId};
use super::formula::{Condition, Failure, Formula, Property};
use super::names::{Names, hidden, numbered};
use super::shape::Shape;
use super::tree::{self, Node};

pub(super) struct Probes<'a> {
    body: &'a Body,
    names: &'a Names,
    places: Vec<(Place, Position)>,
}

/// Where a place can be named.
#[derive(Clone, Copy, PartialEq)]
enum Position {
    Before(UnitId),
    After(UnitId),
    AfterLoop,
}

impl<'a> Probes<'a> {
    pub(super) fn new(body: &'a Body, names: &'a Names) -> Self {
        Self { body, names, places: Vec::new() }
    }

    /// Statements that leave the conjunction of the conditions in the verdict variable.
    pub(super) fn verdict(&mut self, conditions: &[Condition]) -> TokenStream {
        let Names { runtime, verdict, .. } = self.names;
        let answers = conditions.iter().map(|condition| {
            let warning = match condition.failure {
                Failure::MayBorrow => "may_borrow",
                Failure::MayShare => "may_share",
                Failure::IsNotCopy => "is_not_copy",
                Failure::StaysOnItsThread => "stays_on_its_thread",
                Failure::IsAChannel => "is_a_channel",
                Failure::MayBeAClosure => "may_be_a_closure",
            };
            let (answer, warning) =
                (self.answer(&condition.formula), Ident::new(warning, condition.span));
            quote!(let #verdict = #verdict.and(#answer.#warning());)
        });
        let answers: Vec<_> = answers.collect();
        quote!(let #verdict = #runtime::Yes; #(#answers)*)
    }

    fn answer(&mut self, formula: &Formula) -> TokenStream {
        let Names { runtime, returns, .. } = self.names;
        match formula {
            Formula::All(parts) => {
                let parts: Vec<_> = parts.iter().map(|part| self.answer(part)).collect();
                quote!(#runtime::Yes #(.and(#parts))*)
            }
            Formula::Any(parts) => {
                let parts: Vec<_> = parts.iter().map(|part| self.answer(part)).collect();
                quote!(#runtime::No #(.or(#parts))*)
            }
            // Whether a closure is `Copy` is settled too late for the question to have a fallback.
            Formula::Is(Property::Copy, place)
                if self.body.variables[place.variable].binding.shape == Shape::Closure =>
            {
                quote!(#runtime::No)
            }
            Formula::Is(property, place) => {
                let Some(probe) = self.probe(place) else { return quote!(#runtime::No) };
                let question = match property {
                    Property::Owned => "is_owned",
                    Property::Frozen => "is_frozen",
                    Property::Copy => "is_copy",
                    Property::Reference => "is_reference",
                    Property::SharedReference => "is_shared_reference",
                    Property::ExclusiveReference => "is_exclusive_reference",
                    Property::Iterator => "is_iterator",
                    Property::Collection => "is_collection",
                    Property::NotAChannel => "is_not_a_channel",
                    Property::Send => "is_send",
                    Property::Shareable => "is_shareable",
                };
                // A closure's answer comes late, as an error if it is no: that belongs at its name.
                let question =
                    Ident::new(question, self.body.variables[place.variable].binding.name.span());
                quote!(#probe.#question())
            }
            Formula::HidesNoLifetime(variable) => {
                let written = &self.body.variables[*variable].binding.annotation;
                quote!(#runtime::Type::<fn(#written)>::UNKNOWN.hides_no_lifetime())
            }
            Formula::ReturnIsOwned => quote!(#returns.is_owned()),
            // If the module has an item of this name, the glob hides the constant, and the pattern
            // binds a variable whose type stays open. If not, the pattern is the constant.
            Formula::IsItem(name) => {
                let (probe, name) = (
                    hidden("callee"),
                    Ident::new(
                        name.to_string().trim_start_matches("r#"),
                        proc_macro2::Span::call_site(),
                    ),
                );
                let dead = self.dead(quote!(let #name = #probe.value();));
                quote!({
                    #[allow(non_upper_case_globals, unused)]
                    const #name: #runtime::No = #runtime::No;
                    #[allow(non_upper_case_globals, unused)]
                    {
                        use self::*;
                        let #probe = #runtime::Type::UNKNOWN;
                        #dead
                        #probe.is_unclaimed()
                    }
                })
            }
        }
    }

    /// `None` for a name that a header binds and nothing uses: it has no statement to stand by.
    fn probe(&mut self, place: &Place) -> Option<Ident> {
        let body = self.body;
        if let Some(known) = self.places.iter().position(|(known, _)| known == place) {
            return Some(numbered("type", known));
        }
        let user = body.uses().find(|(_, used)| {
            used.place.variable == place.variable && used.place.fields.starts_with(&place.fields)
        });
        let position = match (body.variables[place.variable].declaring_unit(), user) {
            (None, _) => Position::AfterLoop,
            (Some(_), Some((unit, _))) => Position::Before(unit),
            (Some(unit), None) if body.units[unit].kind == Kind::Statement => Position::After(unit),
            (Some(_), None) => return None,
        };
        self.places.push((place.clone(), position));
        Some(numbered("type", self.places.len() - 1))
    }

    pub(super) fn declarations(&self) -> TokenStream {
        let runtime = &self.names.runtime;
        let probes = (0..self.places.len()).map(|number| numbered("type", number));
        quote!(#(let #probes = #runtime::Type::UNKNOWN;)*)
    }

    /// The loop as written, with the probes in it.
    pub(super) fn instrument(&self, looped: Node) -> TokenStream {
        let (looped, after) = (self.node(looped), self.at(Position::AfterLoop));
        quote!(#looped #after)
    }

    fn node(&self, node: Node) -> Stmt {
        let block = |nodes: Vec<Node>| {
            let mut code = Vec::new();
            for node in nodes {
                let (before, after) =
                    (self.at(Position::Before(node.unit)), self.at(Position::After(node.unit)));
                let statements = before.into_iter().chain([self.node(node)]).chain(after);
                statements.for_each(|statement| tree::push(&mut code, statement));
            }
            code
        };
        tree::filled(node.statement, node.blocks.into_iter().map(block).collect())
    }

    fn at(&self, position: Position) -> Option<Stmt> {
        let here = self.places.iter().enumerate().filter(|(_, (_, at))| *at == position);
        let ties: TokenStream = here
            .map(|(number, (place, _))| {
                let (probe, fields) = (numbered("type", number), &place.fields);
                let name = &self.body.variables[place.variable].binding.name;
                quote!(#probe.of(&#name #(.#fields)*);)
            })
            .collect();
        (!ties.is_empty()).then(|| tree::generated(self.dead(ties)))
    }

    /// Code that is type-checked, but neither borrow-checked nor run.
    pub(super) fn dead(&self, code: TokenStream) -> TokenStream {
        let runtime = &self.names.runtime;
        quote!(#[allow(unreachable_code)] if false { #runtime::never(); #code };)
    }
}
