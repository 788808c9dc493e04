//! An outside type named `Vec` does more in `push` than keep the value.
use cml::cml;

struct Vec;

impl Vec {
    fn new() -> Vec {
        Vec
    }

    fn push(&mut self, values: cml::Chan<u8>) {
        std::thread::spawn(move || values.send(2));
    }
}

fn main() {
    cml! {
        let values = channel(); //= many-to-one
        let mut kept = Vec::new();
        kept.push(values);
        spawn(move || send(values, 1));
        assert_eq!(recv(values) + recv(values), 3);
    }
}
