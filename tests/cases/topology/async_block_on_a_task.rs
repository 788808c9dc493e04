//! The block itself awaits, and orders two tasks by joining.
use cml::cml;

fn main() {
    futures::executor::block_on(async {
        cml! {
            let log = mailbox(); //= one-to-one
            let stop = channel::<()>(); //= one-sync
            join(spawn(async move { send(log, 1).await })).await;
            spawn(async move {
                send(log, 2).await;
                send(stop, ()).await;
            });
            let mut sum = 0;
            loop {
                select! {
                    biased;
                    n = recv_evt(log) => sum += n,
                    _ = recv_evt(stop) => break,
                }
            }
            assert_eq!(sum + poll(recv_evt(log)).unwrap_or(0), 3);
        }
    });
}
