//! The signal comes before the send that it seems to follow.
use cml::cml;

fn main() {
    cml! {
        let out = channel::<u8>(); //= many-to-one
        let turn = buffered::<()>(1); //= one-sync
        spawn(move || {
            send(turn, ());
            send(out, 1);
        });
        spawn(move || {
            recv(turn);
            send(out, 2);
        });
        assert_eq!(recv(out) + recv(out), 3);
    }
}
