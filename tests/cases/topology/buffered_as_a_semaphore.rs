//! Every worker takes a token and puts it back.
use cml::cml;

fn main() {
    cml! {
        let tokens = buffered(2); //= many-to-many
        let finished = channel(); //= many-to-one
        send(tokens, ());
        send(tokens, ());
        for n in 0..4 {
            spawn(move || {
                recv(tokens);
                send(tokens, ());
                send(finished, n);
            });
        }
        assert_eq!((0..4).map(|_| recv(finished)).sum::<i32>(), 6);
    }
}
