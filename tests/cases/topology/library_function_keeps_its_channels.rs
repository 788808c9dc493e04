//! Callers may overlap, but each call has channels of its own.
use cml::cml;

cml! {
    pub fn sum_halves(mut values: Vec<u64>) -> u64 {
        let upper = values.split_off(values.len() / 2);
        let partial = channel(); //= one-sync
        spawn(move || send(partial, upper.into_iter().sum::<u64>()));
        values.into_iter().sum::<u64>() + recv(partial)
    }
}

fn main() {
    let other = std::thread::spawn(|| sum_halves(vec![1, 2, 3]));
    assert_eq!(sum_halves(vec![4, 5]) + other.join().unwrap(), 15);
}
