//! Events built in order on one thread are synchronised on two others.
use cml::cml;

fn main() {
    cml! {
        let out = channel(); //= many-to-one
        let (first, second) = (send_evt(out, 1), send_evt(out, 2));
        spawn(move || sync(first));
        spawn(move || sync(second));
        assert_eq!(recv(out) + recv(out), 3);
    }
}
