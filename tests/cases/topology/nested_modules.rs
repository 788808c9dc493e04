//! The two ends are used in different modules of one block.
use cml::cml;

fn main() {
    cml! {
        mod producer {
            pub fn start(out: cml::Chan<u32>) {
                spawn(move || {
                    for n in 1..=3 {
                        send(out, n);
                    }
                });
            }
        }
        mod consumer {
            pub fn drain(input: cml::Chan<u32>) -> u32 {
                recv(input) + recv(input) + recv(input)
            }
        }
        let numbers = channel(); //= one-to-one
        producer::start(numbers);
        assert_eq!(consumer::drain(numbers), 6);
    }
}
