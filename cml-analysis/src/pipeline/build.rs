//! Cuts a loop into units, and resolves each name in them to a variable.

use std::mem;

use proc_macro2::Span;
use quote::{ToTokens, quote};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{Expr, Ident, Label, Stmt};

use super::body::{
    Body, CALL_COST, HEAD, Home, Kind, Lending, Mode, Unit, UnitId, Variable, VariableId,
};
use super::effects::{Effects, Scan};
use super::items::Items;
use super::scope::Scope;
use super::shape::{self, Binding, Shape, Site};
use super::tree::{Node, Opening, blocks_mut};
use super::uses::Context;
use crate::syntax::bare;

/// The planner's work grows with the square of this.
const MOST_UNITS: usize = 200;

/// Something in the loop that rules out every split.
pub(super) struct Refusal {
    pub(super) span: Span,
    pub(super) reason: String,
}

/// A loop or labelled block that a `break` or `continue` can name.
pub(super) struct Target {
    pub(super) label: Option<Ident>,
    pub(super) is_loop: bool,
    /// `None` if it lies inside the unit being read.
    pub(super) unit: Option<UnitId>,
}

pub(super) struct Builder<'a> {
    pub(super) scope: &'a Scope,
    pub(super) items: &'a Items,
    opening: Opening,
    pub(super) body: Body,
    /// The names bound in the loop, innermost last. One that a single unit keeps to itself has no id.
    pub(super) names: Vec<(Ident, Option<VariableId>)>,
    pub(super) targets: Vec<Target>,
    pub(super) current: UnitId,
    refusal: Option<Refusal>,
}

pub(super) fn build(
    looped: &Expr,
    scope: &Scope,
    items: &Items,
    opening: Opening,
) -> Result<(Body, Node), Refusal> {
    let mut builder = Builder {
        scope,
        items,
        opening,
        body: Body::default(),
        names: Vec::new(),
        targets: Vec::new(),
        current: HEAD,
        refusal: None,
    };
    let node = builder.node(Stmt::Expr(looped.clone(), None), Kind::Loop, HEAD, Context::STATEMENT);
    builder.refusal.map_or(Ok((builder.body.indexed(), node)), Err)
}

