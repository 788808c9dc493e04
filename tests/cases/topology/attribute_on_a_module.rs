//! The attribute form, on a library.

#[cml::block]
mod counter {
    pub struct Counter(Chan<Chan<u32>>);

    pub fn start() -> Counter {
        let requests = channel::<Chan<u32>>(); //= many-to-one
        spawn(move || {
            for count in 1.. {
                send(recv(requests), count);
            }
        });
        Counter(requests)
    }

    impl Counter {
        pub fn bump(&self) -> u32 {
            let reply = channel(); //= one-sync
            send(self.0, reply);
            recv(reply)
        }
    }
}

fn main() {
    let counter = counter::start();
    assert_eq!((counter.bump(), counter.bump()), (1, 2));
}
