//! A generator is an `Iterator`, whose `next` takes `&mut self`.
use cml::cml;

cml! {
    pub struct Fibonacci(Chan<u64>);

    pub fn fibonacci() -> Fibonacci {
        let numbers = channel(); //= one-to-one
        spawn(move || {
            let (mut a, mut b) = (0, 1);
            loop {
                send(numbers, a);
                (a, b) = (b, a + b);
            }
        });
        Fibonacci(numbers)
    }

    impl Iterator for Fibonacci {
        type Item = u64;
        fn next(&mut self) -> Option<u64> {
            Some(recv(self.0))
        }
    }
}

fn main() {
    assert_eq!(fibonacci().take(7).collect::<Vec<_>>(), [0, 1, 1, 2, 3, 5, 8]);
}
