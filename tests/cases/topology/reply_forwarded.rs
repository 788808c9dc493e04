//! A proxy passes the reply channel on, and the back end answers the client.
use cml::cml;

fn main() {
    cml! {
        let front = channel::<(u32, Chan<u32>)>(); //= many-to-one
        let back = channel::<(u32, Chan<u32>)>(); //= one-to-one
        spawn(move || loop {
            let (n, reply) = recv(front);
            send(back, (n + 1, reply));
        });
        spawn(move || loop {
            let (n, reply) = recv(back);
            send(reply, n * 2);
        });
        let clients: Vec<_> = (0..3)
            .map(|n| {
                spawn(move || {
                    let reply = channel(); //= one-sync
                    send(front, (n, reply));
                    recv(reply)
                })
            })
            .collect();
        let mut total = 0;
        for client in clients {
            total += join(client);
        }
        assert_eq!(total, 12);
    }
}
