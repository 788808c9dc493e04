//! What `select!` expands to: a nest of events with different results.
//!
//! Invariant: the nest is one flat choice, unless `biased` ranks its arms in the order written.

use std::convert::Infallible;
use std::marker::PhantomData;

use super::base::Never;
use super::{Compose, Event, Visitor};

/// Which arm of a nest happened.
pub enum Arm<A, B> {
    /// The first one.
    This(A),
    /// One of the rest.
    Next(B),
}

/// A choice between one arm and the rest.
#[inline]
pub fn arms<A: Event, B: Event>(this: A, next: B) -> Nest<A, B> {
    Nest { this, next }
}

/// The end of a nest.
#[inline]
pub fn no_arms() -> Never<Infallible> {
    Never(PhantomData)
}

/// An arm with a condition.
#[inline]
pub fn when<E: Event>(event: Option<E>) -> Ranked<Option<E>, false> {
    Ranked(event)
}

/// Lets the earlier arms of a nest win.
#[inline]
pub fn biased<E: Event>(nest: E) -> Ranked<E, true> {
    Ranked(nest)
}

pub struct Nest<A, B> {
    this: A,
    next: B,
}

impl<A: Compose, B: Compose> Compose for Nest<A, B> {
    type Value = Arm<A::Value, B::Value>;

    #[inline]
    fn force(&mut self) {
        self.this.force();
        self.next.force();
    }

    #[inline(always)]
    fn arms<'a>(&'a self, visitor: &mut dyn Visitor<'a>) {
        self.this.arms(visitor);
        visitor.close_rank();
        self.next.arms(visitor);
    }

    #[inline]
    fn settle(&mut self) -> bool {
        self.this.settle() | self.next.settle()
    }

    #[inline]
    fn finish(&mut self) -> Option<Self::Value> {
        self.this.finish().map(Arm::This).or_else(|| self.next.finish().map(Arm::Next))
    }
}

event!([A: Compose, B: Compose] Nest<A, B>);

/// Makes an event of any node, and the whole choice biased if `BIASED`.
pub struct Ranked<E, const BIASED: bool>(pub(super) E);

impl<E: Compose, const BIASED: bool> Compose for Ranked<E, BIASED> {
    type Value = E::Value;

    #[inline(always)]
    fn is_biased(&self) -> bool {
        BIASED
    }

    #[inline]
    fn force(&mut self) {
        self.0.force();
    }

    #[inline(always)]
    fn arms<'a>(&'a self, visitor: &mut dyn Visitor<'a>) {
        self.0.arms(visitor);
    }

    #[inline]
    fn settle(&mut self) -> bool {
        self.0.settle()
    }

    #[inline]
    fn finish(&mut self) -> Option<E::Value> {
        self.0.finish()
    }
}

event!([E: Compose, const BIASED: bool] Ranked<E, BIASED>);
