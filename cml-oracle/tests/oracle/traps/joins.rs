// --- a handle is overwritten in its vector
let c = mailbox::<i32>(); //= many-to-one
let mut threads = vec![spawn(move || send(c, 1))];
threads[0] = spawn(move || ());
for thread in threads { join(thread); }
send(c, 2);

// --- a handle is taken through another copy of its mutex
let c = mailbox::<i32>(); //= many-to-one
let slot = mutex(Some(spawn(move || send(c, 1))));
let same = slot;
lock(slot).take();
if let Some(thread) = lock(same).take() { join(thread); }
send(c, 2);

// --- a handle is taken through another copy of its Arc
let c = mailbox::<i32>(); //= many-to-one
let threads = std::sync::Arc::new(std::sync::Mutex::new(vec![spawn(move || send(c, 1))]));
let same = std::sync::Arc::clone(&threads);
threads.lock().unwrap().clear();
for thread in same.lock().unwrap().drain(..) { join(thread); }
send(c, 2);

// --- a thread that was given the handle panics before it joins
let c = mailbox::<i32>(); //= many-to-one
let first = spawn(move || send(c, 1));
let _ = std::thread::spawn(move || {
    assert!(coin(false), "planned");
    join(first);
}).join();
send(c, 2);

// --- a thread panics in a call, between a spawn and its join
let c = mailbox::<i32>(); //= many-to-one
let _ = std::thread::spawn(move || {
    join(spawn(move || {
        let inner = spawn(move || send(c, 1));
        fail();
        join(inner);
    }));
}).join();
send(c, 2);

// --- a thread's handle comes back as the result of another
let c = mailbox::<i32>(); //= many-to-one
let outer = spawn(move || spawn(move || send(c, 1)));
join(outer);
send(c, 2);

// --- a handle is replaced in its map
let c = mailbox::<i32>(); //= many-to-one
let mut threads = std::collections::HashMap::new();
threads.insert(0, spawn(move || send(c, 1)));
threads.insert(0, spawn(move || ()));
for thread in threads.into_values() { join(thread); }
send(c, 2);

// --- a join is in a loop over a repeated key
let c = mailbox::<i32>(); //= many-to-one
let pairs = vec![(0, spawn(move || send(c, 1))), (0, spawn(move || ()))];
let threads: std::collections::HashMap<i32, _> = pairs.into_iter().collect();
for (_, thread) in threads { join(thread); }
send(c, 2);

// --- a handle is overwritten in a field of an element
let c = mailbox::<i32>(); //= many-to-one
let mut threads = vec![(spawn(move || send(c, 1)), 0)];
threads[0].0 = spawn(move || ());
for (thread, _) in threads { join(thread); }
send(c, 2);

// --- a destructor of a copy takes the handle
struct Clears(Mutex<Vec<Thread<()>>>);
impl Drop for Clears {
    fn drop(&mut self) { lock(self.0).clear(); }
}
let c = mailbox::<i32>(); //= many-to-one
let owner = Clears(mutex(vec![spawn(move || send(c, 1))]));
let threads = owner.0.clone();
drop(owner);
for thread in lock(threads).drain(..) { join(thread); }
send(c, 2);

// --- the wait for a signal times out
let c = mailbox::<i32>(); //= many-to-one
join(spawn(async move {
    let done = mailbox::<()>();
    spawn(move || { send(c, 1); send(done, ()); });
    let _ = tokio::time::timeout(std::time::Duration::ZERO, recv(done)).await;
    send(c, 2).await;
}));

// --- a signal is sent before a call that attempts
fn late(c: Chan<i32>) { send(c, 1); }
let (c, done) = (mailbox::<i32>(), //= many-to-one
    channel::<()>());
spawn(move || { send(done, ()); late(c); });
recv(done);
send(c, 2);

// --- another channel of the signal's site is received from
let c = mailbox::<i32>(); //= many-to-one
let mut previous = None;
for round in 0..2 {
    let done = mailbox::<()>();
    spawn(move || { if round == 1 { send(c, 1); } send(done, ()); });
    if let Some(earlier) = previous.replace(done) { recv(earlier); send(c, 2); }
}

// --- a scoped thread is left running when its scope's body goes on
let c = mailbox::<i32>(); //= many-to-one
std::thread::scope(|scope| {
    scope.spawn(|| send(c, 1));
    send(c, 2);
});

// --- a scoped thread stores the channel for its parent
let mut found = None;
std::thread::scope(|scope| {
    scope.spawn(|| found = Some(mailbox::<i32>())); //= one-to-one
});
if let Some(c) = found { send(c, 1); send(c, 2); }

// --- a channel is sent over itself, and its receiver sends before that send returns
struct Link(Option<Chan<Link>>);
let c = mailbox::<Link>(); //= many-to-one
spawn(move || if let Link(Some(back)) = recv(c) { send(back, Link(None)); });
send(c, Link(Some(c)));

// --- a channel is handed over by a choice that also offers on it
let c = channel::<i32>(); //= many-to-one
let carrier = channel::<Chan<i32>>();
spawn(move || poll(send_evt(recv(carrier), 1)));
select((send_evt(carrier, c), send_evt(c, 2)));

// --- a channel is handed over by a choice that also waits on it
let c = channel::<i32>(); //= one-shot
let carrier = channel::<Chan<i32>>();
spawn(move || poll(recv_evt(recv(carrier))));
select((send_evt(carrier, c), wrap(recv_evt(c), |_| ())));
