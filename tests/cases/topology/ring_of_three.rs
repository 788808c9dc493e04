//! A token goes round three threads.
use cml::cml;

fn main() {
    cml! {
        fn pass(from: Chan<u32>, to: Chan<u32>) {
            spawn(move || loop {
                send(to, recv(from) + 1);
            });
        }
        let first = channel(); //= one-to-one
        let second = channel(); //= one-to-one
        let third = channel(); //= one-to-one
        pass(first, second);
        pass(second, third);
        let mut token = 0;
        for _ in 0..5 {
            send(first, token);
            token = recv(third);
        }
        assert_eq!(token, 10);
    }
}
