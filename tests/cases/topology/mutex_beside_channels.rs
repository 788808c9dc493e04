//! A mutex holds plain data, and does not disturb the channels.
use cml::cml;

fn main() {
    cml! {
        let count = mutex(0);
        let done = channel(); //= many-to-one
        let total = channel(); //= one-sync
        for _ in 0..3 {
            spawn(move || {
                *lock(count) += 1;
                send(done, ());
            });
        }
        spawn(move || {
            for _ in 0..3 {
                recv(done);
            }
            let value = *lock(count);
            send(total, value);
        });
        assert_eq!(recv(total), 3);
    }
}
