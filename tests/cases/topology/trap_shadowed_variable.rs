//! An inner name hides one channel with another.
use cml::cml;

fn main() {
    cml! {
        let first = channel::<u8>(); //= many-to-one
        let second = channel::<u8>(); //= one-sync
        spawn(move || send(first, 1));
        spawn(move || send(second, 10));
        {
            let second = first;
            spawn(move || send(second, 2));
        }
        assert_eq!(recv(first) + recv(first) + recv(second), 13);
    }
}
