//! `+` sends, on two threads.
use cml::cml;

fn main() {
    cml! {
        struct Meter(Chan<u32>);
        impl std::ops::Add<u32> for &Meter {
            type Output = u32;
            fn add(self, n: u32) -> u32 {
                send(self.0, n);
                n
            }
        }
        let readings = channel(); //= many-to-one
        for n in 1..=2 {
            let meter = Meter(readings);
            spawn(move || &meter + n);
        }
        assert_eq!(recv(readings) + recv(readings), 3);
    }
}
