//! The channel is boxed as `dyn Any` and found again.
use cml::cml;

fn main() {
    cml! {
        use std::any::Any;

        let out = channel::<u8>(); //= many-to-one
        let hidden: Box<dyn Any + Send> = Box::new(out);
        spawn(move || {
            let found = hidden.downcast::<Chan<u8>>().unwrap();
            send(found, 1);
        });
        spawn(move || send(out, 2));
        assert_eq!(recv(out) + recv(out), 3);
    }
}
