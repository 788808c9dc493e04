//! The fresh channel that carries a server's reply: a one-shot crate's, or the library's own.

use std::marker::PhantomData;

use crate::party::{Item, Library, Received};

pub trait Reply: 'static {
    type Tx: Item;
    type Rx: Item;

    fn channel() -> (Self::Tx, Self::Rx);
    fn send(tx: Self::Tx, value: u64) -> impl Future<Output = ()> + Send;
    /// Blocks or awaits, as `L` does.
    fn recv<L: Library>(rx: Self::Rx) -> impl Future<Output = u64> + Send;
}

pub struct Own<L, const CAPACITY: usize>(PhantomData<L>);

impl<L: Library, const CAPACITY: usize> Reply for Own<L, CAPACITY> {
    type Tx = L::Tx<u64>;
    type Rx = L::Rx<u64>;

    fn channel() -> (Self::Tx, Self::Rx) {
        L::channel(CAPACITY)
    }

    async fn send(mut tx: Self::Tx, value: u64) {
        L::send(&mut tx, value).await.expect("the client waits");
    }

    async fn recv<Requests: Library>(mut rx: Self::Rx) -> u64 {
        L::recv(&mut rx).await.message()
    }
}

macro_rules! one_shot {
    ($name:ident: $new:path, $tx:ty, $rx:ty, $blocking_recv:ident) => {
        pub struct $name;

        impl Reply for $name {
            type Tx = $tx;
            type Rx = $rx;

            #[inline]
            fn channel() -> ($tx, $rx) {
                $new()
            }

            #[inline]
            fn send(tx: $tx, value: u64) -> impl Future<Output = ()> + Send {
                // A failure shows at the client, which then gets no answer.
                let _ = tx.send(value);
                std::future::ready(())
            }

            async fn recv<L: Library>(rx: $rx) -> u64 {
                if L::BLOCKING { rx.$blocking_recv().message() } else { rx.await.message() }
            }
        }
    };
}

one_shot!(Oneshot: oneshot::channel, oneshot::Sender<u64>, oneshot::Receiver<u64>, recv);
one_shot!(TokioOneshot: tokio::sync::oneshot::channel,
    tokio::sync::oneshot::Sender<u64>, tokio::sync::oneshot::Receiver<u64>, blocking_recv);
one_shot!(CrossfireOneshot: crossfire::oneshot::oneshot,
    crossfire::oneshot::TxOneshot<u64>, crossfire::oneshot::RxOneshot<u64>, recv);
