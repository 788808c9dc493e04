//! Full buffers go one way and empty ones come back.
use cml::cml;

fn main() {
    cml! {
        let full = buffered::<Vec<u8>>(2); //= one-to-one
        let empty = buffered::<Vec<u8>>(2); //= one-to-one
        send(empty, Vec::new());
        send(empty, Vec::new());
        spawn(move || {
            for byte in 0..5 {
                let mut buffer = recv(empty);
                buffer.push(byte);
                send(full, buffer);
            }
        });
        for byte in 0..5 {
            let mut buffer = recv(full);
            assert_eq!(buffer.pop(), Some(byte));
            send(empty, buffer);
        }
    }
}
