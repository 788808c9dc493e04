//! Each message carries the channel for the next.
use cml::cml;

fn main() {
    cml! {
        struct Cell(u32, Chan<Cell>);
        let first = channel::<Cell>(); //= one-sync
        spawn(move || {
            let mut current = first;
            for n in 1..=4 {
                let next = channel(); //= one-sync
                send(current, Cell(n, next));
                current = next;
            }
        });
        let mut cursor = first;
        let mut sum = 0;
        for _ in 0..4 {
            let Cell(n, next) = recv(cursor);
            sum += n;
            cursor = next;
        }
        assert_eq!(sum, 10);
    }
}
