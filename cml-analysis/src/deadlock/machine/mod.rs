//! An abstract machine for the ANF. It runs a thread up to its next synchronisation or internal
//! choice, so what is left of the thread is its behaviour: the paper's effect, unfolded on demand.
//!
//! Invariant: every run of the block is matched by a run of the machine, or the machine gives up.
//! An instruction changes nothing until it is past its last fork, as it is run again for each way.
//!
//! A proc macro is built unoptimised, so the hot paths index slices (`as_slice()`) and write their
//! loops out: each layer of std's generic code would be a call.

mod call;
mod closure;
mod code;
mod commit;
mod crowd;
mod defaults;
mod drop;
mod eval;
mod events;
mod flatten;
mod key;
mod liveness;
mod locks;
mod methods;
mod moves;
mod operators;
mod ordering;
mod outside;
mod pacing;
mod pause;
mod place;
mod precision;
mod progress;
mod recursion;
mod results;
mod run;
mod settle;
mod shape;
mod state;
mod symmetry;
mod syncing;
mod threads;
mod value;
mod visits;

pub use key::Key;
pub use methods::Models;
pub use moves::{Act, Grade, Move, Moves};
pub use pause::*;
pub use precision::{Grain, Precision};
pub use state::*;
pub use value::*;
pub use visits::{Argument, Visit};

use super::bounds::Loop;
use super::captures::CaptureUse;
use super::report::{self, Action, ObjectId, ObjectKind, Reason, Step, ThreadId};
use super::survey::Survey;
use crate::anf::{FnId, Loc, Name, TypeId};
use crate::arena::{Arena, Id};
use crate::options::Options;
use code::Code;
use key::Numbering;
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

const DEFAULT_LOCK_COUNT: u32 = 32;
const DEFAULT_UNROLL: u32 = 32;

/// A set of the places that make objects. Past 128 of them, several share a member.
pub type Sites = u128;

pub fn site_bit(site: usize) -> Sites {
    1 << (site % Sites::BITS as usize)
}

/// Why a thread cannot simply go on.
pub enum Stop {
    Fork(Fork),
    Panic,
    /// No run gets here.
    Infeasible,
    /// The process ends.
    Exit,
    Unknown(Reason),
    OutOfSteps,
}

pub type Run<T> = Result<T, Stop>;

/// What a move adds to a trace.
#[derive(Clone, Copy)]
pub enum Note {
    Step(Step),
    Thread(report::Thread),
    /// An object is made at this site.
    Object(usize),
    /// The move may be no part of a real run, as it guesses this.
    Guess(&'static str),
}

impl Note {
    pub fn guess_in(notes: &[Self]) -> Option<&'static str> {
        notes
            .iter()
            .find_map(|note| if let Self::Guess(about) = note { Some(*about) } else { None })
    }
}

/// A lock's site, and which of the site's locks it is, if that is the same in every value.
pub type LockClass = (usize, Option<ObjectId>);

/// How a library's callers are treated.
#[derive(Default)]
pub struct Callers {
    /// The queues whose messages from callers go straight to a receiver, if any may.
    pub relaxed: Option<Sites>,
    pub forms_crowds: bool,
    /// Some method needs the value to itself.
    pub can_be_taken_back: bool,
    /// If set, each mutex holds unknown data when it is taken, and this gathers the order of locks:
    /// one that is held, and one taken next.
    pub lock_order: Option<FxHashSet<(LockClass, LockClass)>>,
    /// The block's types that unknown data may stand for.
    pub unknown_types: FxHashSet<TypeId>,
}

pub struct Machine<'p> {
    pub survey: &'p Survey<'p>,
    pub precision: Precision,
    pub callers: Callers,
    /// The loops that are kept in step.
    pub paced_loops: Vec<Loop>,
    pub sites: Vec<report::Object>,
    /// The sites of the objects that have been sent or stored, and so can change hands.
    pub passed: Sites,
    /// Some runs were left out, so there can be no proof.
    pub incomplete: Option<Reason>,
    pub steps: usize,
    pub step_limit: usize,
    /// What the last move did, and the points that it took threads from and to.
    pub notes: Vec<Note>,
    pub trail: Vec<(usize, Rc<Thread>)>,
    /// The objects that it wrote to, as it left them, though they may have been freed since.
    pub written: Vec<(Slot, Rc<Shape>)>,

    lock_count: u32,
    unroll: usize,
    models: &'p Models,
    codes: Vec<Rc<Code<'p>>>,
    function_codes: Arena<FnId, Option<usize>>,
    model_codes: FxHashMap<usize, usize>,
    capture_uses: FxHashMap<FnId, Rc<Vec<Vec<CaptureUse<'p>>>>>,
    texts: Vec<Name>,
    text_numbers: FxHashMap<Name, usize>,
    site_numbers: FxHashMap<Loc, usize>,
    shapes: Numbering,
    points: Numbering,
    /// A library's root, and how many values it is asked for.
    constructor: Option<(FnId, usize)>,

    /// The state that is being changed, with the running thread taken out.
    state: State,
    thread: Thread,
    /// What it was paused at.
    waited: Pause,
    here: Loc,
    next_way: usize,
    laps: usize,
    /// The origins of the forgotten data that the current instruction has met.
    blame: Origins,
    /// Those of the condition that last sent this thread round a `while` loop, within this move.
    round: Origins,
    /// Values to drop once the current instruction is done.
    trash: Vec<Value>,
}

