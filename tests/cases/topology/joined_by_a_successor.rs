//! One thread joins another before it sends.
use cml::cml;

fn main() {
    cml! {
        let out = channel(); //= one-to-one
        let first = spawn(move || send(out, "first"));
        spawn(move || {
            join(first);
            send(out, "second");
        });
        assert_eq!([recv(out), recv(out)], ["first", "second"]);
    }
}
