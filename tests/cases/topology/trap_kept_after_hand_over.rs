//! The giver goes on using the channel that it gave away.
use cml::cml;

fn main() {
    cml! {
        let out = channel::<u8>(); //= many-to-one
        let baton = channel::<Chan<u8>>(); //= one-sync
        spawn(move || {
            send(baton, out);
            send(out, 1);
        });
        spawn(move || send(recv(baton), 2));
        assert_eq!(recv(out) + recv(out), 3);
    }
}
