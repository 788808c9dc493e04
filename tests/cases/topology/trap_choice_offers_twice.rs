//! One choice offers two sends on one channel.
use cml::cml;

fn main() {
    cml! {
        let out = channel(); //= many-to-one
        spawn(move || select((send_evt(out, 1), send_evt(out, 1))));
        assert_eq!(recv(out), 1);
    }
}
