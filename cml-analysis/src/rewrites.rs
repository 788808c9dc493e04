//! What lowering tells emission: which pieces of the user's syntax are the language's own.
//!
//! A piece is known by its address, as the tree stays in place from parsing to emission. Lines
//! and columns would not do: code that another macro wrote may share them.

use crate::Diagnostic;
use crate::anf::{Builtin, FnId, Loc, Mode, Operation, SiteId, VarId};
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Address(usize);

impl Address {
    pub fn of<T>(node: &T) -> Self {
        Self(std::ptr::from_ref(node).addr())
    }
}

pub(crate) enum Rewrite {
    Create(SiteId),
    /// `borrowed`: an event that is synchronised on the spot, and so needs no handle of its own.
    Operation {
        operation: Operation,
        mode: Mode,
        borrowed: bool,
        loc: Loc,
    },
    /// `chooses`: it is `select`, whose argument is first made a choice.
    Builtin {
        builtin: Builtin,
        chooses: bool,
        mode: Mode,
        loc: Loc,
    },
    /// `ch.send(v)`, `ch.recv()` or `m.lock()`, if the receiver is ours.
    Method(MethodUse),
    /// A use of a whole variable by value.
    Variable(Loc),
    Closure(FnId),
    Select {
        mode: Mode,
        loc: Loc,
    },
    TokioSelect,
    /// A macro whose arguments are not Rust. These of the language's functions are in scope there.
    Tokens {
        functions: Vec<&'static str>,
        is_async: bool,
    },
}

#[derive(Default)]
pub(crate) struct Rewrites {
    pub exprs: FxHashMap<Address, Rewrite>,
    pub hints: Hints,
    /// The expressions that are wrong, and should cause no second error.
    pub mistakes: Vec<(Address, Diagnostic)>,
    /// The source of each fused iterator chain, and the chain.
    pub chains: Vec<(VarId, Address)>,
    /// The initialisers of the `let`s whose `#[invariant]` is in order.
    pub invariants: FxHashSet<Address>,
    /// The language's types that the block names and does not define: at its top level, in the
    /// signature of a `#[cml::block] fn`, and in each of its modules.
    pub root_types: Vec<&'static str>,
    pub signature_types: Vec<&'static str>,
    pub module_types: FxHashMap<Address, Vec<&'static str>>,
}

/// What the syntax says of variables and closures, for deciding where handles are copied.
#[derive(Default)]
pub(crate) struct Hints {
    pub methods: Vec<MethodUse>,
    pub suspects: Vec<Suspect>,
    /// Variables that are used where a handle's type is declared.
    pub handles: FxHashSet<VarId>,
    /// Uses of a variable that are moves if it is a handle.
    pub moves: FxHashMap<Loc, VarId>,
    /// Uses and captures, within a closure that was lowered in line, of a variable from outside it.
    pub in_closure: FxHashSet<(Loc, VarId)>,
    /// The variables taken from around the block, which code there may also have borrowed.
    pub outer_variables: FxHashSet<VarId>,
    /// The functions in which a variable may have the type of a type parameter.
    pub generic: FxHashSet<FnId>,
    /// Closures that outlive the variables around them, and so may not borrow them.
    pub outliving: FxHashSet<FnId>,
}

/// A method call that is named as one of the language's operations.
#[derive(Clone, Copy)]
pub(crate) struct MethodUse {
    pub loc: Loc,
    pub operation: Operation,
    /// `Deferred` where only a future can stand.
    pub mode: Mode,
    pub in_async: bool,
}

/// An expression that is a mistake if a value in it proves to be one of ours.
pub(crate) struct Suspect {
    pub expr: Address,
    pub loc: Loc,
    pub habit: Habit,
}

#[derive(Clone, Copy)]
pub(crate) enum Habit {
    /// `thread.join()`.
    JoinMethod,
    /// `task.await`.
    Await(VarId),
    /// `for message in channel`.
    Iterate(VarId),
    /// `message = rx.recv() => ..` in our `select!`, with the operation's name.
    MethodAsArm(&'static str),
}
