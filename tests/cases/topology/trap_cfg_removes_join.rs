//! The `join` that would order the senders is configured away.
use cml::cml;

fn main() {
    cml! {
        let out = channel(); //= many-to-one
        let _first = spawn(move || send(out, 1));
        #[cfg(any())]
        join(_first);
        spawn(move || send(out, 2));
        assert_eq!(recv(out) + recv(out), 3);
    }
}
