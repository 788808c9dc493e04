//! How the first stage, which is a closure, asks its caller to leave the loop's surroundings.

use std::convert::Infallible;
use std::ops::ControlFlow::{self, Break, Continue};
use std::task::Poll;

/// Why the loop ended.
pub enum Exit<R, X> {
    Finished,
    Return(R),
    /// By a `?` or an outer label; `X` says which, and carries its value.
    Jump(X),
}

/// Ends a nest of `Either`s.
pub fn impossible(never: Infallible) -> ! {
    match never {}
}

/// The half of `?` that stable Rust hides. The caller applies the real `?` to the residual.
#[diagnostic::on_unimplemented(message = "the `?` operator cannot be applied to `{Self}`")]
pub trait Question {
    type Output;
    type Residual;

    fn branch(self) -> ControlFlow<Self::Residual, Self::Output>;
}

#[inline]
pub fn branch<Q: Question>(value: Q) -> ControlFlow<Q::Residual, Q::Output> {
    value.branch()
}

impl<T, E> Question for Result<T, E> {
    type Output = T;
    type Residual = Result<Infallible, E>;

    fn branch(self) -> ControlFlow<Self::Residual, T> {
        self.map_or_else(|error| Break(Err(error)), Continue)
    }
}

impl<T> Question for Option<T> {
    type Output = T;
    type Residual = Option<Infallible>;

    fn branch(self) -> ControlFlow<Self::Residual, T> {
        self.map_or(Break(None), Continue)
    }
}

impl<B, T> Question for ControlFlow<B, T> {
    type Output = T;
    type Residual = ControlFlow<B, Infallible>;

    fn branch(self) -> ControlFlow<Self::Residual, T> {
        self.map_break(Break)
    }
}

impl<T, E> Question for Poll<Result<T, E>> {
    type Output = Poll<T>;
    type Residual = Result<Infallible, E>;

    fn branch(self) -> ControlFlow<Self::Residual, Poll<T>> {
        match self {
            Poll::Ready(result) => result.map(Poll::Ready).branch(),
            Poll::Pending => Continue(Poll::Pending),
        }
    }
}

impl<T, E> Question for Poll<Option<Result<T, E>>> {
    type Output = Poll<Option<T>>;
    type Residual = Result<Infallible, E>;

    fn branch(self) -> ControlFlow<Self::Residual, Self::Output> {
        self.map(Option::transpose).branch()
    }
}