impl Builder<'_> {
    pub(super) fn refuse(&mut self, span: Span, reason: impl Into<String>) {
        self.refusal.get_or_insert_with(|| Refusal { span, reason: reason.into() });
    }

    pub(super) fn unit(&mut self) -> &mut Unit {
        &mut self.body.units[self.current]
    }

    fn node(&mut self, mut statement: Stmt, kind: Kind, parent: UnitId, context: Context) -> Node {
        let unit = self.body.units.len();
        let span = statement.span();
        self.current = unit;
        self.body.units.push(Unit {
            kind,
            span,
            parent,
            last: unit,
            uses: Vec::new(),
            jumps: Vec::new(),
            effects: Effects::NONE,
            callees: Vec::new(),
            lends_temporary: false,
            cost: 0,
        });
        let mut blocks = Vec::new();
        match &mut statement {
            _ if unit > MOST_UNITS => {
                self.refuse(span, format!("it has more than {MOST_UNITS} statements"));
            }
            Stmt::Expr(compound, _) if kind != Kind::Statement => {
                blocks = self.open(compound, context)
            }
            leaf => self.statement(leaf, context, true),
        }
        self.current = unit;
        self.unit().last = self.body.units.len() - 1;
        let effects = self.items.effects(&Scan::of(statement.to_token_stream()));
        self.unit().effects |= effects;
        if unit == HEAD && matches!(statement, Stmt::Expr(Expr::ForLoop(_), _)) {
            let lazy = self.body.iterator.as_ref().map(|origin| origin.effects.latent());
            self.unit().effects = lazy.unwrap_or_default();
        }
        if self.unit().effects.any(Effects::PRINTS) && self.scope.may_hold_output_lock() {
            self.unit().effects |= Effects::PINNED;
        }
        if self.unit().effects.any(Effects::HIDDEN) {
            self.refuse(span, "it uses a type whose destructor or operators print or communicate");
        }
        Node { unit, statement, blocks }
    }

    /// Reads the header of `compound` as the current unit, and moves its blocks into nodes.
    fn open(&mut self, compound: &mut Expr, context: Context) -> Vec<Vec<Node>> {
        let unit = self.current;
        let contents: Vec<_> =
            blocks_mut(compound).into_iter().map(|block| mem::take(&mut block.stmts)).collect();
        let (names, targets) = (self.names.len(), self.targets.len());
        let header = context.header();
        let mut enter = |label: &Option<Label>| {
            let label = label.as_ref().map(|label| label.name.ident.clone());
            self.targets.push(Target { label, is_loop: true, unit: Some(unit) });
        };
        // For each block, the names that the header binds for it.
        let mut bound = Vec::new();
        match &*compound {
            Expr::If(branch) => self.condition(&branch.cond, header, true),
            Expr::While(looped) => {
                enter(&looped.label);
                self.condition(&looped.cond, header, true);
            }
            Expr::ForLoop(looped) => {
                enter(&looped.label);
                if unit == HEAD {
                    self.iterator(&looped.expr);
                } else {
                    self.expr(&looped.expr, header);
                }
                self.bind(&looped.pat, Site::Element(&looped.expr), true);
            }
            Expr::Match(choice) => {
                self.scrutinee(&choice.expr, choice.arms.iter().map(|arm| &arm.pat), header);
                for arm in &choice.arms {
                    self.arm_pattern(&arm.pat, header, true);
                    bound.push(self.names.split_off(names));
                }
            }
            _ => {}
        }
        bound.push(self.names.split_off(names));
        let mut bound = bound.into_iter();
        let mut blocks = Vec::new();
        for statements in contents {
            self.names.extend(bound.next().unwrap_or_default());
            let context = context.in_block(&statements, self);
            let nodes = statements.into_iter().map(|statement| {
                let kind = self.opening.kind_of(&statement);
                self.node(statement, kind, unit, context)
            });
            blocks.push(nodes.collect());
            self.names.truncate(names);
        }
        self.targets.truncate(targets);
        blocks
    }

    /// The iterator of a pipelined `for` is made before the stages start, so its borrows are as
    /// they were. All that is left of its expression is what lazy code may do with it later.
    fn iterator(&mut self, source: &Expr) {
        if shape::is_range(source) {
            return;
        }
        let refusal = self.refusal.take();
        self.expr(source, Context::STATEMENT);
        self.refusal = refusal;
        let origin = self.scope.origin(quote!(#source), self.items);
        let is_collection = |name: &String| {
            let shape = self.scope.find(name).map(|declared| &declared.binding.shape);
            matches!(shape, Some(Shape::Owner | Shape::Array | Shape::SharedReference))
        };
        let is_opaque = match bare(source) {
            Expr::Path(path) => {
                !path.path.get_ident().is_some_and(|name| is_collection(&name.to_string()))
            }
            _ => false,
        };
        self.body.iterator = Some(origin);
        let first = self.unit().uses.iter().find(|used| !used.is_operand).cloned();
        self.body.source =
            first.filter(|used| used.is_exact && starts_at_place(source)).map(|used| used.place);
        let head = self.unit();
        head.cost = if is_opaque || head.cost >= CALL_COST { head.cost.max(CALL_COST) } else { 0 };
        head.jumps.clear();
        head.lends_temporary = false;
        head.uses.retain(|used| used.is_exposed || is_opaque);
        for used in &mut head.uses {
            (used.mode, used.lending, used.reaches_result) = (Mode::Read, Lending::Nothing, false);
        }
    }

    /// Brings a pattern's names into scope; as variables of the round if other units can see them.
    pub(super) fn bind(&mut self, pattern: &syn::Pat, site: Site, is_visible: bool) {
        for binding in shape::bindings(pattern, site) {
            let name = binding.name.unraw();
            let variable = is_visible.then(|| self.add(binding, Home::Round(self.current)));
            self.names.push((name, variable));
        }
    }

    fn add(&mut self, binding: Binding, home: Home) -> VariableId {
        self.body.variables.push(Variable { binding, home });
        self.body.variables.len() - 1
    }

    /// Whether `name` is known to be a variable.
    pub(super) fn is_bound(&self, name: &Ident) -> bool {
        let bare = name.unraw();
        self.names.iter().any(|(bound, _)| *bound == bare)
            || self.scope.find(&name.to_string()).is_some()
    }

    /// The variable that `name` means, unless it is private to the unit or is no data at all.
    pub(super) fn resolve(&mut self, name: &Ident) -> Option<VariableId> {
        let bare = name.unraw();
        if let Some((_, variable)) = self.names.iter().rev().find(|(bound, _)| *bound == bare) {
            return *variable;
        }
        let is_same =
            |known: &Variable| known.declaring_unit().is_none() && known.binding.name == *name;
        if let Some(known) = self.body.variables.iter().position(is_same) {
            return Some(known);
        }
        let text = name.to_string();
        if let Some(declared) = self.scope.find(&text) {
            // The name keeps the span of its first use in the loop, where warnings belong.
            let binding = Binding { name: name.clone(), ..declared.binding.clone() };
            return Some(self.add(binding, Home::Outer(Some(Box::new(declared.clone())))));
        }
        let is_capitalised = text.starts_with(char::is_uppercase);
        let home = if is_capitalised && !text.contains(char::is_lowercase) {
            Home::Item
        } else if is_capitalised || self.scope.is_complete || self.items.defines_function(&text) {
            return None;
        } else {
            Home::Outer(None)
        };
        let shape = if text == "self" { Shape::Named("Self".into()) } else { Shape::Unknown };
        let name = name.clone();
        Some(self.add(
            Binding { name, is_mutable: true, is_initialised: true, shape, annotation: None },
            home,
        ))
    }
}

/// Whether `source` is a place, or a chain of methods called on one.
fn starts_at_place(source: &Expr) -> bool {
    match bare(source) {
        Expr::MethodCall(call) => starts_at_place(&call.receiver),
        Expr::Reference(reference) => starts_at_place(&reference.expr),
        other => super::places::root(other).is_some(),
    }
}
