//! Each node reads the link that the round before made.
use cml::cml;

fn main() {
    cml! {
        let head = channel::<u32>(); //= one-to-one
        let mut left = head;
        for _ in 0..8 {
            let right = channel(); //= one-to-one
            spawn(move || loop {
                send(right, recv(left) + 1);
            });
            left = right;
        }
        for lap in 0..3 {
            send(head, lap);
            assert_eq!(recv(left), lap + 8);
        }
    }
}
