//! Services as libraries: callers that give up, and calls that race with a stop.

//= deadlock
#[cml::block]
pub mod lease_server_answers_a_caller_that_gave_up {
    use std::time::Duration;
    pub struct Lessor {
        grants: Chan<(u64, Chan<u64>)>,
    }
    impl Lessor {
        pub fn start() -> Self {
            let grants = channel::<(u64, Chan<u64>)>();
            spawn(move || {
                for id in 1.. {
                    let (_ttl, reply) = recv(grants);
                    send(reply, id);
                }
            });
            Self { grants }
        }
        pub fn grant(&self, ttl: u64, patience: Duration) -> Result<u64, &'static str> {
            let reply = channel();
            send(self.grants, (ttl, reply));
            select! {
                id = recv_evt(reply) => Ok(id),
                _ = timeout_evt(patience) => Err("timed out"),
            }
        }
    }
}

//= free
#[cml::block]
pub mod lease_server_leaves_its_answer_in_a_buffer {
    use std::time::Duration;
    pub struct Lessor {
        grants: Chan<(u64, Chan<u64>)>,
    }
    impl Lessor {
        pub fn start() -> Self {
            let grants = buffered::<(u64, Chan<u64>)>(16);
            spawn(move || {
                for id in 1.. {
                    let (_ttl, reply) = recv(grants);
                    send(reply, id);
                }
            });
            Self { grants }
        }
        pub fn grant(&self, ttl: u64, patience: Duration) -> Result<u64, &'static str> {
            let reply = buffered(1);
            send(self.grants, (ttl, reply));
            select! {
                id = recv_evt(reply) => Ok(id),
                _ = timeout_evt(patience) => Err("timed out"),
            }
        }
    }
}

//= possible
#[cml::block]
pub mod error_path_keeps_a_connection_slot {
    pub struct Pool {
        slots: Chan<()>,
    }
    impl Pool {
        pub fn new() -> Self {
            Self { slots: buffered(2) }
        }
        pub fn query(&self, text: &str) -> Result<u32, std::num::ParseIntError> {
            send(self.slots, ());
            let rows = text.parse()?;
            recv(self.slots);
            Ok(rows)
        }
    }
}

//= free
#[cml::block]
pub mod a_permit_gives_its_slot_back {
    pub struct Pool {
        slots: Chan<()>,
    }
    struct Permit<'a>(&'a Pool);
    impl Drop for Permit<'_> {
        fn drop(&mut self) {
            recv(self.0.slots);
        }
    }
    impl Pool {
        pub fn new() -> Self {
            Self { slots: buffered(2) }
        }
        fn permit(&self) -> Permit<'_> {
            send(self.slots, ());
            Permit(self)
        }
        pub fn query(&self, text: &str) -> Result<u32, std::num::ParseIntError> {
            let _permit = self.permit();
            let rows = text.parse()?;
            Ok(rows)
        }
    }
}

//= deadlock
#[cml::block]
pub mod close_waits_for_the_monitor_under_its_lock {
    use std::time::Duration;
    #[derive(PartialEq)]
    enum State {
        Ready,
        Closed,
    }
    pub struct Conn {
        state: Mutex<State>,
        stop: Chan<()>,
    }
    impl Conn {
        pub fn dial() -> Self {
            let (state, stop) = (mutex(State::Ready), channel());
            spawn(move || {
                loop {
                    select! {
                        _ = timeout_evt(Duration::from_secs(1)) => *lock(state) = State::Ready,
                        _ = recv_evt(stop) => return,
                    }
                }
            });
            Self { state, stop }
        }
        pub fn close(&self) {
            let mut state = lock(self.state);
            if *state != State::Closed {
                *state = State::Closed;
                send(self.stop, ());
            }
        }
    }
}

