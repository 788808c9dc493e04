//! Against the proof that one owner keeps a library's value, and that its events are used one at a
//! time. Each block that is not labelled `free` can deadlock.

//= unknown
#[cml::block]
pub mod copy_outlives_the_stop {
    pub struct Ids(Chan<Option<Chan<u32>>>);
    impl Ids {
        pub fn start() -> Self {
            let requests = channel::<Option<Chan<u32>>>();
            spawn(move || {
                while let Some(reply) = recv(requests) {
                    send(reply, 1);
                }
            });
            Self(requests)
        }
        pub fn share(&self) -> Self {
            Self(self.0.clone())
        }
        pub fn stop(self) {
            send(self.0, None);
        }
    }
}

//= unknown
#[cml::block]
pub mod copy_keeps_the_queue_open {
    pub struct Log {
        lines: cml::Sender<u8>,
        done: Chan<()>,
    }
    impl Log {
        pub fn new() -> Log {
            let (lines, inbox) = mailbox().split();
            let done = channel();
            spawn(move || {
                for _ in inbox {}
                send(done, ());
            });
            Log { lines, done }
        }
        pub fn share(&self) -> Log {
            Log { lines: self.lines.clone(), done: self.done.clone() }
        }
        pub fn close(self) {
            drop(self.lines);
            recv(self.done);
        }
    }
}

//= unknown
#[cml::block]
pub mod copies_take_locks_either_way {
    pub struct Door(Mutex<u8>, Mutex<u8>);
    impl Door {
        pub fn new() -> Door {
            Door(mutex(0), mutex(0))
        }
        pub fn share(&self) -> Door {
            Door(self.0.clone(), self.1.clone())
        }
        pub fn flip(&mut self) {
            std::mem::swap(&mut self.0, &mut self.1);
        }
        pub fn go(&self) {
            let _a = lock(self.0);
            let _b = lock(self.1);
        }
    }
}

//= deadlock
#[cml::block]
pub mod clone_keeps_the_queue_open {
    #[derive(Clone)]
    pub struct Log {
        lines: cml::Sender<u8>,
        done: Chan<()>,
    }
    impl Log {
        pub fn new() -> Log {
            let (lines, inbox) = mailbox().split();
            let done = channel();
            spawn(move || {
                for _ in inbox {}
                send(done, ());
            });
            Log { lines, done }
        }
        pub fn close(self) {
            drop(self.lines);
            recv(self.done);
        }
    }
}

//= unknown
#[cml::block]
pub mod field_destructor_of_a_clone {
    #[derive(Clone)]
    struct Stopper(Chan<Option<Chan<u8>>>);
    impl Drop for Stopper {
        fn drop(&mut self) {
            send(self.0, None);
        }
    }
    #[derive(Clone)]
    pub struct Ids(Stopper);
    impl Ids {
        pub fn start() -> Self {
            let requests = mailbox::<Option<Chan<u8>>>();
            spawn(move || {
                while let Some(reply) = recv(requests) {
                    send(reply, 1);
                }
            });
            Self(Stopper(requests))
        }
        pub fn next(&self) -> u8 {
            let reply = channel();
            send(self.0.0, Some(reply));
            recv(reply)
        }
    }
}

//= unknown
#[cml::block]
pub mod last_clone_closes_the_queue_before_its_stop {
    #[derive(Clone)]
    pub struct Log {
        lines: cml::Sender<u8>,
        flushes: Chan<()>,
    }
    impl Log {
        pub fn start() -> Self {
            let (lines, inbox) = channel::<u8>().split();
            let flushes = channel();
            spawn(move || {
                loop {
                    select! {
                        _ = recv_evt(flushes) => {},
                        _ = closed_evt(inbox) => break,
                    }
                }
            });
            Self { lines, flushes }
        }
        pub fn close(self) {
            drop(self.lines);
            send(self.flushes, ());
        }
    }
}

//= free
#[cml::block]
pub mod event_queues_its_request {
    pub struct Ids(Chan<(Chan<u32>, cml::BoxEvent<()>)>);
    impl Ids {
        pub fn start() -> Self {
            let requests = mailbox::<(Chan<u32>, cml::BoxEvent<()>)>();
            spawn(move || {
                loop {
                    let (reply, nack) = recv(requests);
                    select((send_evt(reply, 1), nack));
                }
            });
            Self(requests)
        }
        pub fn next_evt(&self) -> impl Event<Output = u32> {
            let requests = self.0.clone();
            with_nack(move |nack| {
                let reply = channel();
                send(requests, (reply, nack.boxed()));
                recv_evt(reply)
            })
        }
    }
}

//= possible
#[cml::block]
pub mod event_that_loses_leaves_the_server_waiting {
    pub struct Ids(Chan<Chan<u32>>);
    impl Ids {
        pub fn start() -> Self {
            let requests = mailbox::<Chan<u32>>();
            spawn(move || {
                loop {
                    send(recv(requests), 1);
                }
            });
            Self(requests)
        }
        pub fn next_evt(&self) -> impl Event<Output = u32> {
            let requests = self.0.clone();
            guard(move || {
                let reply = channel();
                send(requests, reply);
                recv_evt(reply)
            })
        }
    }
}

//= unknown
#[cml::block]
pub mod two_events_in_one_choice {
    pub struct Ids(Chan<(Chan<u32>, cml::BoxEvent<()>)>);
    impl Ids {
        pub fn start() -> Self {
            let requests = channel::<(Chan<u32>, cml::BoxEvent<()>)>();
            spawn(move || {
                loop {
                    let (reply, nack) = recv(requests);
                    select((send_evt(reply, 1), nack));
                }
            });
            Self(requests)
        }
        pub fn next_evt(&self) -> impl Event<Output = u32> {
            let requests = self.0.clone();
            with_nack(move |nack| {
                let reply = channel();
                send(requests, (reply, nack.boxed()));
                recv_evt(reply)
            })
        }
    }
}

//= unknown
#[cml::block]
pub mod future_outlives_the_stop {
    pub struct Pinger(Chan<bool>);
    impl Pinger {
        pub fn start() -> Self {
            let pings = channel();
            spawn(move || while recv(pings) {});
            Self(pings)
        }
        pub fn ping(&self) -> impl Future<Output = ()> + use<> {
            let pings = self.0.clone();
            async move { send(pings, true).await }
        }
        pub fn stop(self) {
            send(self.0, false);
        }
    }
}

//= unknown
#[cml::block]
pub mod future_of_the_owners_outlives_the_stop {
    pub struct Pinger(Chan<bool>);
    impl Pinger {
        pub fn start() -> Self {
            let pings = channel();
            spawn(move || while recv(pings) {});
            Self(pings)
        }
        pub fn ping(&mut self) -> impl Future<Output = ()> + use<> {
            let pings = self.0.clone();
            async move { send(pings, true).await }
        }
        pub fn stop(self) {
            send(self.0, false);
        }
    }
}

//= free
#[cml::block]
pub mod future_borrows_the_value {
    pub struct Pinger(Chan<bool>);
    impl Pinger {
        pub async fn start() -> Self {
            let pings = channel();
            spawn(move || while recv(pings) {});
            Self(pings)
        }
        pub async fn ping(&self) {
            send(self.0, true).await;
        }
        pub async fn ping_alone(&mut self) {
            send(self.0, true).await;
        }
        pub async fn stop(self) {
            send(self.0, false).await;
        }
    }
}
