//! Two values of one generic struct hold channels with different users.
use cml::cml;

fn main() {
    cml! {
        struct Port<T> {
            inner: Chan<T>,
        }
        impl<T: Send + 'static> Port<T> {
            fn put(&self, value: T) {
                send(self.inner, value);
            }
        }
        let shared = channel(); //= many-to-one
        let private = channel(); //= one-sync
        for n in 0..2 {
            let port = Port { inner: shared };
            spawn(move || port.put(n));
        }
        let port = Port { inner: private };
        spawn(move || port.put("done"));
        assert_eq!((recv(shared) + recv(shared), recv(private)), (1, "done"));
    }
}
