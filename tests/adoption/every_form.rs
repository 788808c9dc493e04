//! Every form of the language in one program, which `.ci/adoption` builds as a user's crate under
//! the strictest lints. Generated code must raise none of them.

#![forbid(unsafe_code)]
#![deny(warnings, rust_2018_idioms, missing_docs, missing_debug_implementations)]
#![deny(unused_qualifications, unused_lifetimes, trivial_casts, trivial_numeric_casts)]
#![deny(clippy::pedantic, clippy::nursery)]
#![deny(clippy::unwrap_used, clippy::undocumented_unsafe_blocks)]

use std::time::{Duration, Instant};

const LONG: Duration = Duration::from_secs(999);

cml::cml! {
    #![cml(deadlock = "deny", lock_count = 3, unroll = 2)]

    /// Doubles numbers on a thread of its own.
    #[derive(Clone, Debug)]
    pub struct Doubler {
        requests: Chan<(u32, Chan<u32>)>,
    }

    pub(crate) fn crate_wide() -> u32 {
        sync(always(5))
    }

    impl Doubler {
        /// Starts the thread.
        #[must_use]
        pub fn start() -> Self {
            let requests = ManyToOne::channel::<(u32, Chan<u32>)>();
            spawn(move || loop {
                let (n, reply) = recv(requests);
                send(reply, 2 * n);
            });
            Self { requests }
        }

        /// Blocks for the answer.
        #[must_use]
        pub fn call(&self, n: u32) -> u32 {
            let reply = OneSync::channel();
            send(self.requests, (n, reply));
            recv(reply)
        }
    }
}

#[cml::block(specialize = false)]
mod events {
    use super::{Instant, LONG};

    fn request(nacks: &Chan<Nack>) -> impl Event<Output = u32> + '_ {
        with_nack(move |nack| {
            send(nacks, nack);
            never()
        })
    }

    pub fn run() -> u32 {
        let nacks = mailbox();
        let first = select((request(&nacks), guard(|| always(1))));
        sync(recv(nacks));
        let late: BoxEvent<u32> = wrap(at_evt(Instant::now() + LONG), |()| 0).boxed();
        let second = sync(choose(vec![late, join_evt(spawn(|| 2)).boxed()]));
        first + second + poll(always(3)).unwrap_or(0)
    }
}

#[cml::block]
fn choices() -> Option<u32> {
    let (tx, rx) = buffered(2).split();
    let echo = OneToOne::buffered(1);
    spawn(move || (1..=3).try_for_each(|n| tx.send(n)));
    let mut sum = 0u32;
    loop {
        select! {
            n = recv_evt(rx) => sum = sum.checked_add(n)?,
            () = closed_evt(rx) => break,
            () = timeout_evt(LONG), if sum > 0 => return None,
        }
    }
    select! {
        biased;
        () = send_evt(echo, sum) => {}
        default => return None,
    }
    Some(recv(echo))
}

/// Written as a plain `match`, each of these would draw advice to write `if let` or `while let`.
#[cml::block]
fn short_choices() -> u32 {
    let (tx, rx) = mailbox().split();
    let mut sum = 0;
    send(tx, 1);
    loop {
        select! {
            n = recv_evt(rx) => sum += n,
            default => break,
        }
    }
    send(tx, 2);
    drop(tx);
    loop {
        let n = select! {
            n = recv_evt(rx) => n,
            () = closed_evt(rx) => break,
        };
        sum += n;
    }
    select! {
        n = recv_evt(rx) => sum += n,
        default => {}
    }
    let last = select! { n = always(4) => n };
    sum + last
}

/// Each thread gets a copy of the handle, so nothing moves the parameter itself.
#[cml::block]
fn count_down(numbers: cml::Chan<u32>) {
    for n in 0..2 {
        join(spawn(move || send(numbers, n)));
    }
}

#[cml::block]
fn locks() -> u32 {
    let (gate, count) = (reentrant_lock(), mutex(0));
    let work = move || {
        acquire(gate);
        *lock(count) += 1;
        release(gate);
    };
    join(spawn(work));
    acquire(gate);
    let seen = *lock(count);
    release(gate);
    seen
}

#[cml::block]
async fn awaited() -> u32 {
    let (numbers, total) = (channel(), mutex(0));
    let echo = spawn(move || send(numbers, recv(numbers)));
    send(numbers, 1).await;
    let n: u32 = select! {
        n = recv_evt(numbers) => n,
        n = never() => n,
    };
    join(echo).await;
    *lock(total).await += n + sync(always(1)).await + select((always(1), never())).await;
    #[cfg(feature = "tokio")]
    {
        let done = channel();
        spawn(async move { send(done, ()).await });
        recv(done).await;
    }
    let total = *lock(total).await;
    total + always(1).await
}

#[cml::block]
fn staged() -> (u64, u64) {
    let (mut state, mut digest) = (1u64, 0u64);
    #[pipeline(stages = 2)]
    for n in 0..1000u64 {
        state = state.wrapping_mul(31).wrapping_add(n);
        let value = state >> 3;
        digest = digest.rotate_left(5) ^ value;
    }
    (state, digest)
}

fn main() {
    assert_eq!(Doubler::start().call(4), 8);
    assert_eq!((events::run(), choices(), locks()), (6, Some(6), 1));
    assert_eq!((short_choices(), crate_wide()), (7, 5));
    let counted = cml::mailbox();
    count_down(counted.clone());
    assert_eq!((counted.recv(), counted.recv()), (0, 1));
    assert_eq!(futures_executor::block_on(awaited()), 4);

    let step = |(state, digest): (u64, u64), n| {
        let state = state.wrapping_mul(31).wrapping_add(n);
        (state, digest.rotate_left(5) ^ (state >> 3))
    };
    assert_eq!(staged(), (0..1000).fold((1, 0), step));

    let last = cml::cml! {
        #[invariant(|sent, next| sent.last() < Some(next))]
        let rising = mailbox::<u32>();
        send(rising, 1);
        rising.send(2);
        recv(rising) + rising.recv()
    };
    assert_eq!(last, 3);
}
