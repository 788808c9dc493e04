//! Workers read clones of the receiver until it closes.
use cml::cml;

fn main() {
    cml! {
        let (tx, rx) = channel::<u32>().split(); //= one-to-many
        let mut workers = Vec::new();
        for _ in 0..2 {
            let rx = rx.clone();
            workers.push(spawn(move || {
                let mut sum = 0;
                while let Ok(n) = rx.recv() {
                    sum += n;
                }
                sum
            }));
        }
        for n in 1..=5 {
            tx.send(n).expect("the workers are running");
        }
        drop(tx);
        let mut total = 0;
        for worker in workers {
            total += join(worker);
        }
        assert_eq!(total, 15);
    }
}
