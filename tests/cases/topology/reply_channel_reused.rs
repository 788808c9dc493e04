//! Each client keeps one reply channel for all its calls to one server.
use cml::cml;

fn main() {
    cml! {
        let requests = channel::<(u32, Chan<u32>)>(); //= many-to-one
        spawn(move || loop {
            let (n, reply) = recv(requests);
            send(reply, n + 1);
        });
        let mut clients = Vec::new();
        for _ in 0..2 {
            clients.push(spawn(move || {
                let reply = channel(); //= one-to-one
                let mut n = 0;
                while n < 5 {
                    send(requests, (n, reply));
                    n = recv(reply);
                }
                n
            }));
        }
        for client in clients {
            assert_eq!(join(client), 5);
        }
    }
}
