//! The operations written as methods.
use cml::cml;

fn main() {
    cml! {
        let numbers = channel::<u32>(); //= one-to-one
        let sum = channel::<u32>(); //= one-sync
        spawn(move || sum.send(numbers.recv() + sync(numbers.recv_evt())));
        numbers.send(1);
        numbers.clone().send(2);
        assert_eq!(sum.recv(), 3);
    }
}
