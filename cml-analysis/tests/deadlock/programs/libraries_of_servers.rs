//! Libraries with a thread of their own, against any number of callers.

//= free
#[cml::block]
pub mod actor_on_a_mailbox {
    use std::collections::HashMap;
    enum Request {
        Put(String, u32),
        Get(String, Chan<Option<u32>>),
        Len(Chan<usize>),
    }
    #[derive(Clone)]
    pub struct Store(Chan<Request>);
    impl Store {
        pub fn open() -> Self {
            let requests = mailbox();
            spawn(move || {
                let mut table = HashMap::new();
                loop {
                    match recv(requests) {
                        Request::Put(key, value) => drop(table.insert(key, value)),
                        Request::Get(key, reply) => send(reply, table.get(&key).copied()),
                        Request::Len(reply) => send(reply, table.len()),
                    }
                }
            });
            Self(requests)
        }
        pub fn put(&self, key: &str, value: u32) {
            send(self.0, Request::Put(key.into(), value));
        }
        pub fn get(&self, key: &str) -> Option<u32> {
            let reply = channel();
            send(self.0, Request::Get(key.into(), reply));
            recv(reply)
        }
        pub async fn len(&self) -> usize {
            let reply = channel();
            send(self.0, Request::Len(reply)).await;
            recv(reply).await
        }
    }
}

//= free
#[cml::block]
pub mod logger_flushes_when_dropped {
    pub struct Logger {
        lines: Option<cml::Sender<String>>,
        writer: Option<cml::Thread<()>>,
    }
    impl Logger {
        pub fn start() -> Self {
            let (lines, queue) = buffered::<String>(64).split();
            Self {
                lines: Some(lines),
                writer: Some(spawn(move || {
                    for line in queue {
                        println!("{line}");
                    }
                })),
            }
        }
        pub fn log(&self, line: String) {
            self.lines.as_ref().unwrap().send(line).unwrap();
        }
    }
    impl Drop for Logger {
        fn drop(&mut self) {
            self.lines = None;
            join(self.writer.take().unwrap());
        }
    }
}

//= deadlock
#[cml::block]
pub mod logger_joins_with_its_sender_alive {
    pub struct Logger {
        lines: cml::Sender<String>,
        writer: Option<cml::Thread<()>>,
    }
    impl Logger {
        pub fn start() -> Self {
            let (lines, queue) = buffered::<String>(64).split();
            Self {
                lines,
                writer: Some(spawn(move || {
                    for line in queue {
                        println!("{line}");
                    }
                })),
            }
        }
        pub fn log(&self, line: String) {
            self.lines.send(line).unwrap();
        }
    }
    impl Drop for Logger {
        fn drop(&mut self) {
            join(self.writer.take().unwrap());
        }
    }
}

//= deadlock
#[cml::block]
pub mod call_after_stop {
    pub struct Service {
        requests: Chan<Option<Chan<u32>>>,
    }
    impl Service {
        pub fn start() -> Self {
            let requests = channel::<Option<Chan<u32>>>();
            spawn(move || {
                while let Some(reply) = recv(requests) {
                    send(reply, 1);
                }
            });
            Self { requests }
        }
        pub fn call(&self) -> u32 {
            let reply = channel();
            send(self.requests, Some(reply));
            recv(reply)
        }
        pub fn stop(&self) {
            send(self.requests, None);
        }
    }
}

//= free
#[cml::block]
pub mod stop_takes_the_service {
    pub struct Service {
        requests: Chan<Option<Chan<u32>>>,
        server: cml::Thread<()>,
    }
    impl Service {
        pub fn start() -> Self {
            let requests = buffered::<Option<Chan<u32>>>(16);
            Self {
                requests,
                server: spawn(move || {
                    while let Some(reply) = recv(requests) {
                        send(reply, 1);
                    }
                }),
            }
        }
        pub fn call(&self) -> u32 {
            let reply = channel();
            send(self.requests, Some(reply));
            recv(reply)
        }
        pub fn stop(self) {
            send(self.requests, None);
            join(self.server);
        }
    }
}

//= free
#[cml::block]
pub mod call_after_stop_fails {
    enum Request {
        Ask(cml::Sender<u32>),
        Stop,
    }
    pub struct Service {
        requests: cml::Sender<Request>,
    }
    impl Service {
        pub fn start() -> Self {
            let (requests, queue) = channel().split();
            spawn(move || {
                while let Ok(Request::Ask(reply)) = queue.recv() {
                    let _ = reply.send(1);
                }
            });
            Self { requests }
        }
        pub fn call(&self) -> Option<u32> {
            let (reply, answer) = channel().split();
            self.requests.send(Request::Ask(reply)).ok()?;
            answer.recv().ok()
        }
        pub fn stop(&self) {
            let _ = self.requests.send(Request::Stop);
        }
    }
}

//= deadlock
#[cml::block]
pub mod caller_holds_the_servers_lock {
    pub struct Service {
        requests: Chan<Chan<u32>>,
        stats: Mutex<u32>,
    }
    impl Service {
        pub fn start() -> Self {
            let (requests, stats) = (channel::<Chan<u32>>(), mutex(0));
            spawn(move || {
                loop {
                    let reply = recv(requests);
                    send(reply, 1);
                    *lock(stats) += 1;
                }
            });
            Self { requests, stats }
        }
        pub fn call(&self) -> u32 {
            let _held = lock(self.stats);
            let reply = channel();
            send(self.requests, reply);
            recv(reply)
        }
    }
}

//= free
#[cml::block]
pub mod caller_counts_and_then_asks {
    pub struct Service {
        requests: Chan<Chan<u32>>,
        stats: Mutex<u32>,
    }
    impl Service {
        pub fn start() -> Self {
            let (requests, stats) = (channel::<Chan<u32>>(), mutex(0));
            spawn(move || {
                loop {
                    let reply = recv(requests);
                    send(reply, 1);
                    *lock(stats) += 1;
                }
            });
            Self { requests, stats }
        }
        pub fn call(&self) -> u32 {
            *lock(self.stats) += 1;
            let reply = channel();
            send(self.requests, reply);
            let answer = recv(reply);
            answer + *lock(self.stats)
        }
    }
}

//= deadlock
#[cml::block]
pub mod the_flag_is_checked_too_early {
    pub struct Queue {
        jobs: Chan<Option<u32>>,
        closed: Mutex<bool>,
    }
    impl Queue {
        pub fn start() -> Self {
            let jobs = channel();
            spawn(move || {
                while let Some(job) = recv(jobs) {
                    println!("{job}");
                }
            });
            Self { jobs, closed: mutex(false) }
        }
        pub fn submit(&self, job: u32) {
            if !*lock(self.closed) {
                send(self.jobs, Some(job));
            }
        }
        pub fn close(&self) {
            if !std::mem::replace(&mut *lock(self.closed), true) {
                send(self.jobs, None);
            }
        }
    }
}

//= free
#[cml::block]
pub mod the_flag_is_held_while_sending {
    pub struct Queue {
        jobs: Chan<Option<u32>>,
        closed: Mutex<bool>,
    }
    impl Queue {
        pub fn start() -> Self {
            let jobs = buffered(4);
            spawn(move || {
                while let Some(job) = recv(jobs) {
                    println!("{job}");
                }
            });
            Self { jobs, closed: mutex(false) }
        }
        pub fn submit(&self, job: u32) {
            let closed = lock(self.closed);
            if !*closed {
                send(self.jobs, Some(job));
            }
        }
        pub fn close(&self) {
            let mut closed = lock(self.closed);
            if !*closed {
                *closed = true;
                send(self.jobs, None);
            }
        }
    }
}
