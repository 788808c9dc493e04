//! Clones of the sender go to several threads.
use cml::cml;

fn main() {
    cml! {
        let (tx, rx) = mailbox::<u32>().split(); //= many-to-one
        for n in 1..=3 {
            let tx = tx.clone();
            spawn(move || tx.send(n).unwrap());
        }
        drop(tx);
        assert_eq!(rx.iter().sum::<u32>(), 6);
    }
}
