//! What users may rely on without being told: auto traits, common traits and error types. Most of
//! it follows from private fields, so a change inside the runtime could take it away unnoticed.

use std::cell::Cell;
use std::error::Error;
use std::fmt::Debug;
use std::hash::Hash;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use cml::*;
use futures::{Sink, Stream};

/// A message that is `Send`, and has none of the other traits asked of a handle.
struct Awkward(#[expect(dead_code)] Box<dyn FnMut(Cell<u8>) + Send>, std::marker::PhantomPinned);

fn awkward() -> Awkward {
    Awkward(Box::new(drop), std::marker::PhantomPinned)
}

// These fail by not compiling.
const _: fn() = || {
    fn shared<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + Debug + 'static>() {}
    fn handle<T: Clone + Eq + Hash>() {}
    fn crosses_threads(_: impl Send) {}
    fn owned_event<E: Event<IntoFuture: Send> + Send + 'static>(_: E) {}
    fn error<E: Error + Send + Sync + 'static>() {}
    fn stream(_: impl Stream<Item = Awkward> + IntoIterator<Item = Awkward> + Send + Unpin) {}
    fn sink(_: impl Sink<Awkward, Error = SendError<Awkward>> + Send + Unpin + 'static) {}

    type Handles = (Chan<Awkward>, Sender<Awkward>, Receiver<Awkward>, Mutex<Awkward>, Lock);
    shared::<(Handles, Thread<Awkward>, Topology)>();
    handle::<(Handles, Topology)>();
    error::<SendTimeoutError<Box<dyn Fn() + Send + Sync>>>();

    let (ch, value, gate) = (channel(), mutex(awkward()), reentrant_lock());
    let (tx, rx) = ch.clone().split();
    crosses_threads((ch.send_async(awkward()), ch.recv_async()));
    crosses_threads((tx.send_async(awkward()), rx.recv_async()));
    crosses_threads((value.lock(), value.lock_async(), gate.acquire_async()));
    crosses_threads((rx.iter(), rx.try_iter(), rx.clone().into_iter()));

    owned_event(choose((ch.send_evt(awkward()), tx.send_evt(awkward()))));
    owned_event(choose((ch.recv_evt(), rx.recv_evt(), join_evt(spawn(awkward)))));
    owned_event(choose([tx.closed_evt().boxed(), rx.closed_evt().boxed()]));
    owned_event(choose((timeout_evt(Duration::ZERO), at_evt(Instant::now()), never())));
    owned_event(wrap(guard(|| with_nack(|nack| nack)), |()| always(awkward())));
    stream(rx);
    sink(tx.into_sink());
};

#[test]
fn the_errors_are_those_of_std() {
    let (tx, rx) = channel::<u8>().split();
    assert_eq!(rx.try_recv(), Err(mpsc::TryRecvError::Empty));
    assert_eq!(rx.recv_timeout(Duration::ZERO), Err(mpsc::RecvTimeoutError::Timeout));
    assert_eq!(tx.try_send(1), Err(mpsc::TrySendError::Full(1)));
    drop(rx);
    assert_eq!(tx.send(2), Err(mpsc::SendError(2)));
}

#[test]
fn a_send_that_times_out_or_finds_nobody_gives_its_message_back() {
    let (tx, rx) = channel().split();
    assert_eq!(tx.send_timeout(1, Duration::ZERO).map_err(SendTimeoutError::into_inner), Err(1));
    drop(rx);
    assert_eq!(tx.send_timeout(2, Duration::ZERO).map_err(SendTimeoutError::into_inner), Err(2));
    assert_eq!(tx.send(3).map_err(Into::into), Err(SendTimeoutError::Disconnected(3)));
}

/// Method lookup prefers the inherent method, which exists only for a type that is `Send`.
#[test]
fn what_carries_an_rc_cannot_cross_threads() {
    struct Probe<T>(T);
    impl<T: Send> Probe<T> {
        fn crosses(&self) -> bool {
            true
        }
    }
    trait Otherwise {
        fn crosses(&self) -> bool {
            false
        }
    }
    impl<T> Otherwise for Probe<T> {}
    macro_rules! crosses {
        ($message:expr) => {{
            let values = mailbox();
            let (sender, receiver) = values.clone().split();
            values.send($message);
            [
                Probe(values.recv_evt()).crosses(),
                Probe(values.send_evt($message)).crosses(),
                Probe(values.recv_async()).crosses(),
                Probe(values.send_async($message)).crosses(),
                Probe(always($message)).crosses(),
                Probe(mutex($message)).crosses(),
                Probe(sender).crosses(),
                Probe(receiver).crosses(),
                Probe(values.clone()).crosses(),
            ]
        }};
    }
    assert_eq!(crosses!(std::sync::Arc::new(1_u8)), [true; 9]);
    assert_eq!(crosses!(std::rc::Rc::new(1_u8)), [false; 9]);
}
