//! One stream is copied to two, which are joined again.
use cml::cml;

fn main() {
    cml! {
        fn tee(input: Chan<i32>) -> (Chan<i32>, Chan<i32>) {
            let left = channel(); //= one-to-one
            let right = channel(); //= one-to-one
            spawn(move || loop {
                let value = recv(input);
                send(left, value);
                send(right, value);
            });
            (left, right)
        }
        fn multiply(left: Chan<i32>, right: Chan<i32>) -> Chan<i32> {
            let out = channel(); //= one-to-one
            spawn(move || loop {
                send(out, recv(left) * recv(right));
            });
            out
        }
        let numbers = channel(); //= one-to-one
        let (left, right) = tee(numbers);
        let squares = multiply(left, right);
        for n in 1..4 {
            send(numbers, n);
            assert_eq!(recv(squares), n * n);
        }
    }
}
