//! A send in a loop, which is left straight after it.
use cml::cml;

fn main() {
    cml! {
        let found = channel(); //= one-sync
        spawn(move || {
            for n in 1..100 {
                if n * n > 50 {
                    send(found, Some(n));
                    return;
                }
            }
            send(found, None);
        });
        assert_eq!(recv(found), Some(8));
    }
}
