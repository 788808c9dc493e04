//! A local closure named `join` does not wait.
use cml::cml;

fn main() {
    cml! {
        let out = channel(); //= many-to-one
        let join = |_thread| ();
        join(spawn(move || send(out, 1)));
        spawn(move || send(out, 2));
        assert_eq!(recv(out) + recv(out), 3);
    }
}
