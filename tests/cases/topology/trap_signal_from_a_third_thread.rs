//! The signal that is received may not be the one that follows the send.
use cml::cml;

fn main() {
    cml! {
        let out = channel::<u8>(); //= many-to-one
        let turn = mailbox::<()>(); //= many-to-one
        spawn(move || {
            send(out, 1);
            send(turn, ());
        });
        spawn(move || {
            recv(turn);
            send(out, 2);
        });
        send(turn, ());
        assert_eq!(recv(out) + recv(out), 3);
    }
}
