//! A context in an `Arc` is shared by the producers.
use cml::cml;

fn main() {
    cml! {
        use std::sync::Arc;

        struct Context {
            scale: u32,
            out: Chan<u32>,
        }
        let out = channel(); //= many-to-one
        let context = Arc::new(Context { scale: 10, out });
        for n in 1..=2 {
            let context = Arc::clone(&context);
            spawn(move || send(context.out, n * context.scale));
        }
        assert_eq!(recv(out) + recv(out), 30);
    }
}