//= free
#[cml::block]
pub mod close_takes_the_monitor_out_and_then_waits {
    use std::time::Duration;
    struct Inner {
        pings: u64,
        monitor: Option<(cml::Sender<()>, cml::Thread<()>)>,
    }
    pub struct Conn {
        inner: Mutex<Inner>,
    }
    impl Conn {
        pub fn dial() -> Self {
            let inner = mutex(Inner { pings: 0, monitor: None });
            let (stop, stopped) = channel::<()>().split();
            let monitor = spawn(move || {
                loop {
                    select! {
                        _ = timeout_evt(Duration::from_secs(1)) => lock(inner).pings += 1,
                        _ = closed_evt(stopped) => return,
                    }
                }
            });
            lock(inner).monitor = Some((stop, monitor));
            Self { inner }
        }
        pub fn pings(&self) -> u64 {
            lock(self.inner).pings
        }
        pub fn close(&self) {
            let monitor = lock(self.inner).monitor.take();
            if let Some((stop, monitor)) = monitor {
                drop(stop);
                join(monitor);
            }
        }
    }
}

//= deadlock
#[cml::block]
pub mod proposal_races_with_the_nodes_stop {
    pub struct Node {
        proposals: Chan<Vec<u8>>,
        stop: Chan<()>,
        done: cml::Receiver<()>,
    }
    impl Node {
        pub fn start() -> Self {
            let (proposals, stop) = (channel::<Vec<u8>>(), channel());
            let (running, done) = channel::<()>().split();
            spawn(move || {
                let _running = running;
                loop {
                    select! {
                        data = recv_evt(proposals) => println!("{}", data.len()),
                        _ = recv_evt(stop) => return,
                    }
                }
            });
            Self { proposals, stop, done }
        }
        pub fn propose(&self, data: Vec<u8>) -> bool {
            if poll(closed_evt(self.done)).is_some() {
                return false;
            }
            send(self.proposals, data);
            true
        }
        pub fn stop(&self) {
            select((send_evt(self.stop, ()), closed_evt(self.done)));
        }
    }
}

//= free
#[cml::block]
pub mod rendezvous_requests_have_a_done_arm {
    pub struct Node {
        requests: Chan<Chan<u64>>,
        stop: Chan<()>,
        done: cml::Receiver<()>,
    }
    impl Node {
        pub fn start() -> Self {
            let (requests, stop) = (channel::<Chan<u64>>(), channel());
            let (running, done) = channel::<()>().split();
            spawn(move || {
                let _running = running;
                let mut term = 0;
                loop {
                    select! {
                        reply = recv_evt(requests) => send(reply, term),
                        _ = timeout_evt(std::time::Duration::from_millis(100)) => term += 1,
                        _ = recv_evt(stop) => return,
                    }
                }
            });
            Self { requests, stop, done }
        }
        pub fn status(&self) -> Option<u64> {
            let reply = channel();
            select! { _ = send_evt(self.requests, reply) => Some(recv(reply)), _ = closed_evt(self.done) => None }
        }
        pub fn stop(&self) {
            select! { _ = send_evt(self.stop, ()) => {}, _ = closed_evt(self.done) => return }
            sync(closed_evt(self.done));
        }
    }
}

//= free
#[cml::block]
pub mod recorder_drops_events_when_full {
    pub struct Recorder {
        events: Chan<String>,
        dropped: Mutex<u64>,
    }
    impl Recorder {
        pub fn start() -> Self {
            let events = buffered::<String>(1000);
            spawn(move || {
                loop {
                    println!("{}", recv(events));
                }
            });
            Self { events, dropped: mutex(0) }
        }
        pub fn record(&self, event: String) {
            select! { _ = send_evt(self.events, event) => {}, default => *lock(self.dropped) += 1 }
        }
    }
}

//= free
#[cml::block]
pub mod queue_send_has_a_done_arm {
    pub struct Sink {
        events: Chan<String>,
        stop: Mutex<Option<cml::Sender<()>>>,
        stopped: cml::Receiver<()>,
    }
    impl Sink {
        pub fn start() -> Self {
            let events = buffered::<String>(64);
            let (stop, stopped) = channel::<()>().split();
            let seen = stopped.clone();
            spawn(move || {
                loop {
                    select! { event = recv_evt(events) => println!("{event}"), _ = closed_evt(seen) => break }
                }
            });
            Self { events, stop: mutex(Some(stop)), stopped }
        }
        pub fn write(&self, event: String) -> bool {
            select! { _ = send_evt(self.events, event) => true, _ = closed_evt(self.stopped) => false }
        }
        pub fn close(&self) {
            lock(self.stop).take();
        }
    }
}
