//! Lets generated code ask about types, which the macro cannot see, and act on the answer.
//!
//! A [`Type`] learns a variable's type from the loop as written. Each question has an inherent
//! method that applies only if the answer is [`Yes`], and a fallback behind `Deref` that says
//! [`No`]. The answers combine into one verdict. Under `No` the stages are dead code, which rustc
//! does not borrow-check, and nothing need be `Send`: so a split that the types forbid costs a
//! warning, not the build.

use std::marker::PhantomData;
use std::ops::Deref;

use super::chain::{Carried, Chain, Link, Outlet, Stages};
use super::exit::Exit;
use super::plain::{
    Channel, Collection, ExclusiveReference, Frozen, Owned, Reference, SharedReference,
};
use super::run::{run, threads_available};

/// Stands for the type `T`, which inference fills in.
pub struct Type<T: ?Sized>(PhantomData<fn(&T) -> &T>);

impl<T: ?Sized> Clone for Type<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T: ?Sized> Copy for Type<T> {}

impl<T: ?Sized> Type<T> {
    pub const UNKNOWN: Self = Self(PhantomData);

    /// Makes `T` the type of `value`.
    pub fn of(self, _value: &T) {}

    /// For dead code that needs an expression of this type.
    pub fn value(self) -> T
    where
        T: Sized,
    {
        never()
    }

    /// A `return` whose value is coerced to `T`, as the real one's would be.
    pub fn returning<X>(self, value: T) -> Exit<T, X>
    where
        T: Sized,
    {
        Exit::Return(value)
    }
}

/// Makes what follows dead code, where naming a variable neither borrows nor needs it.
pub fn never() -> ! {
    unreachable!("a pipeline ran code that exists only to be type-checked")
}

/// The answer to every question that [`Type`] has no method for.
pub struct Otherwise;

impl<T: ?Sized> Deref for Type<T> {
    type Target = Otherwise;

    fn deref(&self) -> &Otherwise {
        &Otherwise
    }
}

macro_rules! questions {
    ($($name:ident: [$($generics:tt)*] $ty:ty;)*) => {
        $(impl<$($generics)*> Type<$ty> {
            pub fn $name(self) -> Yes {
                Yes
            }
        })*

        impl Otherwise {
            $(pub fn $name(&self) -> No {
                No
            })*
        }
    };
}

questions! {
    is_owned: [T: Owned + ?Sized] T;
    is_frozen: [T: Frozen + ?Sized] T;
    is_reference: [T: Reference] T;
    is_shared_reference: [T: SharedReference] T;
    is_exclusive_reference: [T: ExclusiveReference] T;
    is_iterator: [T: Iterator + ?Sized] T;
    is_collection: [T: Collection] T;
    is_copy: [T: Copy] T;
    is_send: [T: Send] T;
    is_shareable: [T: Send + Sync + ?Sized] T;
    // If `T` hides a lifetime, `fn(T)` is higher-ranked and matches no impl.
    hides_no_lifetime: [T] fn(T);
    // Holds of a type that nothing has fixed yet, and not of `No`.
    is_unclaimed: [] Yes;
}

impl<T: Channel + ?Sized> Type<T> {
    pub fn is_not_a_channel(self) -> No {
        No
    }
}

impl Otherwise {
    pub fn is_not_a_channel(&self) -> Yes {
        Yes
    }
}

#[derive(Clone, Copy)]
pub struct Yes;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct No;

/// `Send`, with an error that says why it is needed.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be sent between threads, and a later stage of this `#[pipeline]` loop needs it",
    label = "this goes from one stage to the next",
    note = "use a type that is `Send` (`Arc` for `Rc`), or make and use the value in one statement"
)]
pub trait CrossesThreads: Send {}

#[diagnostic::do_not_recommend]
impl<T: Send> CrossesThreads for T {}

pub trait Verdict {
    const HOLDS: bool;
}

impl Verdict for Yes {
    const HOLDS: bool = true;
}

impl Verdict for No {
    const HOLDS: bool = false;
}

pub fn runs_as_written<V: Verdict>(_verdict: Type<V>) -> bool {
    !V::HOLDS || threads_available() == 1
}

impl Yes {
    pub fn and<V>(self, other: V) -> V {
        other
    }

    pub fn or<V>(self, _other: V) -> Self {
        self
    }

    pub fn gate(self) {}

    #[inline]
    pub fn carry<T: CrossesThreads>(self, value: T) -> Carried<T> {
        Carried::new(value)
    }

    #[inline]
    pub fn copy<T: Copy + Send>(self, value: &T) -> Carried<T> {
        Carried::new(*value)
    }

    pub fn chain<F, N: Send, Rest: Stages<N>>(self, body: F, rest: Rest) -> Chain<F, N, Rest> {
        Chain { body, link: Link::new(rest) }
    }

    pub fn run<T: Send, R>(
        self,
        first: impl FnOnce(&mut dyn Outlet<T>) -> R,
        later: impl Stages<T>,
    ) -> R {
        run(threads_available(), first, later)
    }
}

impl No {
    pub fn and<V>(self, _other: V) -> Self {
        self
    }

    pub fn or<V>(self, other: V) -> V {
        other
    }

    pub fn gate(self) -> ! {
        never()
    }

    pub fn carry<T>(self, _value: T) -> Carried<T> {
        never()
    }

    pub fn copy<T>(self, _value: &T) -> Carried<T> {
        never()
    }

    pub fn chain<F, Rest>(self, _body: F, _rest: Rest) {}

    pub fn run<T, R>(self, _first: impl FnOnce(&mut dyn Outlet<T>) -> R, _later: impl Sized) -> R {
        never()
    }
}

/// Generated code calls one of these on each answer, with the span of the variable it is about.
macro_rules! warnings {
    ($($name:ident: $note:literal)*) => {
        impl Yes {
            $(pub fn $name(self) -> Self {
                self
            })*
        }

        impl No {
            $(#[deprecated(note = $note)]
            pub fn $name(self) -> Self {
                self
            })*
        }
    };
}

warnings! {
    may_borrow: "this `#[pipeline]` loop runs as written: this value may borrow from a variable \
        that another stage changes, moves or drops. Make it own its data; if it does, write its \
        type on its `let`, or define that type in the block"
    may_share: "this `#[pipeline]` loop runs as written: two stages would reach this value, and it \
        may hold a cell, a lock or a `&mut`. If it does not, define its type in the block, or pass \
        on only the fields that are needed"
    is_not_copy: "this `#[pipeline]` loop runs as written: the split needs a copy of this value, \
        and it is not `Copy`. Clone it into a `let`, or take it with `std::mem::take`"
    stays_on_its_thread: "this `#[pipeline]` loop runs as written: a later stage uses this \
        variable, and it cannot cross threads (it is not `Send`, or not `Sync`)"
    is_a_channel: "this `#[pipeline]` loop runs as written: it receives from this channel, and that \
        must keep its order with the printing or channel operations of a later stage"
    may_be_a_closure: "this `#[pipeline]` loop runs as written: two stages call this, and it may be \
        a closure with state. If it is a function, define it in the block or in the module"
}
