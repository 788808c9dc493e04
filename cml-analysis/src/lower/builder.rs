//! The state of lowering, and the steps that all of it shares: temporaries, scopes and labels.

use super::items::Items;
use super::names::ScopeId;
use crate::Diagnostic;
use crate::anf::*;
use crate::arena::Arena;
use crate::rewrites::{Address, Habit, Rewrite, Rewrites, Suspect};
use crate::surroundings::Edition;
use crate::syntax::macros::MacroNames;
use proc_macro2::Span;
use rustc_hash::{FxHashMap, FxHashSet};

pub(super) struct Lowerer<'ast> {
    pub program: Program,
    pub items: Items<'ast>,
    pub macros: &'ast MacroNames,
    pub edition: Edition,
    pub rewrites: Rewrites,
    pub diagnostics: Vec<Diagnostic>,
    /// The innermost scope of items.
    pub scope: ScopeId,
    pub frame: Frame,
    /// The functions that enclose the current closure, outermost first.
    pub outer_frames: Vec<Frame>,
    /// The latest place in the source, given to the statements that have none of their own.
    pub here: Loc,
    /// Whether anything breaks to each label.
    pub labels: Arena<Label, bool>,
    /// What an expression's parent knows of it.
    pub roles: FxHashMap<Address, Role>,
    /// The expressions whose temporary a `let` extends, with the index of the scope that drops it.
    pub extended: FxHashMap<Address, usize>,
    /// The chains that are lowered as plain calls.
    pub unfused: &'ast FxHashSet<Address>,
    /// The uses of a variable that stand for the chain in its `let`.
    pub deferred: FxHashMap<Address, &'ast syn::Expr>,
    /// Variables that hold a future and have not been used yet, with the error for that.
    pub unused_futures: FxHashMap<VarId, Diagnostic>,
}

#[derive(Clone)]
pub(super) enum Role {
    Awaited,
    /// An argument or an initialiser, where a future may go without `.await`.
    Kept,
    /// A method call where only a future can stand.
    Polled,
    /// A method call that is the event of an arm of `select!`.
    Arm,
    /// A closure that is called at most once.
    CalledOnce,
    /// A closure that is returned or stored.
    Outlives,
    /// An event that is synchronised before its handle can be touched again.
    Borrowed,
    /// An operation that has been reported for standing where its event should.
    Mistaken,
    /// The brackets of a `vec!`.
    Vector,
    /// A value that is kept under a name, which a channel's creation takes as its own.
    Named(Name),
}

/// One function that is being lowered.
pub(super) struct Frame {
    pub function: FnId,
    pub moves_captures: bool,
    pub is_async: bool,
    pub out: Block,
    /// For each open scope, the variables that it will drop.
    pub owners: Vec<Vec<VarId>>,
    /// The meanings of each name, latest last. `None` is an item that hides a variable.
    pub locals: FxHashMap<Name, Vec<Option<VarId>>>,
    pub declared: Vec<Name>,
    pub targets: Vec<Target>,
    /// How many jumps to those targets have been lowered.
    pub jumps: usize,
    /// Inside a closure that is lowered in line: where `return` goes, and its first variable.
    pub inline: Option<(Target, VarId)>,
    pub returns: Ty,
}

/// A loop or a block that `break` can leave.
#[derive(Clone)]
pub(super) struct Target {
    pub name: Option<String>,
    pub exit: Label,
    pub repeat: Option<Label>,
    pub result: VarId,
}

impl Frame {
    pub fn new(function: FnId) -> Self {
        Self {
            function,
            moves_captures: false,
            is_async: false,
            out: Vec::new(),
            owners: Vec::new(),
            locals: FxHashMap::default(),
            declared: Vec::new(),
            targets: Vec::new(),
            jumps: 0,
            inline: None,
            returns: Ty::Unknown,
        }
    }

    pub fn meaning(&self, name: &str) -> Option<Option<VarId>> {
        self.locals.get(name)?.last().copied()
    }
}

