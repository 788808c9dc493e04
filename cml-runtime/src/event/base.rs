//! The base events that involve no channel.
//!
//! Invariant: none of them has a partner, so each happens only by being attempted.

use std::cell::Cell;
use std::marker::PhantomData;
use std::time::{Duration, Instant};

use super::{Arm, Compose, Event, Standing, Visitor};
use crate::wait::Signal;

/// An event that can always happen, and gives `value`.
pub fn always<T>(value: T) -> impl Event<Output = T> {
    Always { value: Some(value), won: Cell::new(false) }
}

/// An event that never happens.
pub fn never<T>() -> impl Event<Output = T> {
    Never(PhantomData)
}

/// An event that happens `duration` after it is synchronised on, under any executor or none.
#[doc(alias("after", "sleep"))]
pub fn timeout_evt(duration: Duration) -> impl Event<Output = ()> {
    Timeout { due: Cell::new(Due::After(duration)), won: Cell::new(false) }
}

/// An event that can happen from `instant` on, under any executor or none.
pub fn at_evt(instant: Instant) -> impl Event<Output = ()> {
    Timeout { due: Cell::new(Due::At(Some(instant))), won: Cell::new(false) }
}

struct Always<T> {
    value: Option<T>,
    won: Cell<bool>,
}

impl<T> Arm for Always<T> {
    fn attempt(&self) -> bool {
        self.won.set(true);
        true
    }

    unsafe fn offer(&self, _: &Signal) -> Standing {
        Standing::Ready
    }
}

impl<T> Compose for Always<T> {
    type Value = T;

    #[inline(always)]
    fn arms<'a>(&'a self, visitor: &mut dyn Visitor<'a>) {
        visitor.arm(self);
    }

    fn settle(&mut self) -> bool {
        self.won.get()
    }

    fn finish(&mut self) -> Option<T> {
        self.value.take_if(|_| self.won.get())
    }
}

event!([T] Always<T>);

pub struct Never<T>(pub(crate) PhantomData<fn() -> T>);

impl<T> Compose for Never<T> {
    type Value = T;

    #[inline(always)]
    fn arms<'a>(&'a self, _: &mut dyn Visitor<'a>) {}

    fn settle(&mut self) -> bool {
        false
    }

    fn finish(&mut self) -> Option<T> {
        None
    }
}

event!([T] Never<T>);

#[derive(Clone, Copy)]
enum Due {
    /// The clock is not read until the choice has to wait.
    After(Duration),
    At(Option<Instant>),
}

struct Timeout {
    due: Cell<Due>,
    won: Cell<bool>,
}

impl Arm for Timeout {
    fn attempt(&self) -> bool {
        self.won.set(match self.due.get() {
            Due::After(duration) => duration.is_zero(),
            Due::At(due) => due.is_some_and(|due| Instant::now() >= due),
        });
        self.won.get()
    }

    unsafe fn offer(&self, _: &Signal) -> Standing {
        let due = match self.due.get() {
            Due::After(duration) => Instant::now().checked_add(duration),
            Due::At(due) => due,
        };
        self.due.set(Due::At(due));
        Standing::Due(due)
    }
}

impl Compose for Timeout {
    type Value = ();

    #[inline(always)]
    fn arms<'a>(&'a self, visitor: &mut dyn Visitor<'a>) {
        visitor.arm(self);
    }

    fn settle(&mut self) -> bool {
        self.won.get()
    }

    fn finish(&mut self) -> Option<()> {
        self.won.get().then_some(())
    }
}

event!([] Timeout);
