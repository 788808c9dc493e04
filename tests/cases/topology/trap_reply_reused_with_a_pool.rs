//! One reply channel goes into two requests, which two workers serve.
use cml::cml;

fn main() {
    cml! {
        let requests = channel::<Chan<u8>>(); //= one-to-many
        for _ in 0..2 {
            spawn(move || loop {
                send(recv(requests), 1);
            });
        }
        let reply = channel(); //= many-to-one
        send(requests, reply);
        send(requests, reply);
        assert_eq!(recv(reply) + recv(reply), 2);
    }
}
