//! The middle stage has three threads.
use cml::cml;

fn main() {
    cml! {
        let raw = channel::<u32>(); //= one-to-one
        let parsed = buffered::<u32>(2); //= one-to-many
        let hashed = buffered::<u32>(2); //= many-to-one
        let total = channel(); //= one-sync
        spawn(move || {
            for n in 0..8 {
                send(raw, n);
            }
        });
        spawn(move || loop {
            send(parsed, recv(raw) + 1);
        });
        for _ in 0..3 {
            spawn(move || loop {
                send(hashed, recv(parsed) * 2);
            });
        }
        spawn(move || {
            let mut sum = 0;
            for _ in 0..8 {
                sum += recv(hashed);
            }
            send(total, sum);
        });
        assert_eq!(recv(total), 72);
    }
}
