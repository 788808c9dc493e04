//! Brokers, actors, semaphores and streams.

use std::collections::HashMap;
use std::time::Duration;

//= deadlock
#[cml::block]
fn a_sender_in_a_table_keeps_the_reader_waiting() {
    let subscribers = mutex(HashMap::new());
    let (feed, updates) = mailbox::<u32>().split();
    lock(subscribers).insert(1, feed);
    let reader = spawn(move || updates.iter().count());
    for feed in lock(subscribers).values() {
        feed.send(5).unwrap();
    }
    join(reader);
}

//= free
#[cml::block]
fn broker_drops_its_subscribers() {
    struct Broker {
        feeds: Mutex<HashMap<u32, cml::Sender<u32>>>,
    }
    impl Broker {
        fn subscribe(&self, id: u32) -> cml::Receiver<u32> {
            let (feed, updates) = buffered(1).split();
            lock(self.feeds).insert(id, feed);
            updates
        }
        fn publish(&self, n: u32) {
            lock(self.feeds).retain(|_, feed| feed.send(n).is_ok());
        }
        fn close(&self) {
            lock(self.feeds).clear();
        }
    }
    let broker = Broker { feeds: mutex(HashMap::new()) };
    let (all, one) = (broker.subscribe(1), broker.subscribe(2));
    let readers = [spawn(move || all.iter().count()), spawn(move || one.iter().take(1).count())];
    for n in 0..3 {
        broker.publish(n);
    }
    broker.close();
    assert_eq!(readers.map(|reader| join(reader)), [3, 1]);
}

//= deadlock
#[cml::block]
fn unsubscribe_waits_for_a_blocked_publisher() {
    let feeds = mutex(Vec::<Chan<u32>>::new());
    let feed = buffered(1);
    lock(feeds).push(feed);
    spawn(move || {
        for n in 0..3 {
            for feed in lock(feeds).iter() {
                send(feed, n);
            }
        }
    });
    recv(feed);
    lock(feeds).retain(|other| *other != feed);
    drop(feed);
}

//= free
#[cml::block]
fn try_recv_tells_empty_from_disconnected() {
    use cml::TryRecvError;
    let (tx, rx) = channel().split();
    let producer = spawn(move || {
        for n in 0..3 {
            tx.send(n).unwrap();
        }
    });
    loop {
        match rx.try_recv() {
            Ok(n) => println!("{n}"),
            Err(TryRecvError::Empty) => std::thread::yield_now(),
            Err(_) => break,
        }
    }
    join(producer);
}

//= deadlock
#[cml::block]
fn timeout_is_taken_for_the_end() {
    let (tx, rx) = channel().split();
    let producer = spawn(move || {
        for n in 0..3 {
            tx.send(n).unwrap();
        }
    });
    while let Ok(n) = rx.recv_timeout(Duration::from_micros(10)) {
        println!("{n}");
    }
    join(producer);
}

//= free
#[cml::block]
fn dropping_the_receiver_frees_the_producer() {
    let (tx, rx) = channel().split();
    let producer = spawn(move || {
        let mut n = 0;
        while tx.send(n).is_ok() {
            n += 1;
        }
    });
    let firsts: Vec<u32> = rx.into_iter().take(3).collect();
    join(producer);
    assert_eq!(firsts, [0, 1, 2]);
}

//= free
#[cml::block]
fn closure_captures_one_field() {
    struct Ends {
        tx: cml::Sender<u32>,
        rx: cml::Receiver<u32>,
    }
    let (tx, rx) = channel().split();
    let ends = Ends { tx, rx };
    spawn(move || ends.tx.send(1));
    assert_eq!(ends.rx.iter().count(), 1);
}

//= deadlock
#[cml::block]
fn actor_asks_itself() {
    enum Request {
        Get(Chan<u32>),
        Double(Chan<u32>),
    }
    fn ask(actor: Chan<Request>, request: fn(Chan<u32>) -> Request) -> u32 {
        let reply = channel();
        send(actor, request(reply));
        recv(reply)
    }
    let actor = mailbox();
    spawn(move || {
        loop {
            match recv(actor) {
                Request::Get(reply) => send(reply, 21),
                Request::Double(reply) => send(reply, 2 * ask(actor, Request::Get)),
            }
        }
    });
    ask(actor, Request::Get);
    ask(actor, Request::Double);
}

