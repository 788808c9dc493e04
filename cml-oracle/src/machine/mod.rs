//! The paper's machine, for our ANF: a pool of threads, each with an environment and a stack.
//!
//! A thread is a host future, so its stack of continuations is the host's, and it yields only
//! where it waits or drops. A [`Scheduler`] picks each step of the pool, so a run is a function of its
//! choices. The machine shares nothing with the static analyses but the ANF, and it reports what
//! it does not understand as a [`Fault`] rather than guess.

mod call;
mod drop;
mod event;
mod expr;
mod iter;
mod method;
mod moves;
mod outside;
mod place;
mod stmt;
mod value;
mod world;

pub use moves::Move;
pub use world::{Dropped, MAIN, Offer, State, ThreadId, World};

use cml_analysis::anf::{FnId, Label, Program, VarId};
use cml_analysis::arena::Arena;
use std::cell::RefCell;
use std::pin::Pin;
use std::task::{Context, Poll, Waker};
use value::Value;

/// Statements in one run. Most generated programs take hundreds, but nested loops multiply.
const FUEL: u32 = 2_000_000;

/// Why the machine cannot go on.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fault {
    OutOfFuel,
    /// The program is ill-formed, or uses something that the machine does not know.
    Unsupported(String),
}

/// Why a stack unwinds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    Panic,
    /// Its wait could never end.
    Abandoned,
    /// An enclosing deadline dropped the future.
    Cancelled,
}

/// Every way to leave a statement but by its end.
enum Exit {
    Break(Label),
    Continue(Label),
    Return(Value),
    Unwind(Cause),
    Fault(Fault),
}

type Flow<T = Value> = Result<T, Exit>;
type Pending<'a, T = Value> = Pin<Box<dyn Future<Output = Flow<T>> + 'a>>;

fn unsupported<T>(what: impl std::fmt::Display) -> Flow<T> {
    Err(Exit::Fault(Fault::Unsupported(what.to_string())))
}

const PANIC: Exit = Exit::Unwind(Cause::Panic);

/// What `coin(written)` gives.
#[derive(Clone, Debug)]
pub enum Data {
    /// Its argument, as in a compiled program.
    Written,
    Inverted,
    Random(fastrand::Rng),
}

pub trait Scheduler {
    /// Picks one of `moves`, which is never empty, or stops the run.
    fn pick(&mut self, world: &World, moves: &[Move]) -> Option<Move>;

    /// No step can be taken. Picks a thread whose endless wait is ended, or stops the run.
    fn at_rest(&mut self, world: &World) -> Option<ThreadId>;
}

/// A program, with its variables numbered within each function.
pub struct Machine<'a> {
    program: &'a Program,
    slots: Arena<VarId, usize>,
    frame_sizes: Arena<FnId, usize>,
}

/// One thread's view of a run.
struct Runner<'a> {
    program: &'a Program,
    machine: &'a Machine<'a>,
    world: &'a RefCell<World>,
    id: ThreadId,
    /// How many deadlines enclose the code that is running.
    deadlines: std::cell::Cell<u32>,
}

impl<'a> Machine<'a> {
    pub fn new(program: &'a Program) -> Self {
        let mut frame_sizes = program.functions.map(|_| 0);
        let slots = program.vars.map(|var| {
            frame_sizes[var.function] += 1;
            frame_sizes[var.function] - 1
        });
        Self { program, slots, frame_sizes }
    }

    pub fn program(&self) -> &'a Program {
        self.program
    }

    /// Runs the block's statements until the scheduler stops, and gives the state they leave.
    pub fn run(&self, scheduler: &mut impl Scheduler, data: Data) -> Result<World, Fault> {
        let main = self.program.main.ok_or(Fault::Unsupported("a block of items alone".into()))?;
        let world = RefCell::new(World::new(data, FUEL));
        world.borrow_mut().spawn(Value::Function(main), None);
        self.drive(&world, scheduler)?;
        Ok(world.into_inner())
    }

    fn drive(&self, world: &RefCell<World>, scheduler: &mut impl Scheduler) -> Result<(), Fault> {
        let mut stacks = Vec::new();
        let mut moves = Vec::new();
        loop {
            for body in std::mem::take(&mut world.borrow_mut().unstarted) {
                let (program, id, deadlines) = (self.program, stacks.len(), Default::default());
                let runner = Runner { program, machine: self, world, id, deadlines };
                stacks.push(Box::pin(runner.live(body)));
            }
            world.borrow().moves(&mut moves);
            if moves.is_empty() {
                let Some(thread) = scheduler.at_rest(&world.borrow()) else { return Ok(()) };
                world.borrow_mut().end(thread);
                continue;
            }
            let Some(step) = scheduler.pick(&world.borrow(), &moves) else { return Ok(()) };
            match step {
                Move::Commit(thread, offer) => world.borrow_mut().commit(thread, offer),
                Move::Meet(pair) => world.borrow_mut().meet(pair),
                Move::End(thread) => world.borrow_mut().end(thread),
                Move::Run(thread) => {
                    let context = &mut Context::from_waker(Waker::noop());
                    if let Poll::Ready(end) = stacks[thread].as_mut().poll(context) {
                        end?;
                    }
                }
            }
        }
    }
}

impl Runner<'_> {
    /// A thread's whole life.
    async fn live(self, body: Value) -> Result<(), Fault> {
        let mut result = self.start(body).await;
        if result.as_ref().is_ok_and(Value::needs_drop) {
            self.stop_before(Dropped::Result).await;
        }
        if self.world.borrow().threads[self.id].detached
            && let Ok(value) = result
        {
            result = self.discard(value).await.map(|()| Value::Unit);
        }
        let result = match result {
            Ok(value) => Ok(value),
            Err(Exit::Unwind(cause)) => Err(cause),
            Err(Exit::Fault(fault)) => return Err(fault),
            Err(_) => return Err(Fault::Unsupported("a jump out of a thread".into())),
        };
        self.world.borrow_mut().threads[self.id].state = State::Done(result);
        Ok(())
    }
}

/// Hands control to the scheduler, which resumes this thread once it is ready.
async fn suspend() {
    let mut resumed = false;
    std::future::poll_fn(|_| match std::mem::replace(&mut resumed, true) {
        true => Poll::Ready(()),
        false => Poll::Pending,
    })
    .await;
}
