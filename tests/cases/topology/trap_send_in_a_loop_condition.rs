//! A send in a `while` condition runs once more than the body.
use cml::cml;

fn main() {
    cml! {
        let out = mailbox(); //= one-to-one
        let mut rounds = 0;
        while {
            send(out, rounds);
            rounds < 1
        } {
            rounds += 1;
        }
        assert_eq!(recv(out) + recv(out), 1);
    }
}