//= free
#[cml::block]
fn server_with_a_table_and_five_clients() {
    enum Request {
        Put(String, u32),
        Get(String, Chan<Option<u32>>),
        Stop,
    }
    let requests = buffered(2);
    let server = spawn(move || {
        let mut table = HashMap::new();
        loop {
            match recv(requests) {
                Request::Put(key, value) => {
                    table.insert(key, value);
                }
                Request::Get(key, reply) => send(reply, table.get(&key).copied()),
                Request::Stop => break table.len(),
            }
        }
    });
    let clients: Vec<_> = (0..5)
        .map(|n| {
            spawn(move || {
                send(requests, Request::Put(format!("k{n}"), n));
                let reply = channel();
                send(requests, Request::Get(format!("k{n}"), reply));
                recv(reply)
            })
        })
        .collect();
    for client in clients {
        assert!(join(client).is_some());
    }
    send(requests, Request::Stop);
    assert_eq!(join(server), 5);
}

//= deadlock
#[cml::block]
fn server_forgets_to_reply_for_a_missing_key() {
    let requests = channel::<(&str, Chan<u32>)>();
    spawn(move || {
        let table = HashMap::from([("a", 1)]);
        loop {
            let (key, reply) = recv(requests);
            if let Some(value) = table.get(key) {
                send(reply, *value);
            }
        }
    });
    for key in ["a", "b"] {
        let reply = channel();
        send(requests, (key, reply));
        recv(reply);
    }
}

//= deadlock
#[cml::block]
fn semaphore_is_not_released_on_failure() {
    let permits = buffered(2);
    for job in 0..5 {
        send(permits, ());
        spawn(move || {
            if job % 2 == 0 {
                return;
            }
            recv(permits);
        });
    }
}

//= free
#[cml::block]
fn semaphore_limits_ten_workers() {
    let (permits, done) = (buffered(3), channel());
    for job in 0..10 {
        spawn(move || {
            send(permits, ());
            println!("{job}");
            recv(permits);
            send(done, job);
        });
    }
    for _ in 0..10 {
        recv(done);
    }
}

//= free
#[cml::block]
fn a_long_counted_stream() {
    const N: u64 = 1000;
    let ch = buffered(8);
    spawn(move || {
        for n in 0..N {
            send(ch, n);
        }
    });
    let mut received = 0;
    while received < N {
        recv(ch);
        received += 1;
    }
}

//= deadlock
#[cml::block]
fn a_stream_that_is_one_short() {
    let ch = channel();
    spawn(move || {
        for n in 1..100 {
            send(ch, n);
        }
    });
    for _ in 0..100 {
        recv(ch);
    }
}

//= free
#[cml::block]
fn pipeline_of_four_stages() {
    fn stage(
        input: cml::Receiver<u64>,
        f: impl Fn(u64) -> Option<u64> + Send + 'static,
    ) -> cml::Receiver<u64> {
        let (tx, rx) = buffered(4).split();
        spawn(move || {
            for n in input.into_iter().filter_map(f) {
                if tx.send(n).is_err() {
                    break;
                }
            }
        });
        rx
    }
    let (tx, rx) = channel().split();
    spawn(move || (0..100_000).try_for_each(|n| tx.send(n)));
    let evens = stage(rx, |n| (n % 2 == 0).then_some(n));
    let out = stage(stage(evens, |n| Some(n * n)), |n| Some(n + 1));
    assert!(out.iter().max().is_some());
}

//= deadlock
#[cml::block]
fn crawler_feeds_its_own_bounded_queue() {
    let (work, done) = (buffered::<u32>(2), channel::<()>());
    spawn(move || {
        send(work, 3);
        while let Some(depth) = poll(recv_evt(work)) {
            if depth > 0 {
                send(work, depth - 1);
                send(work, depth - 1);
            }
        }
        send(done, ());
    });
    recv(done);
}
