//! The server answers each client again when the next one calls.
use cml::cml;

fn main() {
    cml! {
        let requests = channel::<Chan<u8>>(); //= one-to-one
        spawn(move || {
            let mut all = Vec::new();
            loop {
                all.push(recv(requests));
                for reply in &all {
                    send(reply, 1);
                }
            }
        });
        let first = mailbox(); //= one-to-one
        let second = mailbox(); //= one-sync
        send(requests, first);
        send(requests, second);
        assert_eq!(recv(first) + recv(first) + recv(second), 3);
    }
}
