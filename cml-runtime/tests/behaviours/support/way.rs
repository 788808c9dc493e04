//! Every way to perform an operation, chosen at run time.
//!
//! A party is async code. On [`Host::Thread`] its operations block instead, so it never suspends.

use std::sync::LazyLock;

use cml_runtime::__private::Op;
use cml_runtime::{
    BoxEvent, Chan, Event, Receiver, Sender, Thread, choose, never, spawn, sync, wrap,
};
use futures::FutureExt;
use futures::executor::block_on;
use tokio::runtime::{Builder, Handle};

use crate::with_marker;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Host {
    Thread,
    /// A task on the runtime that starts on first use, which has a worker for each core.
    Task,
    /// A task on a runtime with one thread.
    SoloTask,
    /// `futures::executor`, on a thread of its own.
    Executor,
}

pub const HOSTS: [Host; 4] = [Host::Thread, Host::Task, Host::SoloTask, Host::Executor];

static SOLO: LazyLock<Handle> = LazyLock::new(|| {
    let runtime = Builder::new_current_thread().enable_time().build().unwrap();
    let handle = runtime.handle().clone();
    std::thread::spawn(move || runtime.block_on(std::future::pending::<()>()));
    handle
});

impl Host {
    pub fn is_task(self) -> bool {
        matches!(self, Host::Task | Host::SoloTask)
    }

    pub fn start<T: Send + 'static>(
        self,
        party: impl Future<Output = T> + Send + 'static,
    ) -> Thread<T> {
        let party = FutureExt::boxed(party);
        match self {
            Host::Task => spawn(party),
            Host::SoloTask => {
                let _context = SOLO.enter();
                spawn(party)
            }
            Host::Thread | Host::Executor => spawn(move || block_on(party)),
        }
    }

    pub async fn sync<T: Send + 'static>(self, event: BoxEvent<T>) -> T {
        if self == Host::Thread { sync(event) } else { event.await }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    /// As generated code calls it when it knows the topology.
    Direct,
    Method,
    /// As one arm of a choice.
    Arm,
}

#[derive(Clone, Copy, Debug)]
pub struct Way {
    pub host: Host,
    pub form: Form,
}

pub fn ways() -> impl Iterator<Item = Way> + Clone {
    let of = |host| [Form::Direct, Form::Method, Form::Arm].map(|form| Way { host, form });
    HOSTS.into_iter().flat_map(of)
}

impl Way {
    pub async fn send<T: Send + 'static>(self, channel: &Chan<T>, message: T) {
        match (self.form, self.host) {
            (Form::Direct, Host::Thread) => {
                with_marker!(channel.topology(), F => Op::<F, false>::send(channel, message));
            }
            (Form::Direct, _) => with_marker!(channel.topology(), F => {
                Op::<F, false>::send_async(channel, message).await;
            }),
            (Form::Method, Host::Thread) => channel.send(message),
            (Form::Method, _) => channel.send_async(message).await,
            (Form::Arm, host) => {
                host.sync(choose((channel.send_evt(message), never())).boxed()).await
            }
        }
    }

    pub async fn recv<T: Send + 'static>(self, channel: &Chan<T>) -> T {
        match (self.form, self.host) {
            (Form::Direct, Host::Thread) => {
                with_marker!(channel.topology(), F => Op::<F, false>::recv(channel))
            }
            (Form::Direct, _) => {
                with_marker!(channel.topology(), F => Op::<F, false>::recv_async(channel).await)
            }
            (Form::Method, Host::Thread) => channel.recv(),
            (Form::Method, _) => channel.recv_async().await,
            (Form::Arm, host) => host.sync(choose((never(), channel.recv_evt())).boxed()).await,
        }
    }

    /// Gives `false` if the receivers are gone.
    pub async fn send_unless_closed<T: Send + 'static>(self, tx: &Sender<T>, message: T) -> bool {
        match (self.form, self.host) {
            (Form::Arm, host) => {
                let arms =
                    (wrap(tx.send_evt(message), |()| true), wrap(tx.closed_evt(), |()| false));
                host.sync(choose(arms).boxed()).await
            }
            (_, Host::Thread) => tx.send(message).is_ok(),
            _ => tx.send_async(message).await.is_ok(),
        }
    }

    pub async fn recv_unless_closed<T: Send + 'static>(self, rx: &Receiver<T>) -> Option<T> {
        match (self.form, self.host) {
            (Form::Arm, host) => {
                let arms = (wrap(rx.closed_evt(), |()| None), wrap(rx.recv_evt(), Some));
                host.sync(choose(arms).boxed()).await
            }
            (_, Host::Thread) => rx.recv().ok(),
            _ => rx.recv_async().await.ok(),
        }
    }

    /// Starts a party that sends each message in turn.
    pub fn sender(self, channel: &Chan<u32>, messages: std::ops::Range<u32>) -> Thread<()> {
        let channel = channel.clone();
        self.host.start(async move {
            for message in messages {
                self.send(&channel, message).await;
            }
        })
    }

    /// Starts a party that receives `count` messages.
    pub fn receiver(self, channel: &Chan<u32>, count: u32) -> Thread<Vec<u32>> {
        let channel = channel.clone();
        self.host.start(async move {
            let mut received = Vec::new();
            for _ in 0..count {
                received.push(self.recv(&channel).await);
            }
            received
        })
    }
}
