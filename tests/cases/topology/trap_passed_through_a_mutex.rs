//! The channel reaches a second sender through shared state.
use cml::cml;

fn main() {
    cml! {
        let slot = mutex(None::<Chan<u8>>);
        let out = channel(); //= many-to-one
        *lock(slot) = Some(out);
        spawn(move || {
            let found = lock(slot).take();
            send(found.unwrap(), 1);
        });
        spawn(move || send(out, 2));
        assert_eq!(recv(out) + recv(out), 3);
    }
}
