//! Services whose queues fill, or whose wake-ups and stops can be missed.

//= deadlock
#[cml::block]
async fn informer_sends_with_no_stop_arm() {
    let (stop, stopped) = channel::<()>().split();
    let (deltas, also_stopped) = (buffered(2), stopped.clone());
    let reflector = spawn(async move {
        let mut version = 0u64;
        while poll(closed_evt(stopped)).is_none() {
            version += 1;
            send(deltas, version).await;
        }
    });
    let controller = spawn(async move {
        loop {
            select! {
                version = recv_evt(deltas) => println!("sync {version}"),
                _ = closed_evt(also_stopped) => return,
            }
        }
    });
    drop(stop);
    join(controller).await;
    join(reflector).await;
}

//= free
#[cml::block]
async fn informer_sends_or_stops() {
    use std::time::Duration;
    let (stop, stopped) = channel::<()>().split();
    let (deltas, also_stopped) = (buffered(2), stopped.clone());
    let reflector = spawn(async move {
        let mut version = 0u64;
        'watch: loop {
            for _ in 0..100 {
                version += 1;
                select! {
                    _ = send_evt(deltas, version) => {},
                    _ = closed_evt(stopped) => break 'watch,
                }
            }
            timeout_evt(Duration::from_millis(1)).await;
        }
    });
    let controller = spawn(async move {
        loop {
            select! {
                version = recv_evt(deltas) => println!("sync {version}"),
                _ = closed_evt(also_stopped) => return,
            }
        }
    });
    tokio::time::sleep(Duration::from_millis(5)).await;
    drop(stop);
    join(controller).await;
    join(reflector).await;
}

//= deadlock
#[cml::block]
fn retries_go_back_into_a_full_queue() {
    struct Item {
        id: u32,
        tries: u32,
    }
    let (queue, finished) = (buffered::<Item>(2), mailbox());
    spawn(move || {
        loop {
            let item = recv(queue);
            if item.id % 2 == 0 && item.tries < 2 {
                send(queue, Item { tries: item.tries + 1, ..item });
            } else {
                send(finished, item.id);
            }
        }
    });
    for id in 0..5 {
        send(queue, Item { id, tries: 0 });
    }
    for _ in 0..5 {
        recv(finished);
    }
}

//= free
#[cml::block]
fn retries_wait_in_the_workers_own_list() {
    use std::collections::VecDeque;
    struct Item {
        id: u32,
        tries: u32,
    }
    let (queue, finished) = (buffered::<Item>(2), mailbox());
    spawn(move || {
        let mut retries = VecDeque::new();
        loop {
            let item: Item = retries.pop_front().unwrap_or_else(|| recv(queue));
            if item.id % 2 == 0 && item.tries < 2 {
                retries.push_back(Item { tries: item.tries + 1, ..item });
            } else {
                send(finished, item.id);
            }
        }
    });
    for id in 0..5 {
        send(queue, Item { id, tries: 0 });
    }
    for _ in 0..5 {
        recv(finished);
    }
}

//= deadlock
#[cml::block]
fn wake_up_is_lost_between_the_check_and_the_wait() {
    let (quota, refilled) = (mutex(0u32), channel());
    let reader = spawn(move || {
        *lock(quota) += 64;
        select! {
            _ = send_evt(refilled, ()) => {},
            default => {},
        }
    });
    while *lock(quota) < 32 {
        recv(refilled);
    }
    join(reader);
}

//= free
#[cml::block]
fn wake_up_is_kept_in_a_buffer() {
    let (quota, refilled) = (mutex(0u32), buffered(1));
    let reader = spawn(move || {
        for _ in 0..6 {
            *lock(quota) += 16;
            select! {
                _ = send_evt(refilled, ()) => {},
                default => {},
            }
        }
    });
    for frame in [32, 24, 40] {
        loop {
            let mut left = lock(quota);
            if *left >= frame {
                *left -= frame;
                break;
            }
            drop(left);
            recv(refilled);
        }
    }
    join(reader);
}

