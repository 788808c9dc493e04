//! A receive is started, and left pending across another.
use cml::cml;

fn main() {
    cml! {
        let values = channel::<u8>(); //= one-to-many
        let started = channel::<()>(); //= one-sync
        let task = spawn(async move {
            let mut early = Box::pin(async { recv(values).await });
            assert!(futures::poll!(early.as_mut()).is_pending());
            send(started, ()).await;
            let (late, early) = futures::future::join(async { recv(values).await }, early).await;
            late + early
        });
        recv(started);
        send(values, 1);
        send(values, 2);
        assert_eq!(join(task), 3);
    }
}