impl Lowerer<'_> {
    /// A new place in the source, which the following statements get.
    pub fn at(&mut self, span: Span) -> Loc {
        self.here = self.program.spans.push(span);
        self.here
    }

    pub fn emit(&mut self, kind: StmtKind) {
        if let StmtKind::Break(label)
        | StmtKind::Test { otherwise: label, .. }
        | StmtKind::Next { otherwise: label, .. } = kind
        {
            self.labels[label] = true;
        }
        self.frame.out.push(Stmt { kind, loc: self.here });
    }

    pub fn temporary(&mut self) -> VarId {
        let function = self.frame.function;
        self.program.vars.push(Var {
            name: None,
            function,
            ty: Ty::Unknown,
            mutable: false,
            loc: self.here,
        })
    }

    pub fn bind(&mut self, expr: Expr) -> VarId {
        let var = self.temporary();
        self.emit(StmtKind::Let(var, expr));
        var
    }

    pub fn literal(&mut self, literal: Literal) -> VarId {
        self.bind(Expr::Literal(literal))
    }

    /// Moves a temporary into the variable that gathers the results of several branches.
    pub fn set(&mut self, result: VarId, value: VarId) {
        self.emit(StmtKind::Let(result, Expr::Read(Place::var(value))));
    }

    /// Keeps a temporary until the innermost scope ends, so that it can be used as a place.
    pub fn keep(&mut self, value: VarId) -> Place {
        self.frame.owners.last_mut().into_iter().for_each(|owns| owns.push(value));
        Place::var(value)
    }

    pub fn borrow(&mut self, place: Place, mutable: bool) -> VarId {
        self.bind(Expr::Borrow { place, mutable })
    }

    pub fn outside_call(&mut self, name: &str, args: Vec<VarId>) -> VarId {
        self.bind(Expr::Call(Callee::Outside(name.into()), args))
    }

    pub fn test(&mut self, place: &Place, test: Test, otherwise: Label) {
        self.emit(StmtKind::Test { place: place.clone(), test, otherwise });
    }

    /// Breaks to the label, or does not.
    pub fn maybe_break(&mut self, label: Label) {
        let unit = self.literal(Literal::Unit);
        self.test(&Place::var(unit), Test::Unknown, label);
    }

    pub fn rewrite(&mut self, expr: &syn::Expr, rewrite: Rewrite) {
        self.rewrites.exprs.insert(Address::of(expr), rewrite);
    }

    pub fn cast(&mut self, expr: &syn::Expr, role: Role) {
        self.roles.insert(Address::of(crate::syntax::bare(expr)), role);
    }

    /// Gives a role that only a method call can have.
    pub fn cast_method(&mut self, expr: &syn::Expr, role: Role) {
        if matches!(crate::syntax::bare(expr), syn::Expr::MethodCall(_)) {
            self.cast(expr, role);
        }
    }

    pub fn suspect(&mut self, expr: &syn::Expr, loc: Loc, habit: Habit) {
        self.rewrites.hints.suspects.push(Suspect { expr: Address::of(expr), loc, habit });
    }

    pub fn role(&self, expr: &syn::Expr) -> Option<&Role> {
        self.roles.get(&Address::of(expr))
    }

    /// The statements that `lower` emits, as a block of their own.
    pub fn nested(&mut self, lower: impl FnOnce(&mut Self)) -> Block {
        let outer = std::mem::take(&mut self.frame.out);
        lower(self);
        std::mem::replace(&mut self.frame.out, outer)
    }

    /// Lowers within a scope, which is left out if nothing needs it. Names declared inside stay.
    pub fn scoped<T>(&mut self, lower: impl FnOnce(&mut Self, Label) -> T) -> T {
        let label = self.labels.push(false);
        let (start, loc) = (self.frame.out.len(), self.here);
        self.frame.owners.push(Vec::new());
        let result = lower(self, label);
        let owns = self.frame.owners.pop().unwrap_or_default();
        if self.labels[label] || !owns.is_empty() {
            let body = self.frame.out.split_off(start);
            self.frame.out.push(Stmt { kind: StmtKind::Scope { label, owns, body }, loc });
        }
        result
    }

    /// Forgets the names that `lower` declares when it ends.
    pub fn lexical<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.frame.declared.len();
        let result = lower(self);
        for name in self.frame.declared.split_off(outer) {
            self.frame.locals.entry(name).or_default().pop();
        }
        result
    }

    pub fn name(&mut self, name: Name, meaning: Option<VarId>) {
        self.frame.locals.entry(name.clone()).or_default().push(meaning);
        self.frame.declared.push(name);
    }

    /// A user's variable, dropped by the open scope with index `owner`. It is not yet in scope.
    pub fn variable(&mut self, ident: &syn::Ident, ty: Ty, mutable: bool, owner: usize) -> VarId {
        let (name, loc) = (Some(ident.to_string().into()), self.program.spans.push(ident.span()));
        let var =
            self.program.vars.push(Var { name, function: self.frame.function, ty, mutable, loc });
        self.frame.owners[owner].push(var);
        var
    }

    pub fn innermost_owner(&self) -> usize {
        self.frame.owners.len() - 1
    }
}
