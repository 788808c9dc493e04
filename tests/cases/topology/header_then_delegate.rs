//! The main thread reads the header, and a new thread reads the rest.
use cml::cml;

fn main() {
    cml! {
        let lines = channel::<usize>(); //= one-to-one
        spawn(move || {
            for line in [2, 30, 40] {
                send(lines, line);
            }
        });
        let count = recv(lines);
        let body = spawn(move || (0..count).map(|_| recv(lines)).sum::<usize>());
        assert_eq!(join(body), 70);
    }
}
