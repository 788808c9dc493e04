//! The server starts a thread for each request.
use cml::cml;

fn main() {
    cml! {
        let requests = channel::<(u32, Chan<u32>)>(); //= one-to-one
        spawn(move || loop {
            let (n, reply) = recv(requests);
            spawn(move || send(reply, n + 100));
        });
        let mut pending = Vec::new();
        for n in 0..3 {
            let reply = channel(); //= one-sync
            send(requests, (n, reply));
            pending.push(reply);
        }
        let mut total = 0;
        while let Some(reply) = pending.pop() {
            total += recv(reply);
        }
        assert_eq!(total, 303);
    }
}
