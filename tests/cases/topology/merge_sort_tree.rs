//! Each call streams its sorted half to its parent.
use cml::cml;

fn main() {
    cml! {
        fn sorted(mut values: Vec<u32>) -> Chan<Option<u32>> {
            let out = channel(); //= one-to-one
            spawn(move || {
                if values.len() == 1 {
                    send(out, values.pop());
                } else {
                    let upper = values.split_off(values.len() / 2);
                    let (left, right) = (sorted(values), sorted(upper));
                    let (mut a, mut b) = (recv(left), recv(right));
                    while a.is_some() || b.is_some() {
                        if b.is_none() || (a.is_some() && a <= b) {
                            send(out, a);
                            a = recv(left);
                        } else {
                            send(out, b);
                            b = recv(right);
                        }
                    }
                }
                send(out, None);
            });
            out
        }
        let result = sorted(vec![4, 1, 5, 2, 3]);
        for expected in 1..=5 {
            assert_eq!(recv(result), Some(expected));
        }
    }
}
