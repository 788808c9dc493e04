// --- a failed send gives its message back
let c = mailbox::<i32>(); //= one-to-one
let (sender, receiver) = channel::<Chan<i32>>().split();
drop(receiver);
if let Err(failure) = sender.send(c) { send(failure.0, 1); send(failure.0, 2); }

// --- a receive fails on a channel that nothing is sent on
let c = mailbox::<i32>(); //= one-to-one
let (sender, receiver) = channel::<i32>().split();
drop(sender);
if receiver.recv().is_err() { send(c, 1); send(c, 2); }

// --- a stream runs the async blocks that its closure gives
use futures::StreamExt;
let c = mailbox::<i32>(); //= one-to-one
let (sender, receiver) = mailbox::<i32>().split();
for n in 0..2 { sender.send(n).unwrap(); }
drop(sender);
join(spawn(async move {
    let c = &c;
    receiver.for_each(|n| async move { send(c, n).await }).await
}));

// --- a stream is counted later, on another thread
use futures::StreamExt;
let (sender, receiver) = mailbox::<i32>().split(); //= one-shot
spawn(receiver.clone().count());
drop(sender);
let _ = receiver.recv();

// --- a timeout that is kept still holds its receive
let c = channel::<i32>(); //= one-shot
join(spawn(async move {
    let soon = std::time::Duration::from_millis(1);
    let mut first = std::pin::pin!(tokio::time::timeout(soon, recv(c)));
    let _ = (&mut first).await;
    let _ = poll(recv_evt(c));
}));
