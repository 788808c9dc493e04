//! The A-normal form: a block with every intermediate value named and every exit explicit.
//!
//! Variables belong to one function each, and are never shadowed. An operand that is a bare
//! [`VarId`] is a temporary that the expression consumes; the user's own variables are reached
//! only through a [`Place`]. Patterns, `?`, `for`, `&&`, `select!` and iterator chains are gone:
//! they are tests, scopes and loops. Nothing here knows `syn`, and spans sit in a side table.

mod expr;
mod print;
mod ty;

pub use expr::*;
pub use ty::*;

use crate::arena::{Arena, ids};
use crate::topology::Topology;
use proc_macro2::Span;
use std::rc::Rc;

pub type Name = Rc<str>;

ids! {
    pub FnId;
    pub VarId;
    pub TypeId;
    /// A place in the source that creates channels.
    pub SiteId;
    /// A scope or a loop that can be left.
    pub Label;
    /// A place in the source. Each operation, variable use and closure has one of its own.
    pub Loc;
}

#[derive(Debug, Default)]
pub struct Program {
    /// The block's own statements. A library block has none.
    pub main: Option<FnId>,
    pub functions: Arena<FnId, Function>,
    pub vars: Arena<VarId, Var>,
    pub types: Arena<TypeId, TypeDef>,
    pub sites: Arena<SiteId, Site>,
    /// An unknown macro that could name any of the block's items, and so use them in any way.
    pub open: Option<Loc>,
    /// Names that may mean another variable of the same name, as another macro wrote the block.
    pub confusable: Vec<Name>,
    /// An impl that could run where only an operator or a method of std's is written.
    pub overload: Option<Loc>,
    /// No array that the block writes out is longer, so a list that is must be a `Vec`.
    pub longest_array: usize,
    /// Whether `FnOnce` is written, and `Fn` or `FnMut`. A call through the first consumes its closure.
    pub names_fn_once: bool,
    pub names_fn: bool,
    pub spans: Arena<Loc, Span>,
}

impl Program {
    /// For messages only: code that another macro wrote may all be on one line.
    pub fn line(&self, loc: Loc) -> usize {
        self.spans[loc].start().line
    }
}

#[derive(Debug)]
pub struct Var {
    /// A temporary has no name.
    pub name: Option<Name>,
    pub function: FnId,
    /// The declared type, as far as it is understood.
    pub ty: Ty,
    pub mutable: bool,
    pub loc: Loc,
}

#[derive(Debug)]
pub struct Function {
    pub name: Name,
    pub kind: FnKind,
    /// Includes `self`. The body's outermost scope owns the parameters.
    pub params: Vec<VarId>,
    pub captures: Vec<Capture>,
    /// Ends in [`StmtKind::Return`] on every path that ends.
    pub body: Block,
    pub returns: Ty,
    pub reach: Reach,
    pub loc: Loc,
}

