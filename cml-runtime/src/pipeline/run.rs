//! Runs the first stage on the caller's thread and the others on scoped threads.
//!
//! A stage that ends, by a panic too, lets the later ones finish what it sent. So of several
//! panics the one furthest down the pipeline belongs to the earliest round, and it is the one that
//! resumes in the caller.

use std::any::Any;
use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{LazyLock, Mutex, PoisonError};
use std::thread::{self, Scope};

use super::balance::{Cuts, Profile, best_cuts};
use super::chain::{Link, Outlet, Stages};
use crate::wait::endless;

/// The usual size of a main thread's stack: code must not overflow for having moved to a stage.
const STACK_BYTES: usize = 8 << 20;

thread_local! {
    static IN_STAGE: Cell<bool> = const { Cell::new(false) };
}

/// How many threads a loop that starts now may use. Inside a stage, the cores are already taken.
pub(super) fn threads_available() -> usize {
    static CORES: LazyLock<usize> =
        LazyLock::new(|| thread::available_parallelism().map_or(1, usize::from));
    if IN_STAGE.get() { 1 } else { *CORES }
}

struct Panic {
    /// How many stages there are from the first on the panicking thread to the end.
    remaining: usize,
    payload: Box<dyn Any + Send>,
}

#[derive(Default)]
struct Panics(Mutex<Vec<Panic>>);

impl Panics {
    fn catch<R>(&self, remaining: usize, work: impl FnOnce() -> R) -> Option<R> {
        let outer = IN_STAGE.replace(true);
        let result = catch_unwind(AssertUnwindSafe(work));
        IN_STAGE.set(outer);
        let record = |payload| {
            let mut panics = self.0.lock().unwrap_or_else(PoisonError::into_inner);
            panics.push(Panic { remaining, payload });
        };
        result.map_err(record).ok()
    }

    fn resume_earliest(self) {
        let panics = self.0.into_inner().unwrap_or_else(PoisonError::into_inner);
        if let Some(panic) = panics.into_iter().min_by_key(|panic| panic.remaining) {
            resume_unwind(panic.payload);
        }
    }
}

/// Starts the threads of one run of a loop.
#[derive(Clone, Copy)]
pub struct Crew<'scope, 'env> {
    scope: &'scope Scope<'scope, 'env>,
    panics: &'env Panics,
}

impl<'scope> Crew<'scope, '_> {
    pub(super) fn spawn(self, remaining: usize, work: impl FnOnce() + Send + 'scope) {
        let (panics, is_spawned) = (self.panics, endless::is_spawned());
        // A wait that can never end must end as it would have on the loop's own thread.
        let stage = move || {
            let work = || panics.catch(remaining, work);
            if is_spawned { endless::as_spawned(work) } else { work() }
        };
        thread::Builder::new()
            .name("cml pipeline stage".into())
            .stack_size(STACK_BYTES)
            .spawn_scoped(self.scope, stage)
            .expect("cannot start a thread for a pipeline stage");
    }
}

/// The first stage's outlet, which also decides when and where the later stages get threads.
struct Source<'scope, 'env, T, S> {
    link: Link<T, S>,
    profile: Option<Profile>,
    threads: usize,
    crew: Crew<'scope, 'env>,
}

impl<'scope, T: Send + 'scope, S: Stages<T> + 'scope> Outlet<T> for Source<'scope, '_, T, S> {
    #[inline]
    fn send(&mut self, message: T) {
        self.link.send(message);
        if let Some(profile) = &mut self.profile
            && let Some(costs) = profile.record(|times| self.link.take_times(times))
        {
            self.profile = None;
            self.link.spread(best_cuts(&costs, self.threads), self.crew);
        }
    }
}

/// Returns once every stage has finished.
pub(super) fn run<T: Send, S: Stages<T>, R>(
    threads: usize,
    first: impl FnOnce(&mut dyn Outlet<T>) -> R,
    later: S,
) -> R {
    let panics = Panics::default();
    let result = thread::scope(|scope| {
        let crew = Crew { scope, panics: &panics };
        panics.catch(S::COUNT + 1, || {
            let mut source = Source { link: Link::new(later), profile: None, threads, crew };
            if S::COUNT < threads {
                source.link.spread(Cuts::MAX, crew);
            } else {
                source.profile = Some(Profile::new());
            }
            first(&mut source)
        })
    });
    panics.resume_earliest();
    result.expect("the first stage gives a result unless a stage panics")
}

#[cfg(test)]
mod tests;