//= deadlock
#[cml::block]
fn peers_forward_to_each_other() {
    enum Message {
        Propose(u32, Chan<()>),
        Append(u32),
    }
    fn node(inbox: Chan<Message>, peer: Chan<Message>) {
        let mut log = Vec::new();
        loop {
            match recv(inbox) {
                Message::Propose(entry, done) => {
                    log.push(entry);
                    send(peer, Message::Append(entry));
                    send(done, ());
                }
                Message::Append(entry) => log.push(entry),
            }
        }
    }
    let (a, b, done) = (channel(), channel(), mailbox());
    spawn(move || node(a, b));
    spawn(move || node(b, a));
    send(a, Message::Propose(1, done));
    send(b, Message::Propose(2, done));
    recv(done);
    recv(done);
}

//= free
#[cml::block]
fn peers_keep_an_outbox() {
    use std::collections::VecDeque;
    enum Message {
        Propose(u32, Chan<()>),
        Append(u32, Chan<()>),
    }
    fn node(inbox: Chan<Message>, peer: Chan<Message>) {
        let mut outbox: VecDeque<(u32, Chan<()>)> = VecDeque::new();
        loop {
            let offer = match outbox.front() {
                Some((entry, done)) => {
                    send_evt(peer, Message::Append(*entry, done.clone())).boxed()
                }
                None => never().boxed(),
            };
            select! {
                message = recv_evt(inbox) => match message {
                    Message::Propose(entry, done) => outbox.push_back((entry, done)),
                    Message::Append(_, done) => send(done, ()),
                },
                _ = offer => drop(outbox.pop_front()),
            }
        }
    }
    let (a, b, done) = (channel(), channel(), mailbox());
    spawn(move || node(a, b));
    spawn(move || node(b, a));
    for entry in 0..4 {
        send(if entry % 2 == 0 { a } else { b }, Message::Propose(entry, done));
    }
    for _ in 0..4 {
        recv(done);
    }
}

//= free
#[cml::block]
fn condition_variable_is_signalled_after_the_push() {
    use std::collections::VecDeque;
    use std::sync::Arc;
    struct Inner {
        items: VecDeque<u32>,
        closed: bool,
        waiters: Vec<Chan<()>>,
    }
    struct Queue(Mutex<Inner>);
    impl Queue {
        fn change(&self, change: impl FnOnce(&mut Inner)) {
            let mut inner = lock(self.0);
            change(&mut inner);
            for waiter in inner.waiters.drain(..) {
                send(waiter, ());
            }
        }
        fn pop(&self) -> Option<u32> {
            loop {
                let mut inner = lock(self.0);
                if let Some(item) = inner.items.pop_front() {
                    return Some(item);
                }
                if inner.closed {
                    return None;
                }
                let wake = buffered(1);
                inner.waiters.push(wake);
                drop(inner);
                recv(wake);
            }
        }
    }
    let queue = Arc::new(Queue(mutex(Inner {
        items: VecDeque::new(),
        closed: false,
        waiters: Vec::new(),
    })));
    let workers: Vec<_> = (0..3)
        .map(|_| {
            let queue = queue.clone();
            spawn(move || {
                let mut sum = 0;
                while let Some(n) = queue.pop() {
                    sum += n;
                }
                sum
            })
        })
        .collect();
    for n in 0..5 {
        queue.change(|inner| inner.items.push_back(n));
    }
    queue.change(|inner| inner.closed = true);
    assert_eq!(workers.into_iter().map(join).sum::<u32>(), 10);
}

//= free
#[cml::block]
fn replies_are_matched_by_id_and_failed_at_close() {
    use std::collections::HashMap;
    let pending = mutex(Some(HashMap::<u32, Chan<Result<u32, ()>>>::new()));
    let (wire_tx, wire) = buffered::<u32>(1).split();
    let reader = spawn(move || {
        for id in wire.iter().take(2) {
            let waiter = lock(pending).as_mut().and_then(|pending| pending.remove(&id));
            if let Some(waiter) = waiter {
                send(waiter, Ok(id));
            }
        }
        drop(wire);
        let left = lock(pending).take().unwrap();
        for (_, waiter) in left {
            send(waiter, Err(()));
        }
    });
    let calls: Vec<_> = (0..3)
        .map(|id| {
            let wire_tx = wire_tx.clone();
            spawn(move || {
                let reply = buffered(1);
                match lock(pending).as_mut() {
                    Some(pending) => pending.insert(id, reply),
                    None => return Err(()),
                };
                let _ = wire_tx.send(id);
                recv(reply)
            })
        })
        .collect();
    for call in calls {
        let _ = join(call);
    }
    join(reader);
}
