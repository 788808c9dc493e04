//! A guard sends the request when the event is synchronised.
use cml::cml;

fn main() {
    cml! {
        fn call_evt(server: Chan<(u32, Chan<u32>)>, n: u32) -> impl Event<Output = u32> {
            guard(move || {
                let reply = channel(); //= one-sync
                send(server, (n, reply));
                recv_evt(reply)
            })
        }
        let server = channel::<(u32, Chan<u32>)>(); //= one-to-one
        spawn(move || loop {
            let (n, reply) = recv(server);
            send(reply, n + 1);
        });
        let (first, second) = (call_evt(server, 1), call_evt(server, 10));
        assert_eq!(sync(second) + sync(first), 13);
    }
}
