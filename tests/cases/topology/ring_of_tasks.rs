//! Each task passes on a single value.
use cml::cml;

fn main() {
    cml! {
        let head = channel::<u32>(); //= one-sync
        let mut input = head;
        for _ in 0..100 {
            let output = channel(); //= one-sync
            spawn(async move {
                let n = recv(input).await;
                send(output, n + 1).await;
            });
            input = output;
        }
        send(head, 0);
        assert_eq!(recv(input), 100);
    }
}
