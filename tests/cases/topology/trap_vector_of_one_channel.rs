//! `vec![ch; n]` holds one channel many times.
use cml::cml;

fn main() {
    cml! {
        let outs = vec![channel::<u8>(); 2]; //= many-to-one
        let input = outs[0].clone();
        for out in outs {
            spawn(move || send(out, 1));
        }
        assert_eq!(recv(input) + recv(input), 2);
    }
}
