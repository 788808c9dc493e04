//! Each thread sends, and then starts its successor.
use cml::cml;

fn main() {
    cml! {
        fn relay(out: Chan<u32>, n: u32) {
            send(out, n);
            if n > 1 {
                spawn(move || relay(out, n - 1));
            }
        }
        let out = channel(); //= one-to-one
        spawn(move || relay(out, 3));
        assert_eq!([recv(out), recv(out), recv(out)], [3, 2, 1]);
    }
}
