//! A multiplexer keeps each reply channel in a map until its answer comes.
use cml::cml;

fn main() {
    cml! {
        use std::collections::HashMap;

        let calls = channel::<(u32, Chan<u32>)>(); //= many-to-one
        let outgoing = mailbox::<(u64, u32)>(); //= one-to-one
        let incoming = channel::<(u64, u32)>(); //= one-to-one
        spawn(move || loop {
            let (id, n) = recv(outgoing);
            send(incoming, (id, n + 1));
        });
        spawn(move || {
            let mut pending = HashMap::new();
            let mut next_id = 0;
            loop {
                select! {
                    call = recv_evt(calls) => {
                        next_id += 1;
                        pending.insert(next_id, call.1);
                        send(outgoing, (next_id, call.0));
                    }
                    answer = recv_evt(incoming) => {
                        if let Some(reply) = pending.remove(&answer.0) {
                            send(reply, answer.1);
                        }
                    }
                }
            }
        });
        fn call(calls: Chan<(u32, Chan<u32>)>, n: u32) -> u32 {
            let reply = channel(); //= one-sync
            send(calls, (n, reply));
            recv(reply)
        }
        let other = spawn(move || call(calls, 1));
        assert_eq!(call(calls, 10) + join(other), 13);
    }
}
