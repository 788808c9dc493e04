//! A `map` closure runs on the thread that consumes the iterator.
use cml::cml;

fn main() {
    cml! {
        let out = channel::<u8>(); //= many-to-one
        let sends = (1..2).map(move |n| send(out, n));
        spawn(move || sends.count());
        spawn(move || send(out, 2));
        assert_eq!(recv(out) + recv(out), 3);
    }
}
