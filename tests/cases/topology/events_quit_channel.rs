//! A generator runs until it is told to stop.
use cml::cml;

fn main() {
    cml! {
        let numbers = channel(); //= one-to-one
        let quit = channel::<()>(); //= one-sync
        let generator = spawn(move || {
            let mut n = 0;
            loop {
                select! {
                    _ = send_evt(numbers, n) => n += 1,
                    _ = recv_evt(quit) => return n,
                }
            }
        });
        assert_eq!(recv(numbers) + recv(numbers) + recv(numbers), 3);
        send(quit, ());
        assert_eq!(join(generator), 3);
    }
}
