//! A guard runs once for each alternative of an or-pattern.
use cml::cml;

fn main() {
    cml! {
        fn noted(out: &Chan<u8>, n: u8) -> bool {
            send(out, n);
            false
        }
        let out = mailbox(); //= one-to-one
        match (1, 2) {
            (n, _) | (_, n) if noted(&out, n) => unreachable!(),
            _ => {}
        }
        assert_eq!(recv(out) + recv(out), 3);
    }
}
