//! The second reader starts when the first says that it has finished.
use cml::cml;

fn main() {
    cml! {
        let values = channel::<u32>(); //= one-to-one
        let turn = channel::<u32>(); //= one-sync
        spawn(move || send(turn, recv(values)));
        let second = spawn(move || {
            let first = recv(turn);
            first * 10 + recv(values)
        });
        send(values, 1);
        send(values, 2);
        assert_eq!(join(second), 12);
    }
}
