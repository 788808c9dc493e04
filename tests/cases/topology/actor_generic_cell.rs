//! A generic cell offers its value and takes a new one, on two channels.
use cml::cml;

cml! {
    pub struct Cell<T> {
        get: Chan<T>,
        put: Chan<T>,
    }

    impl<T: Clone + Send + 'static> Cell<T> {
        pub fn new(mut value: T) -> Self {
            let get = channel::<T>(); //= one-to-many
            let put = channel::<T>(); //= many-to-one
            spawn(move || loop {
                select! {
                    _ = send_evt(get, value.clone()) => {}
                    next = recv_evt(put) => value = next,
                }
            });
            Self { get, put }
        }

        pub fn get(&self) -> T {
            recv(self.get)
        }

        pub fn put(&self, value: T) {
            send(self.put, value)
        }
    }
}

fn main() {
    let cell = Cell::new("old");
    cell.put("new");
    assert_eq!(cell.get(), "new");
}
