//! A labelled `break` jumps over the `join`.
use cml::cml;

fn main() {
    cml! {
        let out = channel(); //= many-to-one
        for round in 0..2 {
            'round: {
                let sender = spawn(move || send(out, round));
                for tries in 0..3 {
                    if tries == 1 {
                        break 'round;
                    }
                }
                join(sender);
            }
        }
        assert_eq!(recv(out) + recv(out), 1);
    }
}
