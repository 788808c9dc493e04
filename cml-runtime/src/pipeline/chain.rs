//! The stages after the first, as a list whose links each lead to this thread or to another.

use std::marker::PhantomData;
use std::mem;
use std::panic::resume_unwind;
use std::time::{Duration, Instant};

use super::balance::Cuts;
use super::batch::{Producer, batches};
use super::exit::Exit;
use super::run::Crew;
use super::verdict::Type;

/// Where a stage puts what the next one needs.
pub trait Outlet<T> {
    /// Unwinds, with no report of its own, if a later stage has panicked.
    fn send(&mut self, message: T);
}

/// A message's variant says which part of the loop the next stage is to run: the branch decision.
pub enum Either<A, B> {
    This(A),
    Next(B),
}

/// A variable on its way to the next stage. Making one is what demands `Send`, so a value that
/// cannot cross threads gets one error, at its own name.
pub struct Carried<T>(T, PhantomData<fn(T) -> T>);

// SAFETY: `new` is the only constructor and requires `T: Send`; the type is invariant in `T`, so no
// subtyping can change `T` afterwards.
unsafe impl<T> Send for Carried<T> {}

impl<T> Carried<T> {
    #[inline]
    pub(super) fn new(value: T) -> Self
    where
        T: Send,
    {
        Self(value, PhantomData)
    }

    #[inline]
    pub fn into_inner(self) -> T {
        self.0
    }
}

/// Gives the first stage's closure its signature.
pub fn first_stage<M, R, X, F>(_sends: Type<M>, _returns: Type<R>, body: F) -> F
where
    F: FnOnce(&mut dyn Outlet<M>) -> Exit<R, X>,
{
    body
}

/// Gives a later stage's closure its signature.
pub fn later_stage<M, N, F>(_takes: Type<M>, _sends: Type<N>, body: F) -> F
where
    F: FnMut(M, &mut dyn Outlet<N>),
{
    body
}

/// Runs `body` in a frame that shares no cache line with its caller's. Each stage's state is moved
/// to such a frame: two threads that write neighbouring variables would miss on every round.
#[inline(never)]
pub fn apart<R>(body: impl FnOnce() -> R) -> R {
    #[inline(never)]
    fn call<R>(body: impl FnOnce() -> R) -> R {
        body()
    }
    let gap = [0_u8; 256];
    let result = call(body);
    std::hint::black_box(&gap);
    result
}

/// Takes a stage's state from where it is kept between messages.
#[inline]
pub fn take<T>(slot: &mut Option<T>) -> T {
    slot.take().expect("a stage puts its state back unless it panics")
}

/// A list of stages whose first takes messages of type `T`.
pub trait Stages<T>: Send {
    const COUNT: usize;

    fn run(&mut self, message: T);

    /// Lists the time spent behind each link since the last call.
    fn take_times(&mut self, times: &mut Vec<Duration>);

    /// Ends the timing, and moves the stages behind each cut to a new thread.
    fn spread<'scope>(&mut self, cuts: Cuts, crew: Crew<'scope, '_>)
    where
        Self: 'scope;
}

/// The empty list.
pub struct End;

impl Stages<()> for End {
    const COUNT: usize = 0;

    fn run(&mut self, (): ()) {}

    fn take_times(&mut self, _: &mut Vec<Duration>) {}

    fn spread<'scope>(&mut self, _: Cuts, _: Crew<'scope, '_>)
    where
        Self: 'scope,
    {
    }
}

/// A stage and those after it.
pub struct Chain<F, N, Rest> {
    pub(super) body: F,
    pub(super) link: Link<N, Rest>,
}

impl<M, N, F, Rest> Stages<M> for Chain<F, N, Rest>
where
    N: Send,
    F: FnMut(M, &mut dyn Outlet<N>) + Send,
    Rest: Stages<N>,
{
    const COUNT: usize = 1 + Rest::COUNT;

    #[inline]
    fn run(&mut self, message: M) {
        (self.body)(message, &mut self.link);
    }

    fn take_times(&mut self, times: &mut Vec<Duration>) {
        self.link.take_times(times);
    }

    fn spread<'scope>(&mut self, cuts: Cuts, crew: Crew<'scope, '_>)
    where
        Self: 'scope,
    {
        self.link.spread(cuts, crew);
    }
}

/// The way to the stages `S`. Dropping it lets them finish what they were sent.
pub(super) enum Link<T, S> {
    /// They run on this thread, and have taken this long.
    Timed(S, Duration),
    Here(S),
    Across(Producer<T>),
    /// Only while `spread` has taken the stages out.
    Moving,
}

impl<T: Send, S: Stages<T>> Link<T, S> {
    pub(super) fn new(stages: S) -> Self {
        Self::Timed(stages, Duration::ZERO)
    }

    pub(super) fn take_times(&mut self, times: &mut Vec<Duration>) {
        if let Self::Timed(stages, spent) = self
            && S::COUNT > 0
        {
            times.push(mem::take(spent));
            stages.take_times(times);
        }
    }

    pub(super) fn spread<'scope>(&mut self, cuts: Cuts, crew: Crew<'scope, '_>)
    where
        Self: 'scope,
    {
        let Self::Timed(mut stages, _) = mem::replace(self, Self::Moving) else {
            unreachable!("stages are spread once");
        };
        stages.spread(cuts >> 1, crew);
        *self = if cuts & 1 == 1 && S::COUNT > 0 {
            let (producer, consumer) = batches();
            crew.spawn(S::COUNT, move || consumer.drain(move |message| stages.run(message)));
            Self::Across(producer)
        } else {
            Self::Here(stages)
        };
    }
}

impl<T: Send, S: Stages<T>> Outlet<T> for Link<T, S> {
    #[inline]
    fn send(&mut self, message: T) {
        match self {
            Self::Across(producer) => {
                if let Err(stopped) = producer.push(message) {
                    resume_unwind(Box::new(stopped));
                }
            }
            Self::Here(stages) => stages.run(message),
            Self::Timed(stages, spent) => {
                let start = Instant::now();
                stages.run(message);
                *spent += start.elapsed();
            }
            Self::Moving => unreachable!("no stage runs while it is being moved"),
        }
    }
}
