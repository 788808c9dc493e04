//! One send, and a receive that gives up and tries again.
use cml::cml;

fn main() {
    cml! {
        use std::time::Duration;

        let answer = channel(); //= one-sync
        spawn(move || {
            std::thread::sleep(Duration::from_millis(5));
            send(answer, 42);
        });
        let value = loop {
            select! {
                value = recv_evt(answer) => break value,
                _ = timeout_evt(Duration::from_millis(1)) => {}
            }
        };
        assert_eq!(value, 42);
    }
}
