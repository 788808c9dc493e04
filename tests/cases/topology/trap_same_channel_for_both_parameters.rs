//! A function's two channels are one.
use cml::cml;

fn main() {
    cml! {
        fn feed(left: Chan<u8>, right: Chan<u8>) {
            spawn(move || send(left, 1));
            spawn(move || send(right, 2));
        }
        let both = channel(); //= many-to-one
        feed(both, both);
        assert_eq!(recv(both) + recv(both), 3);
    }
}
