//! One sender and one receiver, which ends when the sender is dropped.
use cml::cml;

fn main() {
    cml! {
        let (tx, rx) = buffered::<u32>(2).split(); //= one-to-one
        spawn(move || {
            for n in 1..=4 {
                tx.send(n).unwrap();
            }
        });
        let mut sum = 0;
        for n in rx {
            sum += n;
        }
        assert_eq!(sum, 10);
    }
}
