//! Lightweight threads, which are tokio tasks.
//!
//! Invariant: a task's panic is caught in its own poll, and its future is dropped before it reports.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::pin::Pin;
use std::sync::LazyLock;
use std::task::{Context, Poll};

use tokio::runtime::{Builder, Handle, Runtime};

use super::{Body, Reporter};
use crate::wait::endless;

static FALLBACK: LazyLock<Runtime> = LazyLock::new(|| {
    let runtime = Builder::new_multi_thread().thread_name("cml-worker").enable_all().build();
    runtime.expect("cml could not start a tokio runtime")
});

pub enum Task {}

impl<F: Future<Output: Send> + Send + 'static> Body<Task> for F {
    type Output = F::Output;

    fn start(self, reporter: Reporter<F::Output>) {
        let runtime = Handle::try_current().unwrap_or_else(|_| FALLBACK.handle().clone());
        runtime.spawn(Spawned { future: Some(self), reporter: Some(reporter) });
    }
}

struct Spawned<F: Future> {
    future: Option<F>,
    reporter: Option<Reporter<F::Output>>,
}

impl<F: Future> Future for Spawned<F> {
    type Output = ();

    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<()> {
        // SAFETY: the future is only polled and dropped in place.
        let this = unsafe { self.get_unchecked_mut() };
        // SAFETY: as above.
        let mut future = unsafe { Pin::new_unchecked(&mut this.future) };
        let ending = endless::as_spawned(|| {
            let running = future.as_mut().as_pin_mut()?;
            let ending = match catch_unwind(AssertUnwindSafe(|| running.poll(cx))) {
                Ok(Poll::Pending) => return None,
                Ok(Poll::Ready(output)) => Ok(output),
                Err(panic) => Err(panic),
            };
            let dropped = catch_unwind(AssertUnwindSafe(|| future.set(None)));
            Some(ending.and_then(|output| dropped.map(|()| output)))
        });
        let Some(ending) = ending else { return Poll::Pending };
        if let Some(reporter) = this.reporter.take() {
            reporter.report(ending);
        }
        Poll::Ready(())
    }
}
