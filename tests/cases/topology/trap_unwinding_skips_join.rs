//! A caught panic skips the `join`.
use cml::cml;

fn main() {
    cml! {
        use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

        fn step(out: Chan<u8>) {
            let sender = spawn(move || send(out, 1));
            if std::env::args().count() < 100 {
                resume_unwind(Box::new(()));
            }
            join(sender);
        }
        let out = channel(); //= many-to-one
        assert!(catch_unwind(AssertUnwindSafe(|| step(out.clone()))).is_err());
        spawn(move || send(out, 2));
        assert_eq!(recv(out) + recv(out), 3);
    }
}
