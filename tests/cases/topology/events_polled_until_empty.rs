//! A queue is drained without waiting.
use cml::cml;

fn main() {
    cml! {
        let queue = buffered(4); //= one-to-one
        join(spawn(move || {
            for n in 1..=4 {
                send(queue, n);
            }
        }));
        let mut sum = 0;
        while let Some(n) = poll(recv_evt(queue)) {
            sum += n;
        }
        assert_eq!(sum, 10);
    }
}