impl<'p> Machine<'p> {
    pub fn new(survey: &'p Survey<'p>, models: &'p Models, options: &Options) -> Self {
        Self {
            survey,
            precision: Precision::new(Grain::default()),
            callers: Callers::default(),
            paced_loops: Vec::new(),
            sites: Vec::new(),
            passed: 0,
            incomplete: None,
            steps: 0,
            step_limit: 0,
            notes: Vec::new(),
            trail: Vec::new(),
            written: Vec::new(),
            lock_count: options.lock_count.unwrap_or(DEFAULT_LOCK_COUNT),
            unroll: options.unroll.unwrap_or(DEFAULT_UNROLL) as usize,
            models,
            codes: Vec::new(),
            function_codes: survey.program.functions.map(|_| None),
            model_codes: FxHashMap::default(),
            capture_uses: FxHashMap::default(),
            texts: Vec::new(),
            text_numbers: FxHashMap::default(),
            site_numbers: FxHashMap::default(),
            shapes: Numbering::default(),
            points: Numbering::default(),
            state: State::default(),
            thread: Thread::new(ThreadId::new(0), Role::Main, 0),
            constructor: None,
            waited: Pause::Ready,
            here: Loc::new(0),
            next_way: 0,
            laps: 0,
            blame: 0,
            round: 0,
            trash: Vec::new(),
        }
    }

    fn reason(&self, text: impl Into<String>) -> Reason {
        Reason { text: text.into(), loc: Some(self.here) }
    }

    /// The run goes on, but others like it are not followed, so there can be no proof.
    fn leave_out(&mut self, text: &str) {
        if self.incomplete.is_none() {
            self.incomplete = Some(self.reason(text));
        }
    }

    fn give_up<T>(&self, text: impl Into<String>) -> Run<T> {
        Err(Stop::Unknown(self.reason(text)))
    }

    /// The way to take here, once the search has chosen one.
    fn fork(&mut self, fork: Fork) -> Run<usize> {
        let Some(&way) = self.thread.ways.get(self.next_way) else { return Err(Stop::Fork(fork)) };
        self.next_way += 1;
        Ok(way.min(fork.ways - 1))
    }

    fn guess(&mut self, ways: usize, origins: Origins, about: &'static str) -> Run<usize> {
        let origins = self.precision.forgotten(origins);
        self.fork(Fork { ways, origins, real: None, about: About::Other(about) })
    }

    fn holds(&mut self, condition: &Value, about: About) -> Run<bool> {
        let origins = self.precision.forgotten(condition.origins());
        match condition.bool() {
            Some((flag, _)) if origins == 0 => Ok(flag),
            known => {
                let real = known.map(|(flag, _)| usize::from(flag));
                Ok(self.fork(Fork { ways: 2, origins, real, about })? == 1)
            }
        }
    }

    /// A number that cannot be done without, which is tracked from now on.
    fn exact(&mut self, value: &Value) -> Option<i64> {
        self.precision.track(value.origins());
        value.int().map(|(number, _)| number)
    }

    fn text(&mut self, text: &Name) -> Value {
        let number = *self.text_numbers.entry(text.clone()).or_insert(self.texts.len());
        if number == self.texts.len() {
            self.texts.push(text.clone());
        }
        Value::Text(number)
    }

    fn text_of(&self, number: usize) -> &str {
        &self.texts[number]
    }

    fn note(&mut self, action: Action) {
        let step =
            Step { thread: self.thread.id, action, loc: self.here, arm: None, partner: None };
        self.notes.push(Note::Step(step));
    }

    fn top(&mut self) -> &mut Frame {
        let frames = self.thread.frames.as_mut_slice();
        &mut frames[frames.len() - 1]
    }

    fn push_frame(&mut self, kind: FrameKind, values: Vec<Value>) {
        let vars = values.into_iter().enumerate().collect();
        let frame = Frame { kind, pc: 0, vars, loc: self.here, counts: Vec::new(), repeats: None };
        self.thread.frames.push(frame);
    }

    fn object_mut(&mut self, slot: Slot) -> &mut Object {
        let object = self.state.objects[slot].as_mut().expect("a named object is never freed");
        let object = Rc::make_mut(object);
        if object.shape.number != 0 {
            object.shape = Rc::default();
        }
        object
    }

    fn allocate(&mut self, sort: ObjectKind, kind: Kind, items: Vec<Value>) -> Slot {
        let site = *self.site_numbers.entry(self.here).or_insert(self.sites.len());
        if site == self.sites.len() {
            self.sites.push(report::Object {
                kind: sort,
                name: None,
                receiver: None,
                loc: self.here,
            });
        }
        let id = ObjectId::new(self.state.objects_made);
        // An outcome is not an object of the trace's.
        if !matches!(kind, Kind::Outcome { .. }) {
            self.state.objects_made += 1;
            self.notes.push(Note::Object(site));
        }
        let (thread, by_caller) = (self.thread.id, matches!(self.thread.role, Role::Caller(_)));
        let object = Object { id, site, kind, items, thread, by_caller, shape: Rc::default() };
        self.store_object(object)
    }

    fn store_object(&mut self, object: Object) -> Slot {
        let objects = &mut self.state.objects;
        let slot = objects.iter().position(Option::is_none).unwrap_or_else(|| {
            objects.push(None);
            objects.len() - 1
        });
        objects[slot] = Some(Rc::new(object));
        slot
    }

    /// Names a handle's site after the first variable or field to hold it.
    fn christen(&mut self, value: &Value, name: &Name) {
        let in_list = value.parts().first().filter(|_| value.tag() == Some(Tag::List));
        if let Value::Handle(handle, slot) = in_list.unwrap_or(value)
            && *handle != Handle::Guard
        {
            let site = &mut self.sites[self.state.object(*slot).site];
            site.name.get_or_insert_with(|| name.clone());
            if *handle == Handle::Receiver {
                site.receiver.get_or_insert_with(|| name.clone());
            }
        }
    }
}
