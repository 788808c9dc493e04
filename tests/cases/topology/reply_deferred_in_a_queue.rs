//! A semaphore keeps the replies that it cannot give yet.
use cml::cml;

cml! {
    use std::collections::VecDeque;

    enum Request {
        Enter(Chan<()>),
        Leave,
    }

    pub struct Semaphore(Chan<Request>);

    impl Semaphore {
        pub fn new(mut permits: usize) -> Self {
            let requests = channel(); //= many-to-one
            spawn(move || {
                let mut waiting = VecDeque::new();
                loop {
                    match recv(requests) {
                        Request::Enter(granted) if permits > 0 => {
                            permits -= 1;
                            send(granted, ());
                        }
                        Request::Enter(granted) => waiting.push_back(granted),
                        Request::Leave => match waiting.pop_front() {
                            Some(granted) => send(granted, ()),
                            None => permits += 1,
                        },
                    }
                }
            });
            Self(requests)
        }

        pub fn enter(&self) {
            let granted = channel(); //= one-sync
            send(self.0, Request::Enter(granted));
            recv(granted)
        }

        pub fn leave(&self) {
            send(self.0, Request::Leave);
        }
    }
}

fn main() {
    let semaphore = Semaphore::new(1);
    std::thread::scope(|s| {
        for _ in 0..3 {
            s.spawn(|| {
                semaphore.enter();
                semaphore.leave();
            });
        }
    });
}
