//! Each library's own types and calls, with nothing in between.

use std::fmt::Debug;
use std::future::ready;
use std::sync::mpsc as std_mpsc;

use crossfire::{AsyncRx, AsyncTx, MAsyncRx, MAsyncTx, MRx, MTx, Rx, Tx, mpmc, mpsc, spsc};
use tokio::sync::mpsc as tokio_mpsc;

use crate::party::{Item, Library, Received};

macro_rules! libraries {
    ($($name:ident: $mode:ident $new:path, $send:ident, $recv:ident,
       $senders:ident $tx:ty, $receivers:ident $rx:ty;)*) => {$(
        pub struct $name;

        impl Library for $name {
            const BLOCKING: bool = libraries!(@is $mode);
            const SHARES_RECEIVER: bool = libraries!(@is $receivers);
            type Tx<T: Item> = $tx;
            type Rx<T: Item> = $rx;

            fn channel<T: Item>(capacity: usize) -> ($tx, $rx) {
                $new(capacity)
            }

            fn senders<T: Item>(tx: $tx, count: usize) -> Vec<$tx> {
                $senders(tx, count)
            }

            fn receivers<T: Item>(rx: $rx, count: usize) -> Vec<$rx> {
                $receivers(rx, count)
            }

            #[inline(always)]
            fn send<T: Item>(
                tx: &mut $tx,
                value: T,
            ) -> impl Future<Output = Result<(), impl Debug>> + Send {
                libraries!(@$mode tx.$send(value))
            }

            #[inline(always)]
            fn recv<T: Item>(rx: &mut $rx) -> impl Future<Output = impl Received<T>> + Send {
                libraries!(@$mode rx.$recv())
            }
        }
    )*};
    (@is blocking) => { true };
    (@is many) => { true };
    (@is $other:ident) => { false };
    (@blocking $call:expr) => { ready($call) };
    (@awaited $call:expr) => { $call };
}

fn one<End>(end: End, count: usize) -> Vec<End> {
    assert_eq!(count, 1, "this end cannot be shared");
    vec![end]
}

fn many<End: Clone>(end: End, count: usize) -> Vec<End> {
    vec![end; count]
}

libraries! {
    Std: blocking std_mpsc::sync_channel, send, recv,
        many std_mpsc::SyncSender<T>, one std_mpsc::Receiver<T>;
    Crossbeam: blocking crossbeam_channel::bounded, send, recv,
        many crossbeam_channel::Sender<T>, many crossbeam_channel::Receiver<T>;
    Flume: blocking flume::bounded, send, recv,
        many flume::Sender<T>, many flume::Receiver<T>;
    FlumeAsync: awaited flume::bounded, send_async, recv_async,
        many flume::Sender<T>, many flume::Receiver<T>;
    Kanal: blocking kanal::bounded, send, recv,
        many kanal::Sender<T>, many kanal::Receiver<T>;
    KanalAsync: awaited kanal::bounded_async, send, recv,
        many kanal::AsyncSender<T>, many kanal::AsyncReceiver<T>;
    TokioBlocking: blocking tokio_mpsc::channel, blocking_send, blocking_recv,
        many tokio_mpsc::Sender<T>, one tokio_mpsc::Receiver<T>;
    Tokio: awaited tokio_mpsc::channel, send, recv,
        many tokio_mpsc::Sender<T>, one tokio_mpsc::Receiver<T>;
    CrossfireSpsc: blocking spsc::bounded_blocking, send, recv,
        one Tx<spsc::Array<T>>, one Rx<spsc::Array<T>>;
    CrossfireSpscAsync: awaited spsc::bounded_async, send, recv,
        one AsyncTx<spsc::Array<T>>, one AsyncRx<spsc::Array<T>>;
    CrossfireMpsc: blocking mpsc::bounded_blocking, send, recv,
        many MTx<mpsc::Array<T>>, one Rx<mpsc::Array<T>>;
    CrossfireMpscAsync: awaited mpsc::bounded_async, send, recv,
        many MAsyncTx<mpsc::Array<T>>, one AsyncRx<mpsc::Array<T>>;
    CrossfireMpmc: blocking mpmc::bounded_blocking, send, recv,
        many MTx<mpmc::Array<T>>, many MRx<mpmc::Array<T>>;
    CrossfireMpmcAsync: awaited mpmc::bounded_async, send, recv,
        many MAsyncTx<mpmc::Array<T>>, many MAsyncRx<mpmc::Array<T>>;
}
