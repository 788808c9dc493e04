//! One choice offers a receive on each worker's own channel.
use cml::cml;

fn main() {
    cml! {
        let mut outputs = Vec::new();
        for n in 1..=3 {
            let output = channel::<u32>(); //= one-sync
            spawn(move || send(output, n));
            outputs.push(output);
        }
        let mut total = 0;
        for _ in 0..3 {
            let offers: Vec<_> = outputs.iter().map(|output| recv_evt(output)).collect();
            total += sync(choose(offers));
        }
        assert_eq!(total, 6);
    }
}
