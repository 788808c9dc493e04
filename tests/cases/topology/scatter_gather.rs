//! A channel for each part, all built by an iterator chain.
use cml::cml;

fn main() {
    cml! {
        let data: Vec<u32> = (1..=12).collect();
        let parts: Vec<Chan<u32>> = data
            .chunks(4)
            .map(|chunk| {
                let chunk = chunk.to_vec();
                let part = channel(); //= one-sync
                spawn(move || send(part, chunk.iter().sum::<u32>()));
                part
            })
            .collect();
        assert_eq!(parts.iter().map(|part| recv(part)).sum::<u32>(), 78);
    }
}
