//! Locks for threads and tasks alike.
//!
//! Invariant: a lock is a queue with room for one token, and its holder is whoever received that.
//! So waiters are served in order, and one that is cancelled passes the lock on.

pub(crate) mod mutex;
pub(crate) mod reentrant;

use std::panic::Location;

use crate::channel::{Handle, Side};
use crate::operation::{Indirect, Operation, Receiving};
use crate::topology::{ManyToMany, Topology};

struct Token(Handle<()>);

impl Token {
    #[track_caller]
    fn new() -> Self {
        let token = Token(Handle::new(Topology::ManyToMany, 1, Location::caller()));
        token.put_back();
        token
    }

    fn take(&self) {
        self.0.recv::<ManyToMany>(false);
    }

    fn take_async(&self) -> impl Future<Output = ()> + Send {
        Operation::<(), Receiving<ManyToMany, false, Indirect>>::new(&self.0, None)
    }

    fn put_back(&self) {
        let outcome = self.0.attempt(Side::Send, &mut Some(()), self.0.site());
        debug_assert!(outcome.is_ok(), "there is always room for the only token");
    }

    fn identity(&self) -> usize {
        self.0.identity()
    }
}
