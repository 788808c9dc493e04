//! One variable holds each thread in turn.
use cml::cml;

fn main() {
    cml! {
        let out = mailbox(); //= many-to-one
        let mut last = spawn(move || send(out, 1));
        let earlier = std::mem::replace(&mut last, spawn(|| ()));
        join(last);
        send(out, 2);
        join(earlier);
        assert_eq!(recv(out) + recv(out), 3);
    }
}
