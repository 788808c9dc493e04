//! `?` leaves before the `join` that would order the senders.
use cml::cml;

fn main() {
    cml! {
        fn step(out: Chan<u8>, input: Option<u8>) -> Option<()> {
            let sender = spawn(move || send(out, 1));
            input?;
            join(sender);
            Some(())
        }
        let out = channel(); //= many-to-one
        step(out, None);
        step(out, None);
        assert_eq!(recv(out) + recv(out), 2);
    }
}