impl Function {
    /// Whether it is a method that a value of a type from outside the block may have.
    pub(crate) fn extends_outside_types(&self) -> bool {
        matches!(
            self.kind,
            FnKind::Associated { owner: Owner::Trait | Owner::Other, takes_self: true, .. }
        )
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum FnKind {
    /// The block's statements. Its parameters are the variables it takes from around the block.
    Main,
    /// A free function.
    Item,
    /// The initialiser of a free `const` or a `static`.
    Constant,
    /// A function in an `impl` or a trait.
    Associated { owner: Owner, takes_self: bool, in_trait: bool },
    /// `once`: it is known to be called at most once, as `spawn` and `wrap` do.
    Closure { once: bool },
    /// An `async` block, run by awaiting it. An `async fn` is a function that returns one.
    Future,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Owner {
    Type(TypeId),
    /// A default method of one of the block's traits.
    Trait,
    /// A type from outside the block, or a type parameter.
    Other,
}

/// Who can call a function, besides the block's own visible calls.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reach {
    Private,
    /// Any code outside the block, from any number of threads.
    Public,
    /// It implements an outside trait, so it runs where no call is written: `Drop`, operators.
    Implicit,
}

/// A variable of the enclosing function, as a closure or a future sees it.
#[derive(Clone, Copy, Debug)]
pub struct Capture {
    pub outer: VarId,
    pub inner: VarId,
    /// Captured by `move`. Otherwise Rust borrows it, unless the body consumes it.
    pub moved: bool,
    /// Held whole, used or not, as an `async fn` holds its parameters.
    pub whole: bool,
}

#[derive(Debug)]
pub struct Site {
    /// The variable or field that first holds the channel.
    pub name: Option<Name>,
    pub capacity: Capacity,
    pub declared: Option<Topology>,
    /// A predicate sees each message, and may call anything on it.
    pub has_invariant: bool,
    pub loc: Loc,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Capacity {
    Rendezvous,
    Buffered,
    Unbounded,
}

pub type Block = Vec<Stmt>;

#[derive(Debug)]
pub struct Stmt {
    pub kind: StmtKind,
    pub loc: Loc,
}

#[derive(Debug)]
pub enum StmtKind {
    /// Initialises a variable. The result of a branching expression is set once in each branch.
    Let(VarId, Expr),
    /// Drops the place's old value, and moves the temporary into it.
    Assign(Place, VarId),
    /// Drops a temporary whose value is not used.
    Drop(VarId),
    /// However it is left, the variables in `owns` that still hold a value are dropped, last first.
    Scope {
        label: Label,
        owns: Vec<VarId>,
        body: Block,
    },
    Loop {
        label: Label,
        body: Block,
    },
    /// Leaves an enclosing scope or loop.
    Break(Label),
    Continue(Label),
    If {
        condition: VarId,
        then: Block,
        otherwise: Block,
    },
    /// Goes on if the place matches, and otherwise breaks to the label.
    Test {
        place: Place,
        test: Test,
        otherwise: Label,
    },
    /// Takes the iterator's next item, or breaks to the label.
    Next {
        item: VarId,
        iterator: VarId,
        otherwise: Label,
    },
    Return(VarId),
    /// Unwinds. Any call may unwind too, with no statement to say so.
    Panic,
    /// Follows the last arm of a `match`: no run gets here.
    Unreachable,
    /// Code handed to something unknown, which may run any part of it, on any thread, any number
    /// of times, and keep any value in it: the arguments of an unknown macro. With `unless_std`
    /// it is a fused iterator chain, which runs just as written if that is a std iterator.
    Foreign {
        unless_std: Option<VarId>,
        body: Block,
    },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Test {
    Is(Constructor),
    /// `Some` or `Ok`, as `?` asks.
    HasPayload,
    Equals(Literal),
    /// An integer in this inclusive range.
    Within(i128, i128),
    /// A variant or a constant from outside, by its last name: it may go either way.
    Outside(Name),
    /// A pattern that is not understood, or code under `#[cfg]`: it may go either way.
    Unknown,
}

/// A variable, or a part of one. Projections see through references and boxes, as `.` does.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Place {
    pub root: VarId,
    pub path: Vec<Projection>,
}

impl Place {
    pub fn var(root: VarId) -> Self {
        Self { root, path: Vec::new() }
    }

    #[must_use]
    pub(crate) fn project(&self, projection: Projection) -> Self {
        let mut place = self.clone();
        place.path.push(projection);
        place
    }

    pub(crate) fn as_var(&self) -> Option<VarId> {
        self.path.is_empty().then_some(self.root)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Projection {
    Field(Field),
    /// A field that a pattern names. Bound through a reference, it gives a reference.
    Part(Field),
    /// A part of a tuple pattern: like `.0`, but known not to be a struct's field.
    Tuple(u32),
    Index(VarId),
    /// A slice, by a range or by `..` in a pattern.
    Slice,
    Deref,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Field {
    /// A field of a struct or a tuple: `name`, or `0`.
    Member(Name),
    /// A field of the enum variant with this index.
    Variant(u32, Name),
    /// What `Some` or `Ok` holds.
    Payload,
    /// What `Err` holds.
    Error,
}

/// Calls `visit` with each statement of a block and of the blocks within it, in order.
pub(crate) fn each_statement<'a>(block: &'a [Stmt], visit: &mut dyn FnMut(&'a Stmt)) {
    for stmt in block {
        visit(stmt);
        match &stmt.kind {
            StmtKind::Scope { body, .. }
            | StmtKind::Loop { body, .. }
            | StmtKind::Foreign { body, .. } => each_statement(body, visit),
            StmtKind::If { then, otherwise, .. } => {
                each_statement(then, visit);
                each_statement(otherwise, visit);
            }
            _ => {}
        }
    }
}
