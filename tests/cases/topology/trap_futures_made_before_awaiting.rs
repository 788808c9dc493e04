//! Two calls of an `async fn` are pending together.
use cml::cml;

fn main() {
    cml! {
        async fn put(out: Chan<u8>, n: u8) {
            send(out, n).await;
        }
        let out = channel(); //= many-to-one
        spawn(async move {
            let (first, second) = (put(out, 1), put(out, 2));
            futures::join!(first, second);
        });
        assert_eq!(recv(out) + recv(out), 3);
    }
}
