//! One reply channel goes to all the shards.
use cml::cml;

fn main() {
    cml! {
        let mut shards = Vec::new();
        for size in [3, 4, 5] {
            let shard = channel::<Chan<u32>>(); //= one-to-one
            spawn(move || loop {
                send(recv(shard), size);
            });
            shards.push(shard);
        }
        for _ in 0..2 {
            let sizes = channel(); //= many-to-one
            for shard in &shards {
                send(shard, sizes);
            }
            assert_eq!(recv(sizes) + recv(sizes) + recv(sizes), 12);
        }
    }
}
