//! The joined thread is not the one that sends.
use cml::cml;

fn main() {
    cml! {
        let out = channel(); //= many-to-one
        join(spawn(move || {
            spawn(move || send(out, 1));
        }));
        spawn(move || send(out, 2));
        assert_eq!(recv(out) + recv(out), 3);
    }
}
