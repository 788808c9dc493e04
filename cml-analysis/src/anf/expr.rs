//! The right-hand sides of the ANF: each does one thing to values that are already computed.

use super::{Field, FnId, Name, Place, SiteId, Ty, TypeId, VarId};

#[derive(Debug)]
pub enum Expr {
    Literal(Literal),
    /// A value from outside the block: a constant, a static, a function.
    Outside(Name, Ty),
    /// One of the block's statics, by its initialiser.
    Static(FnId),
    /// Uses a place by value. That moves it, unless it is `Copy` or a handle that is used again.
    /// A pattern that binds through a reference is a `Read` too, and gives a reference.
    Read(Place),
    Borrow {
        place: Place,
        mutable: bool,
    },
    /// An operator, which may be overloaded. Comparisons and the left of `+=` only borrow.
    Operator(Operator, Vec<VarId>),
    Construct(Constructor, Vec<(Field, VarId)>),
    /// An array, or `vec![a, b]`.
    List(Vec<VarId>),
    /// `[item; count]`, or `vec![item; count]`.
    Repeat {
        item: VarId,
        count: VarId,
    },
    Range {
        start: Option<VarId>,
        end: Option<VarId>,
        inclusive: bool,
    },
    /// An empty std collection, or a derived `Default`.
    Default(Ty),
    /// `IntoIterator::into_iter`.
    Iterate(VarId),
    /// What `?` returns for a `None` or an `Err`, whose error goes through `From`.
    Residual(VarId),
    /// A function item as a value.
    Function(FnId),
    /// A closure or a future, over the function's captures.
    Closure(FnId),
    Call(Callee, Vec<VarId>),
    /// Awaits a future, an event or a thread.
    Await(VarId),
    /// Creates a channel. `buffered` has its capacity.
    Channel(SiteId, Option<VarId>),
    /// An operation that borrows its handle. A send has its message.
    Operation {
        operation: Operation,
        handle: Place,
        message: Option<VarId>,
        mode: Mode,
    },
    /// One of the language's other functions.
    Builtin(Builtin, Vec<VarId>, Mode),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Literal {
    Unit,
    Bool(bool),
    Int(i128),
    /// A string or a character.
    Text(Name),
    /// A float, or any other std value that cannot hold a handle.
    Data,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
    Not,
    Neg,
    /// `as`.
    Cast {
        to_integer: bool,
        /// The target has 32 bits or more.
        wide: bool,
    },
    BitAnd,
    BitOr,
    BitXor,
    Shl,
    Shr,
    /// One that a later Rust has added.
    Other,
}

impl Operator {
    pub(crate) fn compares(self) -> bool {
        matches!(self, Self::Eq | Self::Ne | Self::Lt | Self::Le | Self::Gt | Self::Ge)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Constructor {
    Tuple,
    Some,
    None,
    Ok,
    Err,
    Struct(TypeId),
    Variant(TypeId, u32),
    /// The outcome of this arm of a `select!`, held as its [`Field::Payload`].
    Arm(u32),
}

#[derive(Debug)]
pub enum Callee {
    Function(FnId),
    /// A closure or a function pointer. The call borrows or consumes it, as its type says.
    Value(Place),
    /// `receiver.name(..)`. Which method that is, and whether it borrows or consumes the
    /// receiver, depends on the receiver's value. `ch.send(v)` and `x.clone()` are such calls.
    Method(Place, Name),
    /// `T::name(..)` or `Trait::name(..)`: any of the block's functions of that name, or an outside one.
    Associated(Name),
    Std(StdFn),
    /// Unknown code, by its path with imports followed.
    Outside(Name),
}

/// The outside callee that stands for `tokio::select!`. It gives a tuple, with a part for each future.
pub(crate) const TOKIO_SELECT: &str = "tokio::select!";

/// The outside callee that is lent a value of an outside type, and gives the part that a pattern binds.
pub const OUTSIDE_PATTERN: &str = "a pattern of an outside type";

/// The outside functions whose behaviour is known.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StdFn {
    /// `drop`.
    Drop,
    /// `mem::forget`.
    Forget,
    /// `Box::new`, `Box::pin`, `black_box`: the same value, for our purposes.
    Wrap,
    /// `Rc::new`, `Arc::new`.
    Share,
    /// `Arc::clone(&x)` and the like.
    Clone,
    /// `mem::take`, `mem::replace`, `mem::swap`.
    Take,
    Replace,
    Swap,
    /// `new` of one of std's cells.
    SharedCell(SharedCell),
    /// `array::from_fn`.
    FromFn,
    /// `std::thread::spawn` or `tokio::spawn`, whose handle's join reports a panic as an `Err`.
    Spawn,
    /// `tokio::time::timeout`.
    Timeout,
    /// A formatting macro, which only borrows its arguments. `prints`: it writes to a stream.
    Format {
        prints: bool,
    },
    /// Takes and gives plain data, or a future of it: `sleep`, `Duration::from_millis`.
    Data,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    Send,
    Recv,
    SendEvt,
    RecvEvt,
    ClosedEvt,
    Acquire,
    Release,
    Lock,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Builtin {
    Spawn,
    Join,
    JoinEvt,
    Always,
    Never,
    TimeoutEvt,
    AtEvt,
    Wrap,
    Guard,
    WithNack,
    /// Its argument is a tuple or a list of events. `select(x)` is `Sync` of this.
    Choose,
    Sync,
    Poll,
    /// The choice of a `select!`. Argument `i` is arm `i`'s event, or a `Never` if its condition is
    /// false, and the result is a [`Constructor::Arm`].
    Arms {
        biased: bool,
    },
    ReentrantLock,
    Mutex,
}

/// How an operation that can wait is run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// It blocks the thread, or it cannot wait.
    Blocking,
    /// It is awaited on the spot, and the expression gives its result.
    Awaited,
    /// The expression gives a future that performs it.
    Deferred,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SharedCell {
    Mutex,
    RwLock,
    RefCell,
}
