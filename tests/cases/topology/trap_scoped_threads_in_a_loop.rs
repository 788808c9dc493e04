//! Scoped threads borrow the one handle.
use cml::cml;

fn main() {
    cml! {
        let out = channel::<u8>(); //= many-to-one
        std::thread::scope(|s| {
            for _ in 0..2 {
                s.spawn(|| send(out, 1));
            }
            assert_eq!(recv(out) + recv(out), 2);
        });
    }
}
