//! A guard's destructor is a second send on the same thread.
use cml::cml;

fn main() {
    cml! {
        struct Last(Chan<u8>);
        impl Drop for Last {
            fn drop(&mut self) {
                send(self.0, 2);
            }
        }
        let out = channel(); //= one-to-one
        spawn(move || {
            let _last = Last(out);
            send(out, 1);
        });
        assert_eq!((recv(out), recv(out)), (1, 2));
    }
}
