//! A `join_evt` that loses its choice orders nothing.
use cml::cml;

fn main() {
    cml! {
        use std::time::Duration;

        let out = channel(); //= many-to-one
        let first = spawn(move || send(out, 1));
        select((join_evt(first), timeout_evt(Duration::from_millis(1))));
        spawn(move || send(out, 2));
        assert_eq!(recv(out) + recv(out), 3);
    }
}
