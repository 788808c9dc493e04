//! A state of the whole block: its threads, each paused, and the objects that they share.
//!
//! Invariant: between moves, every thread is paused at a synchronisation or a fork, every object
//! is reachable from a thread, and every [`Shape`] is up to date.

use super::pacing::Pace;
use super::pause::{Offer, Patience, Pause, Want};
use super::value::{Handle, Origins, Slot, Value};
use crate::anf::{FnId, Loc};
use crate::deadlock::report::{ObjectId, ThreadId};
use std::rc::Rc;

/// A set of a state's threads, by their positions.
pub type Threads = u128;

#[derive(Clone, Default)]
pub struct State {
    pub threads: Vec<Rc<Thread>>,
    pub objects: Vec<Option<Rc<Object>>>,
    /// One for each loop that is kept in step.
    pub paces: Vec<Pace>,
    /// How many the run has made so far, which numbers them for its trace.
    pub threads_made: usize,
    pub objects_made: usize,
}

/// A thread or an object with the objects that it names taken out, so that it can be compared.
#[derive(Clone, Default)]
pub struct Shape {
    /// Equal shapes have equal numbers. It is 0 while the shape is out of date.
    pub number: usize,
    pub size: usize,
    pub names: Vec<Slot>,
    /// The outcomes in each of its lists of threads whose order is forgotten.
    pub bags: Vec<Vec<Slot>>,
    /// Its `Sender`s and `Receiver`s.
    pub ends: Vec<(Handle, Slot)>,
    /// The locks that it holds.
    pub holds: Vec<Slot>,
}

#[derive(Clone)]
pub struct Thread {
    pub id: ThreadId,
    pub role: Role,
    pub frames: Vec<Frame>,
    /// Where it posts how it ended.
    pub outcome: Option<Slot>,
    /// The re-entrant locks that it holds, and how many times.
    pub counts: Vec<(Slot, u32)>,
    /// The mutexes whose guards it has forgotten.
    pub leaked: Vec<Slot>,
    pub unwinding: Option<Ending>,
    /// The ways taken at the forks that the current instruction has met so far.
    pub ways: Vec<usize>,
    pub is_task: bool,
    /// The function of a library that outside code has called on it.
    pub entry: Option<FnId>,
    /// How often it has moved, so that the search can take turns.
    pub turns: usize,
    pub pause: Pause,
    /// Its position in the code, numbered: a state of its behaviour.
    pub point: usize,
    pub shape: Rc<Shape>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    /// The block's own thread, or the owner of a library's value.
    Main,
    Caller(Progress),
    /// Any number of callers, each of which steps forward with this progress.
    Crowd(Progress),
    Spawned,
    /// Started by std or tokio, so an endless wait panics.
    StdSpawned,
    /// Drops what an object held when its last handle went.
    Cleanup,
}

/// How far an outside caller has got with its call.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Progress {
    /// It has done nothing that another thread can see.
    Fresh,
    /// It stands for a message that was left in a queue before the owner took the value back.
    Backlog,
    /// The same, once that message is taken.
    Drained,
    /// Its message went straight to a receiver, as if it had waited in the queue until then.
    Handed,
    Engaged,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Ending {
    Returned,
    Panicked,
    Collected,
}

#[derive(Clone)]
pub struct Frame {
    pub kind: FrameKind,
    pub pc: usize,
    /// Sorted by variable.
    pub vars: Vec<(usize, Value)>,
    pub loc: Loc,
    /// The thread's lock counts when the frame was entered.
    pub counts: Vec<(Slot, u32)>,
    pub repeats: Option<Rc<Repeats>>,
}

/// The `length` frames up to this one stand for two or more copies of themselves.
#[derive(PartialEq, Eq)]
pub struct Repeats {
    pub length: usize,
    /// How many times each copy takes each lock again.
    pub locks: Vec<(Slot, u32)>,
    pub origins: Origins,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FrameKind {
    Code(usize),
    /// Drops its values, last first.
    Dropping,
    /// Waits for the event that is its one value.
    Syncing(Patience),
    /// Passes its last value through the others, which are functions and labels, last first.
    Wrapping,
    /// Holds what a library's constructor gave.
    Owning,
}

#[derive(Clone)]
pub struct Object {
    pub id: ObjectId,
    /// Where it was made, by its number among the machine's sites.
    pub site: usize,
    pub kind: Kind,
    /// A queue's messages, a mutex's value, or a thread's result.
    pub items: Vec<Value>,
    /// For an outcome: whose it is.
    pub thread: ThreadId,
    /// It was made in a call to a library's method, not by its constructor.
    pub by_caller: bool,
    pub shape: Rc<Shape>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Channel(Channel),
    /// `poisoned` is `None` for a lock that cannot be.
    Lock {
        held: bool,
        poisoned: Option<bool>,
    },
    Cell,
    Counted {
        owners: u32,
    },
    /// `unordered`: its handle came out of a list whose order is forgotten.
    Outcome {
        ending: Option<Ending>,
        unordered: bool,
    },
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Channel {
    pub capacity: usize,
    /// The capacity is one that it may have.
    pub is_guessed: bool,
    /// Until it is split, both sides count as open.
    pub senders: u32,
    pub receivers: u32,
    /// If not empty, the last message stands for two or more of itself.
    pub surplus: Origins,
}

impl State {
    #[inline(always)]
    pub fn object(&self, slot: Slot) -> &Object {
        match &self.objects.as_slice()[slot] {
            Some(object) => object,
            None => unreachable!("an object is freed only when nothing names it"),
        }
    }

