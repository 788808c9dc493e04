//! The stages are folded over a vector of functions.
use cml::cml;

fn main() {
    cml! {
        let steps: Vec<fn(i32) -> i32> = vec![|n| n + 1, |n| n * 3, |n| n - 2];
        let source = channel::<i32>(); //= one-to-one
        let sink = steps.into_iter().fold(source, |input, step| {
            let output = channel(); //= one-to-one
            spawn(move || loop {
                send(output, step(recv(input)));
            });
            output
        });
        for n in 0..3 {
            send(source, n);
            assert_eq!(recv(sink), n * 3 + 1);
        }
    }
}
