//! Each method of a builder consumes it and adds a stage.
use cml::cml;

fn main() {
    cml! {
        struct Flow {
            out: Chan<Option<i32>>,
        }
        impl Flow {
            fn of(values: Vec<i32>) -> Flow {
                let out = channel(); //= one-to-one
                spawn(move || {
                    for value in values {
                        send(out, Some(value));
                    }
                    send(out, None);
                });
                Flow { out }
            }
            fn keep(self, wanted: fn(i32) -> bool) -> Flow {
                let out = channel(); //= one-to-one
                spawn(move || {
                    while let Some(value) = recv(self.out) {
                        if wanted(value) {
                            send(out, Some(value));
                        }
                    }
                    send(out, None);
                });
                Flow { out }
            }
            fn total(self) -> i32 {
                let mut total = 0;
                while let Some(value) = recv(self.out) {
                    total += value;
                }
                total
            }
        }
        assert_eq!(Flow::of((1..=12).collect()).keep(|n| n % 2 == 0).keep(|n| n % 3 == 0).total(), 18);
    }
}