    pub fn channel(&self, slot: Slot) -> Channel {
        match self.object(slot).kind {
            Kind::Channel(channel) => channel,
            _ => Channel::default(),
        }
    }

    pub fn holder(&self, lock: Slot) -> Option<usize> {
        self.threads.iter().position(|thread| thread.shape.holds.contains(&lock))
    }

    /// The thread that will post this outcome.
    pub fn poster(&self, outcome: Slot) -> Option<usize> {
        self.threads.iter().position(|thread| thread.outcome == Some(outcome))
    }

    /// For each object, the threads that can reach it.
    pub fn reach(&self) -> Vec<Threads> {
        let mut reach = vec![0; self.objects.len()];
        for (index, thread) in self.threads.iter().enumerate() {
            self.mark(&thread.shape, 1 << index, &mut reach);
        }
        reach
    }

    pub fn mark(&self, shape: &Shape, thread: Threads, reach: &mut [Threads]) {
        let mut pending = Vec::new();
        let mut next = Some(shape);
        while let Some(shape) = next {
            let mut visit = |slots: &[Slot]| {
                for &slot in slots {
                    if reach[slot] & thread == 0 {
                        reach[slot] |= thread;
                        let object = self.object(slot);
                        if !object.items.is_empty() {
                            pending.push(&*object.shape);
                        }
                    }
                }
            };
            visit(&shape.names);
            for bag in shape.bags.as_slice() {
                visit(bag);
            }
            next = pending.pop();
        }
    }

    pub fn size(&self) -> usize {
        let objects =
            self.objects.iter().flatten().map(|object| object.shape.size + 10 * object.items.len());
        self.threads.iter().map(|thread| thread.shape.size).chain(objects).sum()
    }
}

impl Thread {
    pub fn new(id: ThreadId, role: Role, point: usize) -> Self {
        Self {
            id,
            role,
            frames: Vec::new(),
            outcome: None,
            counts: Vec::new(),
            leaked: Vec::new(),
            unwinding: None,
            ways: Vec::new(),
            is_task: false,
            entry: None,
            turns: 0,
            pause: Pause::Ready,
            point,
            shape: Rc::default(),
        }
    }

    pub fn offers(&self) -> &[Offer] {
        match &self.pause {
            Pause::Sync(offers, _) => offers,
            _ => &[],
        }
    }

    /// What it waits for, if that is one thing and it will not give up.
    pub fn only_want(&self) -> Option<Want> {
        match (&self.pause, self.offers()) {
            (Pause::Sync(_, Patience::Wait), [only]) => Some(only.want),
            _ => None,
        }
    }

    /// Whether it is a deadlock for this thread to wait for ever.
    pub fn is_watched(&self) -> bool {
        match self.role {
            Role::Main => !matches!(self.pause, Pause::Idle),
            Role::Caller(progress) => !matches!(progress, Progress::Backlog | Progress::Drained),
            _ => false,
        }
    }

    pub fn loc(&self) -> Option<Loc> {
        self.frames.last().map(|frame| frame.loc)
    }
}

impl Frame {
    /// Where the variable is, or where it belongs.
    #[inline]
    fn find(&self, var: usize) -> Result<usize, usize> {
        let vars = self.vars.as_slice();
        let (mut low, mut high) = (0, vars.len());
        // Most are temporaries, at the end.
        let mut middle = high.wrapping_sub(1);
        while low < high {
            let found = vars[middle].0;
            if found == var {
                return Ok(middle);
            } else if found < var {
                low = middle + 1;
            } else {
                high = middle;
            }
            middle = (low + high) / 2;
        }
        Err(low)
    }

    pub fn get(&self, var: usize) -> Value {
        match self.find(var) {
            Ok(index) => self.vars.as_slice()[index].1.clone(),
            Err(_) => Value::Gone,
        }
    }

    pub fn remove(&mut self, var: usize) -> Value {
        match self.find(var) {
            Ok(index) => self.vars.remove(index).1,
            Err(_) => Value::Gone,
        }
    }

    pub fn set(&mut self, var: usize, value: Value) {
        match (self.find(var), value) {
            (Ok(index), Value::Gone) => _ = self.vars.remove(index),
            (Ok(index), value) => self.vars.as_mut_slice()[index].1 = value,
            (Err(_), Value::Gone) => {}
            (Err(index), value) => self.vars.insert(index, (var, value)),
        }
    }

    pub fn push(&mut self, value: Value) {
        let var = self.vars.last().map_or(0, |(last, _)| last + 1);
        self.vars.push((var, value));
    }
}
