//! A `for` loop receives through a written `Iterator`.
use cml::cml;

fn main() {
    cml! {
        struct Items(Chan<Option<u32>>);
        impl Iterator for Items {
            type Item = u32;
            fn next(&mut self) -> Option<u32> {
                recv(self.0)
            }
        }
        let items = channel(); //= one-to-many
        let a = spawn(move || Items(items).sum::<u32>());
        let b = spawn(move || {
            let mut sum = 0;
            for item in Items(items) {
                sum += item;
            }
            sum
        });
        for item in [Some(1), Some(2), None, None] {
            send(items, item);
        }
        assert_eq!(join(a) + join(b), 3);
    }
}
