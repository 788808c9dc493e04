//! `choose`, over a tuple, an array or a vector of events.
//!
//! Invariant: a choice only gathers leaves, so nested choices are as fair as a flat one.

use super::select_arms::Ranked;
use super::{Compose, Event, Visitor};

/// An event that acts as exactly one of `events`: a tuple, an array or a vector of events with the
/// same result. Among those that are ready, each has the same chance.
///
/// ```
/// # use cml_runtime as cml;
/// use cml::{choose, sync, wrap};
///
/// let (idle, busy) = (cml::channel::<u32>(), cml::buffered(1));
/// let sent = sync(choose((wrap(idle.recv_evt(), |_| false), wrap(busy.send_evt(7), |()| true))));
/// assert!(sent);
/// ```
pub fn choose<C: Events>(events: C) -> impl Event<Output = C::Value> {
    Ranked::<C, false>(events)
}

/// Several events with the same result.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a tuple, array or vector of events with the same result",
    note = "give the arms one result type with `wrap`; for one array or vector, also use `.boxed()`"
)]
pub trait Events: Compose {}

/// Equality of types, as a bound with a helpful error.
#[diagnostic::on_unimplemented(
    message = "one arm of this choice gives `{First}`, but another gives `{Other}`",
    note = "give the arms one result type with `wrap(event, |result| ..)`, or use `select!`"
)]
pub trait SameResult<First, Other> {
    fn same(result: Other) -> First;
}

#[diagnostic::do_not_recommend]
impl<T> SameResult<T, T> for () {
    #[inline(always)]
    fn same(result: T) -> T {
        result
    }
}

macro_rules! sequence {
    ([$($generics:tt)*] $sequence:ty) => {
        impl<$($generics)*> Events for $sequence {}

        impl<$($generics)*> Compose for $sequence {
            type Value = E::Output;

            fn force(&mut self) {
                self.iter_mut().for_each(E::force);
            }

            #[inline(always)]
            fn arms<'a>(&'a self, visitor: &mut dyn Visitor<'a>) {
                for event in self { event.arms(visitor); }
            }

            fn settle(&mut self) -> bool {
                self.iter_mut().fold(false, |won, event| event.settle() | won)
            }

            fn finish(&mut self) -> Option<E::Output> {
                self.iter_mut().find_map(E::finish)
            }
        }
    };
}

sequence!([E: Event] Vec<E>);
sequence!([E: Event, const N: usize] [E; N]);

/// Implements a choice for the tuple of `A` and each prefix of the pending elements.
macro_rules! tuples {
    ([$($name:ident $index:tt)*] $($next:ident $next_index:tt $($pending:tt)*)?) => {
        impl<A: Event, $($name: Event),*> Events for (A, $($name),*)
        where
            $((): SameResult<A::Output, $name::Output>),*
        {
        }

        impl<A: Event, $($name: Event),*> Compose for (A, $($name),*)
        where
            $((): SameResult<A::Output, $name::Output>),*
        {
            type Value = A::Output;

            #[inline]
            fn force(&mut self) {
                self.0.force();
                $(self.$index.force();)*
            }

            #[inline(always)]
            fn arms<'a>(&'a self, visitor: &mut dyn Visitor<'a>) {
                self.0.arms(visitor);
                $(self.$index.arms(visitor);)*
            }

            #[inline]
            fn settle(&mut self) -> bool {
                self.0.settle() $(| self.$index.settle())*
            }

            #[inline]
            fn finish(&mut self) -> Option<A::Output> {
                self.0.finish() $(.or_else(|| self.$index.finish().map(<() as SameResult<A::Output, $name::Output>>::same)))*
            }
        }

        tuples!(@next [$($name $index)*] $($next $next_index $($pending)*)?);
    };
    (@next [$($done:tt)*]) => {};
    (@next [$($done:tt)*] $next:ident $next_index:tt $($pending:tt)*) => {
        tuples!([$($done)* $next $next_index] $($pending)*);
    };
}

tuples!([] B 1 C 2 D 3 E 4 F 5 G 6 H 7 I 8 J 9 K 10 L 11 M 12 N 13 O 14 P 15);
