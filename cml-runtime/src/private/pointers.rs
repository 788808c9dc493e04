//! The forms in which generated code may hold a handle: itself, or behind a pointer.
//!
//! Invariant: only the handle itself is [`Direct`], since others may share what a pointer points to.

use std::rc::Rc;
use std::sync::Arc;

use crate::channel::Handle;
use crate::operation::{Direct, Indirect, Reach};
use crate::{Chan, Lock, Mutex, Receiver, Sender};

#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a channel",
    label = "expected a `Chan`, `Sender` or `Receiver`"
)]
pub trait Endpoint {
    type Message;
    type Reach: Reach;

    fn endpoint(&self) -> &Handle<Self::Message>;
}

#[diagnostic::on_unimplemented(
    message = "cannot send on `{Self}`",
    label = "expected a `Chan` or a `Sender`"
)]
pub trait Sends: Endpoint {}

#[diagnostic::on_unimplemented(
    message = "cannot receive from `{Self}`",
    label = "expected a `Chan` or a `Receiver`"
)]
pub trait Receives: Endpoint {}

#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a `cml::Lock`",
    label = "expected a handle from `reentrant_lock()`",
    note = "a `Mutex` is taken with `lock`"
)]
pub trait AsLock {
    fn as_lock(&self) -> &Lock;
}

macro_rules! endpoints {
    ($($end:ident: $($ability:ident),+ => |$this:ident| $handle:expr;)*) => {$(
        impl<T> Endpoint for $end<T> {
            type Message = T;
            type Reach = Direct;

            #[inline(always)]
            fn endpoint(&self) -> &Handle<T> {
                let $this = self;
                $handle
            }
        }

        $(impl<T> $ability for $end<T> {})+
    )*};
}

endpoints! {
    Chan: Sends, Receives => |chan| &chan.0;
    Sender: Sends => |sender| &sender.0;
    Receiver: Receives => |receiver| receiver.handle();
}

impl AsLock for Lock {
    fn as_lock(&self) -> &Lock {
        self
    }
}

macro_rules! pointers {
    ($($pointer:ty),*) => {$(
        #[diagnostic::do_not_recommend]
        impl<H: Endpoint> Endpoint for $pointer {
            type Message = H::Message;
            type Reach = Indirect;

            #[inline(always)]
            fn endpoint(&self) -> &Handle<H::Message> {
                H::endpoint(self)
            }
        }

        #[diagnostic::do_not_recommend]
        impl<H: Sends> Sends for $pointer {}

        #[diagnostic::do_not_recommend]
        impl<H: Receives> Receives for $pointer {}

        #[diagnostic::do_not_recommend]
        impl<H: AsLock> AsLock for $pointer {
            fn as_lock(&self) -> &Lock {
                H::as_lock(self)
            }
        }
    )*};
}

pointers!(
    &H,
    &mut H,
    Box<H>,
    Rc<H>,
    Arc<H>,
    crate::MutexGuard<'_, H>,
    std::sync::MutexGuard<'_, H>,
    std::sync::RwLockReadGuard<'_, H>,
    std::sync::RwLockWriteGuard<'_, H>,
    std::sync::LazyLock<H>,
    std::cell::Ref<'_, H>,
    std::cell::RefMut<'_, H>
);

/// A value that the macro may copy where Rust would see a use after a move.
#[diagnostic::on_unimplemented(
    message = "this `{Self}` is used again after it has been moved",
    label = "moved here",
    note = "a block copies only `Chan`, `Lock` and `Mutex` handles for you",
    note = "write `.clone()` where it is moved"
)]
pub trait Duplicate {
    /// Another handle to the same thing, or a copy.
    #[must_use]
    fn duplicate(&self) -> Self;
}

#[diagnostic::do_not_recommend]
impl<T: Copy> Duplicate for T {
    #[inline(always)]
    fn duplicate(&self) -> Self {
        *self
    }
}

impl<T> Duplicate for Chan<T> {
    #[inline(always)]
    fn duplicate(&self) -> Self {
        self.clone()
    }
}

impl<T> Duplicate for Mutex<T> {
    fn duplicate(&self) -> Self {
        self.clone()
    }
}

impl Duplicate for Lock {
    fn duplicate(&self) -> Self {
        self.clone()
    }
}
