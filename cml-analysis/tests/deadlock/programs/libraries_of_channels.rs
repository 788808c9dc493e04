//! Libraries whose callers time out, share a pool, or get at a handle.

//= deadlock
#[cml::block]
pub mod a_caller_that_times_out_blocks_the_server {
    use std::time::Duration;
    pub struct Service(Chan<Chan<u32>>);
    impl Service {
        pub fn start() -> Self {
            let requests = channel::<Chan<u32>>();
            spawn(move || {
                loop {
                    send(recv(requests), 1);
                }
            });
            Self(requests)
        }
        pub fn call(&self) -> Option<u32> {
            let reply = channel();
            send(self.0, reply);
            select! { n = recv_evt(reply) => Some(n), _ = timeout_evt(Duration::from_millis(1)) => None }
        }
    }
}

//= free
#[cml::block]
pub mod a_buffered_reply_can_be_abandoned {
    use std::time::Duration;
    pub struct Service(Chan<Chan<u32>>);
    impl Service {
        pub fn start() -> Self {
            let requests = channel::<Chan<u32>>();
            for _ in 0..2 {
                spawn(move || {
                    loop {
                        send(recv(requests), 1);
                    }
                });
            }
            Self(requests)
        }
        pub fn call(&self) -> Option<u32> {
            let reply = buffered(1);
            send(self.0, reply);
            select! { n = recv_evt(reply) => Some(n), _ = timeout_evt(Duration::from_millis(1)) => None }
        }
    }
}

//= possible
#[cml::block]
pub mod take_waits_for_another_caller {
    pub struct Slot(Chan<u32>);
    impl Slot {
        pub fn new() -> Self {
            Self(buffered(1))
        }
        pub fn put(&self, n: u32) {
            send(self.0, n)
        }
        pub fn take(&self) -> u32 {
            recv(self.0)
        }
    }
}

//= free
#[cml::block]
pub mod pool_of_two_connections {
    pub struct Pool(Chan<u32>);
    impl Pool {
        pub fn new() -> Self {
            let idle = buffered(2);
            send(idle, 1);
            send(idle, 2);
            Self(idle)
        }
        pub fn with(&self, work: impl FnOnce(u32)) {
            let connection = recv(self.0);
            work(connection);
            send(self.0, connection);
        }
    }
}

//= deadlock
#[cml::block]
pub mod each_caller_needs_two_connections {
    pub struct Pool(Chan<u32>);
    impl Pool {
        pub fn new() -> Self {
            let idle = buffered(2);
            send(idle, 1);
            send(idle, 2);
            Self(idle)
        }
        pub fn copy(&self) {
            let (from, to) = (recv(self.0), recv(self.0));
            send(self.0, from);
            send(self.0, to);
        }
    }
}

//= free
#[cml::block]
pub mod functions_that_share_nothing {
    pub fn both(a: u64, b: u64) -> u64 {
        let out = channel();
        spawn(move || send(out, a * a));
        b * b + recv(out)
    }
}

//= unknown
#[cml::block]
pub mod a_handle_is_handed_out {
    pub struct Feed(Chan<u32>);
    impl Feed {
        pub fn new() -> Self {
            let ch = channel();
            spawn(move || {
                loop {
                    send(ch, 1);
                }
            });
            Self(ch)
        }
        pub fn next(&self) -> u32 {
            recv(self.0)
        }
        pub fn raw(&self) -> Chan<u32> {
            self.0.clone()
        }
    }
}

//= unknown
#[cml::block]
pub mod a_handle_comes_from_outside {
    pub fn forward(from: Chan<u32>, to: Chan<u32>) {
        send(to, recv(from));
    }
}
