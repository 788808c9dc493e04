//! Every level of a recursion sends on its parent's channel.
use cml::cml;

fn main() {
    cml! {
        fn spread(out: Chan<u32>, depth: u32) {
            if depth > 0 {
                spawn(move || spread(out, depth - 1));
            }
            send(out, depth);
        }
        let out = channel(); //= many-to-one
        spawn(move || spread(out, 2));
        assert_eq!(recv(out) + recv(out) + recv(out), 3);
    }
}
