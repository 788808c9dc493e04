//! A library whose methods are async.
use cml::cml;

cml! {
    enum Request {
        Add(u32),
        Total(Chan<u32>),
    }

    #[derive(Clone)]
    pub struct Tally(Chan<Request>);

    impl Tally {
        pub fn start() -> Self {
            let requests = channel(); //= many-to-one
            spawn(Self::serve(requests));
            Self(requests)
        }

        async fn serve(requests: Chan<Request>) {
            let mut total = 0;
            loop {
                match recv(requests).await {
                    Request::Add(n) => total += n,
                    Request::Total(reply) => send(reply, total).await,
                }
            }
        }

        pub async fn add(&self, n: u32) {
            send(self.0, Request::Add(n)).await
        }

        pub async fn total(&self) -> u32 {
            let reply = channel(); //= one-sync
            send(self.0, Request::Total(reply)).await;
            recv(reply).await
        }
    }
}

fn main() {
    let tally = Tally::start();
    futures::executor::block_on(async {
        futures::join!(tally.add(1), tally.add(2));
        assert_eq!(tally.total().await, 3);
    });
}
