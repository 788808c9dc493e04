//! A buffer made of a guarded choice.
use cml::cml;

fn main() {
    cml! {
        use std::collections::VecDeque;

        let put = channel::<u32>(); //= many-to-one
        let take = channel::<u32>(); //= one-to-one
        spawn(move || {
            let mut queue = VecDeque::new();
            loop {
                select! {
                    item = recv_evt(put), if queue.len() < 2 => queue.push_back(item),
                    _ = send_evt(take, queue[0]), if !queue.is_empty() => {
                        queue.pop_front();
                    }
                }
            }
        });
        for n in 1..=3 {
            spawn(move || send(put, n));
        }
        assert_eq!(recv(take) + recv(take) + recv(take), 6);
    }
}
