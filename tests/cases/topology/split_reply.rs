//! A reply's sender travels in the request.
use cml::cml;

fn main() {
    cml! {
        let (requests, inbox) = channel::<(u32, Sender<u32>)>().split(); //= one-to-one
        spawn(move || {
            for (n, reply) in inbox {
                let _ = reply.send(n * n);
            }
        });
        for n in 1..=3 {
            let (tx, rx) = channel().split(); //= one-sync
            requests.send((n, tx)).unwrap();
            assert_eq!(rx.recv().unwrap(), n * n);
        }
    }
}
