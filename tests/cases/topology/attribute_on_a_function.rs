//! The attribute form, on `main`, with an import from around it.
use std::collections::VecDeque;

#[cml::block]
fn main() {
    let mut results = VecDeque::new();
    for n in 0..3 {
        let result = channel(); //= one-sync
        spawn(move || send(result, n));
        results.push_back(result);
    }
    let mut seen = Vec::new();
    while let Some(result) = results.pop_front() {
        seen.push(recv(result));
    }
    assert_eq!(seen, [0, 1, 2]);
}
