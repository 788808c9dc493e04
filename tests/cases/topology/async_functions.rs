//! Tasks made from `async fn`s.
use cml::cml;

fn main() {
    cml! {
        async fn produce(out: Chan<u32>) {
            for n in 1..=4 {
                send(out, n).await;
            }
        }
        async fn next_pair(input: &Chan<u32>) -> u32 {
            recv(input).await + recv(input).await
        }
        async fn consume(input: Chan<u32>, result: Chan<u32>) {
            let product = next_pair(&input).await * next_pair(&input).await;
            send(result, product).await;
        }
        let numbers = channel(); //= one-to-one
        let result = channel(); //= one-sync
        spawn(produce(numbers));
        spawn(consume(numbers, result));
        assert_eq!(recv(result), 21);
    }
}
