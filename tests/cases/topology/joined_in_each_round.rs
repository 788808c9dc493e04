//! Each round's sender is joined before the next is started.
use cml::cml;

fn main() {
    cml! {
        let out = buffered(3); //= one-to-one
        for round in 0..3 {
            let worker = spawn(move || send(out, round));
            join(worker);
        }
        assert_eq!([recv(out), recv(out), recv(out)], [0, 1, 2]);
    }
}
