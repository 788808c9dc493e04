//! A recursive function builds a chain of relays.
use cml::cml;

fn main() {
    cml! {
        fn chain(length: u32, input: Chan<u32>) -> Chan<u32> {
            if length == 0 {
                return input;
            }
            let output = channel(); //= one-to-one
            spawn(move || loop {
                send(output, recv(input) * 2);
            });
            chain(length - 1, output)
        }
        let input = channel(); //= one-to-one
        let output = chain(4, input);
        for n in 1..=3 {
            send(input, n);
            assert_eq!(recv(output), n * 16);
        }
    }
}
