//! loom models of the shipped protocols. `docs/runtime.md` has the command that runs them.
//!
//! loom fails a model on a data race, a leak or a thread that is never woken. Invariant: messages
//! own a tracked allocation, so one that is lost or dropped twice fails it too.

pub(crate) mod atomic;
mod batches;
mod cancellation;
mod choice;
mod disconnection;
mod locks;
mod plain;
mod tasks;

use std::panic::Location;
use std::pin::Pin;
use std::sync::atomic::Ordering::{Acquire, Release};
use std::task::{Context, Poll, Waker};
use std::{cell::Cell, rc::Rc};

use loom::alloc::Track;

use crate::channel::Handle;
use crate::topology::Topology::{
    self, ManyToMany, ManyToOne, OneShot, OneSync, OneToMany, OneToOne,
};
use crate::wait::Backoff;

type Chan = crate::Chan<Message>;

const ALL: &[Topology] = &[ManyToMany, OneToMany, ManyToOne, OneToOne, OneShot, OneSync];
const STREAMS: &[Topology] = &[ManyToMany, OneToMany, ManyToOne, OneToOne];
const MANY_SENDERS: &[Topology] = &[ManyToMany, ManyToOne];
const MANY_RECEIVERS: &[Topology] = &[ManyToMany, OneToMany, OneShot];

struct Message(Track<u8>);

fn message(number: u8) -> Message {
    Message(Track::new(number))
}

impl Message {
    fn number(self) -> u8 {
        self.0.into_inner()
    }
}

#[derive(Clone, Copy, Debug)]
struct Flavour {
    topology: Topology,
    capacity: usize,
}

impl Flavour {
    fn create(self) -> Chan {
        self.create_for()
    }

    fn create_for<T>(self) -> crate::Chan<T> {
        crate::Chan(Handle::new(self.topology, self.capacity, Location::caller()))
    }
}

/// Explores every schedule with up to `preemptions` forced switches, and every one with a switch
/// less and a load that gives an old value. `LOOM_MAX_PREEMPTIONS` overrides the bound.
fn explore(preemptions: usize, model: impl Fn() + Copy + Send + Sync + 'static) {
    for stale_reads in [0, 1] {
        let mut builder = loom::model::Builder::new();
        let preemptions = builder.preemption_bound.unwrap_or(preemptions);
        builder.preemption_bound = Some(preemptions.saturating_sub(stale_reads as usize));
        builder.check(move || {
            atomic::STALE_READS.set(stale_reads);
            model();
        });
    }
}

/// Explores `model` on each topology at each capacity.
fn explore_each(
    topologies: &[Topology],
    capacities: &[usize],
    preemptions: usize,
    model: fn(Flavour),
) {
    for &topology in topologies {
        for &capacity in capacities {
            let flavour = Flavour { topology, capacity };
            println!("{flavour:?}");
            explore(preemptions, move || model(flavour));
        }
    }
}

/// The result of another thread. loom's own `join` fails if a late `unpark` reaches it.
struct Beside<R>(Rc<(atomic::AtomicU8, Cell<Option<R>>)>);

impl<R> Beside<R> {
    fn join(self) -> R {
        Backoff::Brief.until(|| (self.0.0.load(Acquire) == 1).then_some(()));
        self.0.1.take().unwrap()
    }
}

/// Runs `body` on another thread, with a handle of its own.
fn beside<H: Clone + 'static, R: 'static>(
    handle: &H,
    body: impl FnOnce(H) -> R + 'static,
) -> Beside<R> {
    let (handle, theirs) = (handle.clone(), Rc::new((atomic::AtomicU8::new(0), Cell::new(None))));
    let ours = Beside(theirs.clone());
    loom::thread::spawn(move || {
        theirs.1.set(Some(body(handle)));
        theirs.0.store(1, Release);
    });
    ours
}

fn poll_once<F: Future>(future: Pin<&mut F>) -> Poll<F::Output> {
    future.poll(&mut Context::from_waker(Waker::noop()))
}
