//! Sinks behind `dyn`, all called by one thread.
use cml::cml;

fn main() {
    cml! {
        trait Sink: Send {
            fn accept(&self, n: u32);
        }
        struct Plain(Chan<u32>);
        struct Doubled(Chan<u32>);
        impl Sink for Plain {
            fn accept(&self, n: u32) {
                send(self.0, n);
            }
        }
        impl Sink for Doubled {
            fn accept(&self, n: u32) {
                send(self.0, n * 2);
            }
        }
        let out = channel(); //= one-to-one
        let sinks: Vec<Box<dyn Sink>> = vec![Box::new(Plain(out)), Box::new(Doubled(out))];
        spawn(move || {
            for sink in &sinks {
                sink.accept(5);
            }
        });
        assert_eq!((recv(out), recv(out)), (5, 10));
    }
}
