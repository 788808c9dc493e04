//! Against the proof that puts off a caller's send until it is received. Each block that is not
//! labelled `free` can deadlock.

//= deadlock
#[cml::block]
pub mod request_behind_a_stop_is_lost {
    pub struct Ids(cml::Sender<Option<Chan<u32>>>);
    impl Ids {
        pub fn start() -> Self {
            let (requests, inbox) = mailbox::<Option<Chan<u32>>>().split();
            spawn(move || {
                while let Ok(Some(reply)) = inbox.recv() {
                    send(reply, 1);
                }
            });
            Self(requests)
        }
        pub fn next(&self) -> Option<u32> {
            let reply = channel();
            self.0.send(Some(reply)).ok()?;
            Some(recv(reply))
        }
        pub fn stop(&self) {
            let _ = self.0.send(None);
        }
    }
}

//= free
#[cml::block]
pub mod lost_request_disconnects_its_reply {
    pub struct Ids(cml::Sender<Option<cml::Sender<u32>>>);
    impl Ids {
        pub fn start() -> Self {
            let (requests, inbox) = mailbox::<Option<cml::Sender<u32>>>().split();
            spawn(move || {
                while let Ok(Some(reply)) = inbox.recv() {
                    let _ = reply.send(1);
                }
            });
            Self(requests)
        }
        pub fn next(&self) -> Option<u32> {
            let (reply, answer) = channel().split();
            self.0.send(Some(reply)).ok()?;
            answer.recv().ok()
        }
        pub fn stop(&self) {
            let _ = self.0.send(None);
        }
    }
}

//= deadlock
#[cml::block]
pub mod backlog_keeps_a_queue_from_closing {
    pub struct Log {
        lines: cml::Sender<u32>,
        stop: Chan<()>,
        writer: cml::Thread<()>,
    }
    impl Log {
        pub fn start() -> Self {
            let (lines, inbox) = mailbox::<u32>().split();
            let stop = channel();
            let writer = spawn(move || {
                loop {
                    select! {
                        _ = recv_evt(inbox) => {},
                        _ = recv_evt(stop) => break,
                    }
                }
                sync(closed_evt(inbox));
            });
            Self { lines, stop, writer }
        }
        pub fn write(&self, line: u32) {
            let _ = self.lines.send(line);
        }
        pub fn close(self) {
            send(self.stop, ());
            drop(self.lines);
            join(self.writer);
        }
    }
}

//= deadlock
#[cml::block]
pub mod backlog_holds_the_wait_group {
    pub struct Pool {
        jobs: Chan<cml::Sender<()>>,
        stop: Chan<()>,
        busy: cml::Sender<()>,
        idle: cml::Receiver<()>,
    }
    impl Pool {
        pub fn start() -> Self {
            let (jobs, stop) = (mailbox(), channel());
            let (busy, idle) = channel().split();
            spawn(move || {
                loop {
                    select! { _job = recv_evt(jobs) => {}, _ = recv_evt(stop) => break }
                }
            });
            Self { jobs, stop, busy, idle }
        }
        pub fn submit(&self) {
            send(self.jobs, self.busy.clone());
        }
        pub fn finish(self) {
            send(self.stop, ());
            drop(self.busy);
            let _ = self.idle.recv();
        }
    }
}

//= deadlock
#[cml::block]
pub mod backlog_is_older_than_a_change {
    pub struct Log {
        lines: Chan<bool>,
        acks: Chan<()>,
        is_verbose: bool,
        state: Mutex<()>,
    }
    impl Log {
        pub fn start() -> Self {
            let (lines, acks, state) = (mailbox(), channel(), mutex(()));
            spawn(move || {
                let mut is_pending = false;
                loop {
                    select! {
                        is_verbose = recv_evt(lines) => {
                            if is_verbose && is_pending {
                                drop(lock(state));
                            }
                            is_pending = is_verbose;
                        },
                        _ = send_evt(acks, ()) => is_pending = false,
                    }
                }
            });
            Self { lines, acks, is_verbose: true, state }
        }
        pub fn write(&self) {
            send(self.lines, self.is_verbose);
        }
        pub fn quieten(&mut self) {
            self.is_verbose = false;
        }
        pub fn close(self) {
            if !self.is_verbose {
                recv(self.acks);
                let _held = lock(self.state);
                recv(self.acks);
            }
        }
    }
}

//= deadlock
#[cml::block]
pub mod late_answer_blocks_the_writer_that_close_joins {
    pub struct Db {
        queries: cml::Sender<Chan<u8>>,
        busy: Mutex<()>,
        worker: cml::Thread<()>,
    }
    impl Db {
        pub fn open() -> Self {
            let (queries, inbox) = mailbox::<Chan<u8>>().split();
            let busy = mutex(());
            let worker = spawn(move || {
                for reply in inbox {
                    drop(lock(busy));
                    send(reply, 1);
                }
            });
            Self { queries, busy, worker }
        }
        pub fn query(&self, patience: std::time::Duration) -> Option<u8> {
            let reply = buffered(1);
            self.queries.send(reply).ok()?;
            select((wrap(recv_evt(reply), Some), wrap(timeout_evt(patience), |_| None)))
        }
        pub fn close(self) {
            let _busy = lock(self.busy);
            drop(self.queries);
            join(self.worker);
        }
    }
}

//= deadlock
#[cml::block]
pub mod caller_goes_on_after_its_timeout {
    pub struct Db {
        queries: Chan<cml::Sender<u8>>,
        busy: Chan<()>,
    }
    impl Db {
        pub fn open() -> Self {
            let (queries, busy) = (mailbox::<cml::Sender<u8>>(), channel());
            spawn(move || {
                loop {
                    let reply = recv(queries);
                    select((send_evt(reply, 1), recv_evt(busy)));
                }
            });
            Self { queries, busy }
        }
        pub fn query(&self, patience: std::time::Duration) {
            let (reply, answer) = channel().split();
            send(self.queries, reply);
            if answer.recv_timeout(patience).is_err() {
                send(self.busy, ());
                send(self.busy, ());
            }
        }
    }
}

//= free
#[cml::block]
pub mod caller_chooses_the_capacity {
    pub struct Log(Chan<String>);
    impl Log {
        pub fn start(capacity: usize) -> Self {
            let lines = buffered(capacity);
            spawn(move || {
                loop {
                    println!("{}", recv(lines));
                }
            });
            Self(lines)
        }
        pub fn write(&self, line: String) {
            send(self.0, line);
        }
    }
}

//= deadlock
#[cml::block]
pub mod reader_stops_when_it_finds_nothing {
    pub struct Api {
        jobs: Chan<u8>,
    }
    impl Api {
        pub fn start(size: usize) -> Self {
            let jobs = buffered(size);
            spawn(move || {
                loop {
                    if poll(recv_evt(jobs)).is_none() {
                        break;
                    }
                }
            });
            Self { jobs }
        }
        pub fn submit(&self) {
            send(self.jobs, 1);
        }
    }
}
