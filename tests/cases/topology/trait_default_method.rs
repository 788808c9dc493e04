//! A default method calls a required one twice.
use cml::cml;

fn main() {
    cml! {
        trait Emit {
            fn emit(&self, n: u8);
            fn emit_pair(&self, n: u8) {
                self.emit(n);
                self.emit(n + 1);
            }
        }
        struct Wire {
            out: Chan<u8>,
        }
        impl Emit for Wire {
            fn emit(&self, n: u8) {
                send(self.out, n);
            }
        }
        fn drive(device: impl Emit + Send + 'static) {
            spawn(move || device.emit_pair(1));
        }
        let out = channel(); //= one-to-one
        drive(Wire { out });
        assert_eq!(recv(out) + recv(out), 3);
    }
}
