//! One server is the only client of another.
use cml::cml;

cml! {
    type Requests = Chan<(u32, Chan<u32>)>;

    fn doubler() -> Requests {
        let inner: Requests = channel(); //= one-to-one
        spawn(move || loop {
            let (n, reply) = recv(inner);
            send(reply, n * 2);
        });
        inner
    }

    fn call(server: &Requests, n: u32) -> u32 {
        let reply = channel(); //= one-sync
        send(server, (n, reply));
        recv(reply)
    }

    pub struct Front(Requests);

    pub fn start() -> Front {
        let back = doubler();
        let outer: Requests = channel(); //= many-to-one
        spawn(move || loop {
            let (n, reply) = recv(outer);
            send(reply, call(&back, n) + 1);
        });
        Front(outer)
    }

    pub fn odd(front: &Front, n: u32) -> u32 {
        call(&front.0, n)
    }
}

fn main() {
    let front = start();
    assert_eq!((odd(&front, 1), odd(&front, 2)), (3, 5));
}
